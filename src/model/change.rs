//! The audit log of rollouts, and the operator's say in them.

use serde::{Deserialize, Serialize};

use super::{HopDocument, Name, Step, Timestamp, TreeKey};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Changes are worked out and logged, and no router is contacted.
    #[default]
    Shadow,
    /// Each change waits for an operator.
    Approve,
    Auto,
}

impl Mode {
    pub const ALL: [Self; 3] = [Self::Shadow, Self::Approve, Self::Auto];

    pub fn label(self) -> &'static str {
        match self {
            Self::Shadow => "shadow",
            Self::Approve => "approve",
            Self::Auto => "auto",
        }
    }
}

/// One change of the routers, from its proposal to its end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChangeRecord {
    /// Never used again, so it names exactly what was shown.
    pub id: u64,
    pub proposed: Timestamp,
    pub ended: Option<Timestamp>,
    /// That of the plan change, or `reconcile`, or `rollback`.
    pub cause: Name,
    pub state: ChangeState,
    /// Why it ended as it did, if that needs saying.
    pub detail: Option<String>,
    /// How many trees change. Only the first are listed.
    pub trees: usize,
    pub differences: Vec<Difference>,
    /// What stays as it is, although the plan would change it.
    pub held_back: Vec<HeldBack>,
    pub steps: usize,
    pub steps_done: usize,
    pub rules_put: usize,
    pub rules_removed: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeState {
    /// It waits for approval, or for a freeze to end.
    Pending,
    Applying,
    Applied,
    /// It was only logged.
    Shadowed,
    Rejected,
    /// The network, the scenario or the admitted load changed before it began.
    Stale,
    /// No order of its steps is safe.
    Refused,
    /// A router failed or did not answer. The change that follows rolls it back.
    Failed,
    /// A failure, a rollback or a restart cut it short. The next change starts from there.
    Interrupted,
}

impl ChangeState {
    pub const ALL: [Self; 9] = [
        Self::Pending,
        Self::Applying,
        Self::Applied,
        Self::Shadowed,
        Self::Rejected,
        Self::Stale,
        Self::Refused,
        Self::Failed,
        Self::Interrupted,
    ];

    pub fn is_open(self) -> bool {
        matches!(self, Self::Pending | Self::Applying)
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Applying => "applying",
            Self::Applied => "applied",
            Self::Shadowed => "shadowed",
            Self::Rejected => "rejected",
            Self::Stale => "stale",
            Self::Refused => "refused",
            Self::Failed => "failed",
            Self::Interrupted => "interrupted",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Difference {
    #[serde(flatten)]
    pub tree: TreeKey,
    pub before: Vec<HopDocument>,
    pub after: Vec<HopDocument>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeldBack {
    /// A tree, or the bypasses of a link.
    pub what: String,
    pub reason: String,
}

/// How rollouts stand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RolloutStatus {
    pub mode: Mode,
    pub frozen: bool,
    /// The routers that can take no orders.
    pub unreachable: Vec<Unreachable>,
    /// The trees that routers may have otherwise than the plan in force.
    pub unsettled_trees: usize,
    /// Newest first.
    pub changes: Vec<ChangeRecord>,
    /// Of the newest change, unless that is from before a restart.
    pub latest_steps: Vec<Step>,
}

/// What is cheap to keep fresh of a [`RolloutStatus`].
#[derive(Clone, Debug, PartialEq)]
pub struct RolloutSummary {
    pub mode: Mode,
    pub frozen: bool,
    pub unreachable: Vec<Unreachable>,
    pub unsettled_trees: usize,
    /// The change that is pending or under way, and when it was proposed.
    pub open: Option<(u64, ChangeState, Timestamp)>,
    /// Since the start, in the order of [`ChangeState::ALL`].
    pub ended: [u64; ChangeState::ALL.len()],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unreachable {
    pub router: Name,
    pub cause: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Approve(u64),
    Reject(u64),
    /// While frozen, no change begins but a rollback.
    Freeze(bool),
    /// Undoes the change under way, or else the last that was applied, and freezes.
    Rollback,
}

/// Why a command changed nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CommandError {
    /// Without one there are no changes.
    #[error("no driver is configured")]
    NoDriver,
    /// The log has no change with this id.
    #[error("there is no change {0}")]
    Unknown(u64),
    /// The change is not, or no longer, the one that is pending.
    #[error("change {0} is not pending: it is {label}", label = .1.label())]
    NotPending(u64, ChangeState),
    /// Nothing may begin during a freeze.
    #[error("changes are frozen")]
    Frozen,
    /// The text says why.
    #[error("cannot roll back: {0}")]
    NoWayBack(String),
}
