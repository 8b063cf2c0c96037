//! The results, by name.

use serde::Serialize;

use super::anomaly::Anomaly;
use crate::model::Name;

#[derive(Clone, Debug, Serialize)]
pub struct Verification {
    /// Each direction counts.
    pub relations: usize,
    /// A relation counts once for each kind that it has.
    pub anomalies: usize,
    /// The first of them: those that need no failure, then those of named failures.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Finding {
    pub anomaly: Anomaly,
    pub from: Name,
    pub to: Name,
    /// From `from` to where the packet ends, or until it has been round its loop.
    pub route: Vec<Name>,
    /// What has to fail for it, besides what is unavailable.
    pub down: Vec<Name>,
    /// The name of that failure, if it has one.
    pub failure: Option<Name>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Migration {
    /// One after another. A stage's steps can be made in any order, and a step's changes have to
    /// be made at once.
    pub stages: Vec<Vec<Vec<EntryChange>>>,
    pub held_back: Vec<Held>,
    /// The planned tables, with everything available.
    pub planned: Verification,
    /// The tables after the last stage, unless that would repeat `planned`.
    pub reached: Option<Verification>,
}

impl Migration {
    /// Whether the plan is sound, and whatever is left of it waits only for what is unavailable.
    pub fn is_sound(&self) -> bool {
        let waits = self.held_back.iter().any(|held| matches!(held.why, Obstacle::Unavailable(_)));
        let mut verified = std::iter::once(&self.planned).chain(&self.reached);
        verified.all(|tables| tables.anomalies == 0) && (waits || self.held_back.is_empty())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct EntryChange {
    /// From 1, by router and then by destination.
    pub number: usize,
    pub router: Name,
    pub destination: Name,
    pub before: Vec<NextHop>,
    pub after: Vec<NextHop>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct NextHop {
    pub next_hop: Name,
    pub priority: u32,
}

#[derive(Clone, Debug, Serialize)]
pub struct Held {
    #[serde(flatten)]
    pub change: EntryChange,
    #[serde(flatten)]
    pub why: Obstacle,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Obstacle {
    /// The change needs this link or router.
    Unavailable(Name),
    /// Made after the last stage, the change would bring this about.
    WouldCause(Finding),
}
