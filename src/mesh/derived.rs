//! A place to keep what took long to work out about a model, so that the next build can use it again.

use super::{Appearance, Common};
use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// Enough for the decoded textures, the samples of a build, and those of two polishes.
const MOST_KEPT: usize = 4;

struct Kept {
    /// Clones of a model share their store, even one that is then given another drape.
    appearance: Arc<Appearance>,
    key: u64,
    value: Arc<dyn Any + Send + Sync>,
}

/// The values that were used last, the latest at the end. It is no part of a model's identity.
#[derive(Clone, Default)]
pub(crate) struct Derived(Arc<Mutex<Vec<Kept>>>);

impl Common {
    /// The value of this type that was made for `key`, or else a new one.
    pub fn derive<T: Any + Send + Sync, E>(&self, key: u64, make: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        let lock = || self.derived.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted =
            |kept: &Kept| kept.key == key && kept.value.is::<T>() && Arc::ptr_eq(&kept.appearance, &self.appearance);
        let known = lock().iter().find(|kept| is_wanted(kept)).and_then(|kept| kept.value.clone().downcast().ok());
        // The lock is not held meanwhile, since `make` may wait for a thread that wants it too.
        let value = match known {
            Some(value) => value,
            None => Arc::new(make()?),
        };
        let mut all = lock();
        all.retain(|kept| !is_wanted(kept));
        all.push(Kept { appearance: self.appearance.clone(), key, value: value.clone() });
        if all.len() > MOST_KEPT {
            all.remove(0);
        }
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
