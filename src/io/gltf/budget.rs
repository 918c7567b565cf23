//! How far a file's compressed data may expand.

use crate::io::error::ReadError;

/// Real models shrink by 5 to 50 times.
const MOST_RATIO: usize = 200;
/// Very regular ones shrink more, so any file may come to this much.
const ALWAYS_ALLOWED: usize = 64 << 20;

pub struct DecodeBudget {
    limit: usize,
    spent: usize,
}

impl DecodeBudget {
    pub fn for_stored_bytes(bytes: usize) -> Self {
        Self { limit: bytes.saturating_mul(MOST_RATIO).max(ALWAYS_ALLOWED), spent: 0 }
    }

    pub fn left(&self) -> usize {
        self.limit - self.spent
    }

    pub fn exceeded(&self) -> ReadError {
        ReadError::over_limit(format!(
            "its compressed data expands past {} MB, the limit for a file of its size; export it without compression",
            self.limit >> 20
        ))
    }

    /// Comes before the memory is taken.
    pub fn spend(&mut self, items: usize, item_bytes: usize) -> Result<(), ReadError> {
        let bytes = items.checked_mul(item_bytes).filter(|&bytes| bytes <= self.left());
        self.spent += bytes.ok_or_else(|| self.exceeded())?;
        Ok(())
    }
}
