//! When a search ends.

use std::sync::Arc;

/// Deadlines and cancel flags come from above the agent. By default it is never due.
#[derive(Clone, Default)]
pub struct Stop(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Stop {
    pub fn when(due: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(due)))
    }

    pub fn is_due(&self) -> bool {
        self.0.as_ref().is_some_and(|due| due())
    }
}

/// Work is counted in steps, so only `stop` can make two runs differ.
#[derive(Clone)]
pub struct Budget {
    /// The share of the cost by which a plan may be above its bound.
    pub gap: f64,
    pub seed: u64,
    pub stop: Stop,
}

impl Default for Budget {
    fn default() -> Self {
        Self { gap: 0.0005, seed: 0, stop: Stop::default() }
    }
}
