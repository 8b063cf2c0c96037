use std::sync::Arc;

use crate::model::{Name, Timestamp};
use crate::scenario::{Plan, Scenario, TreeId};

/// Why a plan changed. Of several causes, the first listed is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The first plan.
    Start,
    /// A new scenario.
    Reload,
    /// One VPN was added, changed or removed.
    Vpn,
    /// A link failed, and the bypasses took over.
    Failover,
    /// Trees were routed round a link that failed.
    LinkDown,
    /// A link or node is to be left for maintenance.
    Drain,
    /// An operator went back to the plan before.
    Rollback,
    /// A link may be used again.
    LinkUp,
    /// A drain ended.
    Undrain,
    /// A period of the day began.
    Schedule,
    /// A hop carried more than it reserved.
    Overflow,
    /// Reservations strayed from the forecast.
    Drift,
    /// A background search found cheaper routes.
    Improve,
    /// Unfinished work was taken up again.
    Retry,
}

impl Cause {
    pub const ALL: [Self; 14] = [
        Self::Start,
        Self::Reload,
        Self::Vpn,
        Self::Failover,
        Self::LinkDown,
        Self::Drain,
        Self::Rollback,
        Self::LinkUp,
        Self::Undrain,
        Self::Schedule,
        Self::Overflow,
        Self::Drift,
        Self::Improve,
        Self::Retry,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Reload => "reload",
            Self::Vpn => "vpn",
            Self::Failover => "failover",
            Self::LinkDown => "link_down",
            Self::Drain => "drain",
            Self::Rollback => "rollback",
            Self::LinkUp => "link_up",
            Self::Undrain => "undrain",
            Self::Schedule => "schedule",
            Self::Overflow => "overflow",
            Self::Drift => "drift",
            Self::Improve => "improve",
            Self::Retry => "retry",
        }
    }
}

/// A plan that has just come into force.
#[derive(Clone, Debug)]
pub struct Change {
    pub sequence: u64,
    pub time: Timestamp,
    pub cause: Cause,
    /// The links that went down or came back.
    pub links: Vec<Name>,
    /// The trees that changed: all of them in the first plan of a scenario.
    pub trees: Vec<TreeId>,
    /// How many trees changed their route.
    pub rerouted: usize,
    pub scenario: Arc<Scenario>,
    pub plan: Arc<Plan>,
}
