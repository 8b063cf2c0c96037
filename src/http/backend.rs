//! What the routes that plan need from the daemon's threads.

use std::panic::{AssertUnwindSafe, catch_unwind};

use tokio::sync::oneshot::{self, Receiver};

use super::failure::Failure;
use super::service::Service;
use crate::agent::Situation;
use crate::model::Drain;

/// No method waits.
pub trait Backend: Send + Sync {
    /// Arrives once the scenario last loaded has a plan.
    fn situation(&self) -> Receiver<Situation>;

    /// Runs `work` at low priority.
    fn spawn(&self, work: Box<dyn FnOnce() + Send>);

    /// Says whether the list reached the disk.
    fn save_drains(&self, drains: Vec<Drain>) -> Receiver<bool>;

    fn apply_drains(&self, drains: Vec<Drain>);
}

impl Service {
    pub(super) fn backend(&self) -> Result<&dyn Backend, Failure> {
        let ready = self.backend.get().filter(|_| self.in_force().is_some());
        ready.map(|backend| &**backend).ok_or_else(Failure::not_ready)
    }

    /// Runs `work` on a copy of the live state, where it holds up neither requests nor the agent.
    pub(super) async fn study<Answer: Send + 'static>(
        &self,
        work: impl FnOnce(Situation) -> Answer + Send + 'static,
    ) -> Result<Answer, Failure> {
        let backend = self.backend()?;
        let situation = backend.situation().await.map_err(|_| Failure::not_ready())?;
        let (done, answer) = oneshot::channel();
        backend.spawn(Box::new(move || {
            // The asker may have left.
            let _ = done.send(catch_unwind(AssertUnwindSafe(|| work(situation))).ok());
        }));
        let failed = || Failure::internal("the optimiser failed; nothing was changed");
        answer.await.ok().flatten().ok_or_else(failed)
    }
}
