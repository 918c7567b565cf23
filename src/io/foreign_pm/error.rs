//! Why a face or a split cannot be applied, and why levels do not fit a format.

use crate::io::error::ReadError;

/// What is wrong with a face of the base mesh, or with a vertex split.
#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    #[error("the mesh is not a manifold there")]
    NonManifold,
    #[error("a face uses a vertex that does not exist")]
    NoSuchVertex,
    #[error("a face uses a wedge or a vertex that does not exist")]
    NoSuchWedge,
    #[error("a face uses a material that does not exist")]
    NoSuchMaterial,
    #[error("a split has a face or a code that does not exist")]
    NoSuchFaceOrCode,
    #[error("a split refers to a face that is not there")]
    MissingFace,
    #[error("a split's fan does not end as it says")]
    WrongFan,
    #[error("a split names vertices that are not neighbours")]
    NotNeighbours,
    #[error("a position is not a finite number")]
    NonFinitePosition,
}

impl From<RecordError> for ReadError {
    fn from(error: RecordError) -> Self {
        Self::malformed(error.to_string())
    }
}

impl RecordError {
    pub fn at_byte(self, byte: usize) -> ReadError {
        ReadError::from(self).at_byte(byte)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum EncodeError {
    #[error(
        "that format needs one vertex split a level, which symmetry, pruning, greedy insertion and subsampling do not give"
    )]
    NotSingleSplits,
    #[error("that format holds only manifolds, and this model has edges or vertices where surfaces meet")]
    NonManifold,
    #[error("that format holds f32 positions, which are too coarse so far from the origin")]
    TooFarFromOrigin,
    #[error("Hoppe's format holds at most 65,536 materials")]
    TooManyMaterials,
    #[error(
        "OpenMesh's format cannot move a vertex between levels; build them keeping the original's vertices (--placement endpoint)"
    )]
    MovedVertices,
    #[error("a split adds no face")]
    SplitWithoutFace,
    #[error("a vertex splits from none")]
    SplitWithoutParent,
    #[error("a split cannot be expressed")]
    InexpressibleSplit,
    /// The decoder that runs alongside refused a record.
    #[error(transparent)]
    RefusedRecord(#[from] RecordError),
    #[error(transparent)]
    DoesNotReadBack(#[from] ReadError),
    #[error("that format cannot express these levels")]
    ReadsBackDifferently,
}
