//! Handing work to the daemon's threads, and waiting for it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use axum::http::StatusCode;
use tokio::sync::OwnedSemaphorePermit;
use tokio::sync::oneshot::{self, Receiver};

use super::backend::Backend;
use super::failure::Failure;
use super::service::{MAX_EDITS, MAX_QUESTIONS, Service};
use crate::agent::Situation;

/// A scenario that the optimiser keeps failing on must not hold up the reload that mends it.
const PLAN_PATIENCE: Duration = Duration::from_secs(120);

impl Service {
    pub(super) fn backend(&self) -> Result<&dyn Backend, Failure> {
        let ready = self.backend.get().filter(|_| self.in_force().is_some());
        ready.map(|backend| &**backend).ok_or_else(Failure::not_ready)
    }

    /// Returns once the scenario last loaded has a plan in force.
    pub(super) async fn situation(&self) -> Result<Situation, Failure> {
        let waited = tokio::time::timeout(PLAN_PATIENCE, self.backend()?.situation()).await;
        let late = || Failure::unavailable("the latest scenario has no plan yet");
        waited.ok().and_then(Result::ok).ok_or_else(late)
    }

    /// To be held while a question is answered.
    pub(super) fn place_for_question(&self) -> Result<OwnedSemaphorePermit, Failure> {
        self.questions.clone().try_acquire_owned().map_err(|_| {
            let error = format!("{MAX_QUESTIONS} questions are being answered; ask again shortly");
            Failure::new(StatusCode::TOO_MANY_REQUESTS, "busy", error)
        })
    }

    /// To be held while a change to the drains or a VPN waits its turn and is made.
    pub(super) fn place_for_edit(&self) -> Result<OwnedSemaphorePermit, Failure> {
        self.edits.clone().try_acquire_owned().map_err(|_| {
            let error =
                format!("{MAX_EDITS} changes are waiting their turn; this one was not made");
            Failure::new(StatusCode::TOO_MANY_REQUESTS, "busy", error)
        })
    }

    /// Returns once `new` is on disk.
    pub(super) async fn save<State>(
        &self,
        write: impl Fn(&dyn Backend, State) -> Receiver<bool>,
        new: State,
        old: State,
    ) -> Result<(), Failure> {
        let backend = self.backend()?;
        let saved = write(backend, new);
        self.commits.wake_writer();
        if saved.await != Ok(true) {
            // The writer tries again, and must not save what was refused.
            drop(write(backend, old));
            return Err(Failure::store_failed());
        }
        Ok(())
    }

    /// Runs `work` on a copy of the live state, where it holds up neither requests nor the agent.
    pub(super) async fn study<Answer: Send + 'static>(
        &self,
        work: impl FnOnce(Situation) -> Answer + Send + 'static,
    ) -> Result<Answer, Failure> {
        let (backend, situation) = (self.backend()?, self.situation().await?);
        let (done, answer) = oneshot::channel();
        backend.spawn(Box::new(move || {
            // The asker may have left.
            let _ = done.send(catch_unwind(AssertUnwindSafe(|| work(situation))).ok());
        }));
        let failed = || Failure::internal("the optimiser failed; nothing was changed");
        answer.await.ok().flatten().ok_or_else(failed)
    }
}
