//! When a search ends.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How often a wait for a solver asks whether to stop.
const POLL: Duration = Duration::from_millis(20);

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

    /// Waits for a solver that cannot be interrupted. On a stop, it is left to run out alone.
    pub fn unless_due<Answer: Send + 'static>(
        &self,
        solve: impl FnOnce() -> Answer + Send + 'static,
    ) -> Result<Answer, String> {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new()
            .name("solver".into())
            .spawn(move || drop(sender.send(solve())))
            .map_err(|error| error.to_string())?;
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(answer) => return Ok(answer),
                Err(RecvTimeoutError::Disconnected) => return Err("it crashed".into()),
                Err(RecvTimeoutError::Timeout) if self.is_due() => {
                    return Err("it was stopped".into());
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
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
