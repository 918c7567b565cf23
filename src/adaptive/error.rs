//! Why an adaptive mesh could not be made.

use crate::progressive::BlockError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum RefinementError {
    #[error("VDPM needs vertex splits, which greedy insertion and subsampling do not make")]
    NoVertexSplits,
    /// A block can only be stitched into a history that has one owner.
    #[error("its levels are shared")]
    SharedLevels,
    #[error(transparent)]
    UnreadableBlock(#[from] BlockError),
    #[error("{0}")]
    UnreadableDrape(String),
}
