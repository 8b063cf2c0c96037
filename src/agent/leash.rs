//! Stops a solve whose outcome nobody waits for any more.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::planner::Stop;

/// Held by whoever awaits a solve. Dropping it tells the solve to stop.
#[derive(Default)]
pub(super) struct Leash(Arc<AtomicBool>);

impl Leash {
    pub fn dropped(&self) -> Stop {
        let dropped = Arc::clone(&self.0);
        Stop::when(move || dropped.load(Relaxed))
    }
}

impl Drop for Leash {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
