//! A place to keep what took long to work out about a model's looks, so that the next build can use it again.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// Enough for the decoded textures, the samples of a build, and those of two polishes.
const MOST_KEPT: usize = 4;

struct Kept {
    key: u64,
    value: Arc<dyn Any + Send + Sync>,
}

/// The values that were used last, the latest at the end. It is no part of a model's identity.
#[derive(Default)]
pub(crate) struct Cache(Mutex<Vec<Kept>>);

impl Cache {
    /// The value of this type that was made for `key`, or else a new one.
    pub fn get_or_make<T: Any + Send + Sync, E>(
        &self,
        key: u64,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted = |kept: &Kept| kept.key == key && kept.value.is::<T>();
        let known = lock().iter().find(|kept| is_wanted(kept)).and_then(|kept| kept.value.clone().downcast().ok());
        // The lock is not held meanwhile, since `make` may wait for a thread that wants it too.
        let value = match known {
            Some(value) => value,
            None => Arc::new(make()?),
        };
        let mut all = lock();
        all.retain(|kept| !is_wanted(kept));
        all.push(Kept { key, value: value.clone() });
        if all.len() > MOST_KEPT {
            all.remove(0);
        }
        Ok(value)
    }
}

/// A copy starts empty, since its owner is copied in order to be changed.
impl Clone for Cache {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for Cache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Cache {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Cache")
    }
}
