//! Files in memory, as the library takes and gives them.

/// A file that is held in memory.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedBytes {
    /// Its extension gives its format. Other files may refer to it by this name.
    pub name: String,
    /// What the file holds.
    pub bytes: Vec<u8>,
}

impl NamedBytes {
    /// A file such as `NamedBytes::new("chair.glb", bytes)`.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }
}

impl std::fmt::Debug for NamedBytes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} ({} bytes)", self.name, self.bytes.len())
    }
}
