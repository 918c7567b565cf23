//! Typed indices into a patch. An index into the original mesh is a plain `u32`, and is called a source.

use crate::mesh::NONE;

index_vec::define_index_type! {
    pub struct VertexId = u32;
    // `MAX_FACES` already keeps every index in range.
    DISABLE_MAX_INDEX_CHECK = true;
}

index_vec::define_index_type! {
    pub struct FaceId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

index_vec::define_index_type! {
    /// A wedge of one channel.
    pub struct WedgeId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

impl VertexId {
    pub const NONE: Self = Self::from_raw_unchecked(NONE);
}

impl WedgeId {
    pub const NONE: Self = Self::from_raw_unchecked(NONE);
}

/// A face and one of its three slots, as in Rossignac's corner table. It also names the halfedge
/// from this corner to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Corner(u32);

impl Corner {
    pub const NONE: Self = Self(NONE);

    pub fn new(face: FaceId, slot: usize) -> Self {
        Self(face.raw() << 2 | slot as u32)
    }

    pub fn all_of(face: FaceId) -> [Self; 3] {
        [0, 1, 2].map(|slot| Self::new(face, slot))
    }

    pub fn face(self) -> FaceId {
        FaceId::from_raw(self.0 >> 2)
    }

    pub fn slot(self) -> usize {
        self.0 as usize & 3
    }

    // The constants are tables of 2-bit slots: shifting one is faster than a remainder by three.
    pub fn next(self) -> Self {
        Self(self.0 & !3 | 0b00_10_01 >> (2 * (self.0 & 3)) & 3)
    }

    pub fn previous(self) -> Self {
        Self(self.0 & !3 | 0b01_00_10 >> (2 * (self.0 & 3)) & 3)
    }
}
