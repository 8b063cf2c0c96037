//! The bodies of the routes for changes, freezes and rollbacks.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::model::{
    ChangeRecord, ChangeState, Mode, Name, RolloutSummary, Step, Timestamp, Unreachable,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChangesQuery {
    pub limit: Option<usize>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ChangeLog {
    pub rollout: RolloutState,
    /// Newest first.
    pub changes: Vec<ChangeRecord>,
    /// How many more the log has.
    pub older: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ChangeReport {
    #[serde(flatten)]
    pub record: ChangeRecord,
    /// Its steps. Only the newest change has them, and not after a restart.
    pub sequence: Option<Vec<Step>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct RolloutState {
    pub mode: Mode,
    pub frozen: bool,
    pub open: Option<OpenChange>,
    pub unreachable: Vec<Unreachable>,
    pub unsettled_trees: usize,
    /// The changes since the start, by how they ended.
    pub ended: BTreeMap<Name, u64>,
}

/// The change that is pending or under way.
#[derive(Debug, Serialize, Deserialize)]
pub struct OpenChange {
    pub id: u64,
    pub state: ChangeState,
    pub proposed: Timestamp,
}

impl From<RolloutSummary> for RolloutState {
    fn from(summary: RolloutSummary) -> Self {
        let RolloutSummary { mode, frozen, unreachable, unsettled_trees, open, ended } = summary;
        let ended = ChangeState::ALL.into_iter().zip(ended).filter(|(state, _)| !state.is_open());
        Self {
            mode,
            frozen,
            open: open.map(|(id, state, proposed)| OpenChange { id, state, proposed }),
            unreachable,
            unsettled_trees,
            ended: ended.map(|(state, count)| (state.label().into(), count)).collect(),
        }
    }
}
