//! How a scene can contradict itself. Each text follows "cannot read FILE: ".

#[derive(Debug, thiserror::Error)]
pub(crate) enum SceneError {
    #[error("it uses entry {index} of its {kind}, which does not exist")]
    MissingEntry { kind: &'static str, index: String },
    #[error("its {0} are not a list of objects")]
    NotAList(&'static str),
    #[error("its node {0} is inside itself")]
    NodeCycle(usize),
    #[error("its node {0} is in the scene twice")]
    NodeUsedTwice(usize),
    #[error("an accessor has an unknown type")]
    UnknownType,
    #[error("it is truncated: an accessor claims {items} items, which {bytes} bytes cannot hold")]
    AccessorTooLong { items: usize, bytes: usize },
    #[error("an accessor claims {0} items, and has no data")]
    AccessorWithoutData(usize),
    #[error("a sparse accessor has an index out of range")]
    SparseIndex,
    #[error("its skin {skin} has {joints} joints, but only {matrices} inverse bind matrices")]
    TooFewBindMatrices { skin: usize, joints: usize, matrices: usize },
    #[error("the instances of a node have attributes of different lengths")]
    UnevenInstances,
}
