//! How rollouts stand, as several commands show it.

use super::table::{Align, Table};
use super::wording::counted;
use crate::http::{OpenChange, RolloutState};
use crate::model::{ChangeState, Mode, Unreachable};

/// In capitals if it calls for an operator.
pub fn state(state: ChangeState) -> String {
    match state {
        ChangeState::Pending | ChangeState::Refused | ChangeState::Failed => {
            state.label().to_uppercase()
        }
        _ => state.label().into(),
    }
}

/// Labels and texts.
pub fn rows(rollout: &RolloutState) -> Vec<(&'static str, String)> {
    let RolloutState { mode, frozen, open, unreachable, unsettled_trees, .. } = rollout;
    let meaning = match mode {
        Mode::Shadow => "no router is contacted",
        Mode::Approve => "each change waits for an operator",
        Mode::Auto => "changes begin by themselves",
    };
    let mut rows = vec![("rollout", format!("{}: {meaning}", mode.label()))];
    if *frozen {
        rows.push(("FROZEN", "no change begins until `weir freeze --off`".into()));
    }
    if let Some(OpenChange { id, state: its, proposed }) = open {
        let text = format!("{id} is {}, proposed {proposed}; see `weir changes {id}`", state(*its));
        rows.push(("change", text));
    }
    if *unsettled_trees > 0 {
        let trees = counted(*unsettled_trees, "tree");
        rows.push(("unsettled", format!("{trees} may be elsewhere than the plan says")));
    }
    for (rank, Unreachable { router, cause }) in unreachable.iter().enumerate() {
        rows.push((if rank == 0 { "UNREACHABLE" } else { "" }, format!("{router}: {cause}")));
    }
    rows
}

pub fn table(rollout: &RolloutState) -> Table<2> {
    let mut table = Table::new([Align::Left; 2]);
    for (label, text) in rows(rollout) {
        table.row([&label, &text]);
    }
    table
}
