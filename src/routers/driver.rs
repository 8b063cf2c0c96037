//! What every driver does, and what it may ask of the daemon.

use std::pin::Pin;
use std::sync::Arc;

use crate::admission::{Holding, Reservation};
use crate::model::{DemandSample, LinkReport, Order, Report};
use crate::scenario::Scenario;

pub type Pending<'a, Output> = Pin<Box<dyn Future<Output = Output> + Send + 'a>>;

/// A driver's tasks run on a runtime of their own, which is dropped when the daemon stops.
///
/// It reports a router's [`Report::Table`] when it first reaches it, after every loss, and whenever
/// the router is found to differ from its orders. A table never predates an order that was reported
/// done, and lists none but weir's rules. It touches no others.
pub trait Driver: Send {
    /// Never waits. Each router carries out its orders in turn, and each gets a [`Report::Done`].
    /// Time-outs and retries are the rollout's, but no order may hold up its router for ever.
    fn send(&mut self, order: Order);
}

/// No method waits for the agent.
pub trait Host: Send + Sync {
    fn report(&self, report: Report);

    /// That of the plan in force, or before that the one loaded.
    fn scenario(&self) -> Arc<Scenario>;

    /// By link of that `scenario`, whether it is not reported down.
    fn working_links(&self, scenario: &Scenario) -> Vec<bool>;

    /// As if it had come by MQTT.
    fn observe_demands(&self, samples: Vec<DemandSample>);

    /// Likewise.
    fn observe_links(&self, reports: Vec<LinkReport>);

    /// Admits it, or resizes the one that has its id, and answers once that is on disk.
    fn reserve(&self, reservation: Reservation) -> Pending<'_, Result<Holding, String>>;

    fn release(&self, id: &str);

    /// Those whose ids start with `prefix`. It walks them all, so it is for rare use.
    fn holdings(&self, prefix: &str) -> Vec<Holding>;
}
