//! What the routes that plan need from the daemon's threads.

use std::sync::Arc;

use tokio::sync::OwnedSemaphorePermit;
use tokio::sync::oneshot::Receiver;

use super::failure::Failure;
use crate::agent::Situation;
use crate::model::{Command, CommandError, Drain, Name, Override, RolloutStatus};
use crate::scenario::Scenario;

/// Packs the store, as it was at one moment, into the bytes of a backup.
pub type Snapshot = Box<dyn FnOnce() -> Result<Vec<u8>, String> + Send>;

/// No method waits.
pub trait Backend: Send + Sync {
    /// Arrives once the scenario last loaded has a plan.
    fn situation(&self) -> Receiver<Situation>;

    /// Runs `work` at low priority.
    fn spawn(&self, work: Box<dyn FnOnce() + Send>);

    /// Says whether the list reached the disk.
    fn save_drains(&self, drains: Vec<Drain>) -> Receiver<bool>;

    /// Arrives after the next commit, so it holds all that was acknowledged by now.
    fn snapshot(&self) -> Receiver<Snapshot>;

    fn apply_drains(&self, drains: Vec<Drain>);

    /// Says whether the override, or the lack of one, reached the disk.
    fn save_vpn(&self, vpn: &Name, stored: Option<Arc<Override>>) -> Receiver<bool>;

    /// `changed` is the one VPN that differs; without it, anything may.
    fn apply_scenario(&self, scenario: Arc<Scenario>, changed: Option<Name>);

    /// Arrives once it is carried out and the store has had a go at saving that.
    fn command(&self, command: Command) -> Receiver<Result<(), CommandError>>;

    /// Says whether that ended a hold.
    fn accept_telemetry(&self) -> Receiver<bool>;

    /// `None` without a driver.
    fn rollout(&self) -> Receiver<Option<RolloutStatus>>;
}

/// A client that leaves must not stop a change between the disk and the agent.
pub(super) async fn to_its_end<Answer: Send + 'static>(
    place: OwnedSemaphorePermit,
    change: impl Future<Output = Result<Answer, Failure>> + Send + 'static,
) -> Result<Answer, Failure> {
    let change = async move {
        let _place = place;
        change.await
    };
    tokio::spawn(change).await.map_err(Failure::internal)?
}
