//! A place to keep what took long to work out about a model, so that the next build can use it again.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

struct Kept {
    key: u64,
    value: Arc<dyn Any + Send + Sync>,
}

/// It keeps the last value only. Clones share it, and it is no part of a model's identity.
#[derive(Clone, Default)]
pub(crate) struct Derived(Arc<Mutex<Option<Kept>>>);

impl Derived {
    pub fn get_or_try_make<T: Any + Send + Sync, E>(
        &self,
        key: u64,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = lock().as_ref().filter(|kept| kept.key == key).and_then(|kept| kept.value.clone().downcast().ok());
        if let Some(value) = kept {
            return Ok(value);
        }
        // The lock is not held meanwhile, since `make` may wait for a thread that wants it too.
        let value = Arc::new(make()?);
        *lock() = Some(Kept { key, value: value.clone() });
        Ok(value)
    }
}

impl PartialEq for Derived {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Derived {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Derived")
    }
}
