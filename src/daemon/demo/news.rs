//! What the demo has to tell.

use std::net::SocketAddr;
use std::sync::Arc;

use serde::Deserialize;

use super::day::Step;
use crate::http::Request;
use crate::model::{LinkReport, Mbps};
use crate::scenario::Scenario;

pub enum News {
    /// The first plan is in force.
    Started { scenario: Arc<Scenario>, http: SocketAddr, broker: SocketAddr },
    /// A link failed or was repaired.
    Link(Step, LinkReport),
    /// A plan change that followed a link, moved demands or left some unplaced.
    Plan(Step, PlanEvent),
    /// The first request of the hour that did not fit, and why.
    Refused(Step, Request, String),
    /// An hour is over.
    Hour(Step, Tally),
}

/// A message on `weir/events/plan`, as any subscriber reads it.
#[derive(Deserialize)]
pub struct PlanEvent {
    pub sequence: u64,
    pub cause: String,
    pub links: Vec<String>,
    pub changed: usize,
    pub rerouted: usize,
    pub working_cost: f64,
    pub unplaced: usize,
}

impl PlanEvent {
    pub fn is_notable(&self) -> bool {
        !self.links.is_empty() || self.rerouted > 0 || self.unplaced > 0
    }
}

/// One simulated hour.
#[derive(Default)]
pub struct Tally {
    /// All demands together, at its end.
    pub offered: Mbps,
    pub changes: usize,
    /// After its last change, if it had one.
    pub working_cost: Option<f64>,
    pub admitted: usize,
    pub refused: usize,
}
