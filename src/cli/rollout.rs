//! How rollouts stand, as several commands show it.

use super::style::Tone;
use super::table::{Align, Table};
use super::wording::counted;
use crate::http::{OpenChange, RolloutState};
use crate::model::{ChangeState, Mode, Unreachable};

/// In capitals if it calls for an operator.
pub fn state(state: ChangeState) -> String {
    match state {
        ChangeState::Pending => Tone::Caution.paint(state.label().to_uppercase()),
        ChangeState::Refused | ChangeState::Failed => {
            Tone::Alarm.paint(state.label().to_uppercase())
        }
        _ => state.label().into(),
    }
}

/// Labels and texts.
pub fn rows(rollout: &RolloutState) -> Vec<(String, String)> {
    let RolloutState { mode, frozen, open, unreachable, unsettled_trees, .. } = rollout;
    let meaning = match mode {
        Mode::Shadow => "no router is contacted",
        Mode::Approve => "each change waits for an operator",
        Mode::Auto => "changes begin by themselves",
    };
    let mut rows = vec![("rollout".into(), format!("{}: {meaning}", mode.label()))];
    if *frozen {
        rows.push((
            Tone::Caution.paint("FROZEN"),
            "no change begins until `weir freeze --off`".into(),
        ));
    }
    if let Some(OpenChange { id, state: its, proposed }) = open {
        let text = format!("{id} is {}, proposed {proposed}; see `weir changes {id}`", state(*its));
        rows.push(("change".into(), text));
    }
    if *unsettled_trees > 0 {
        let trees = counted(*unsettled_trees, "tree");
        rows.push(("unsettled".into(), format!("{trees} may be elsewhere than the plan says")));
    }
    for (rank, Unreachable { router, cause }) in unreachable.iter().enumerate() {
        let label = if rank == 0 { "UNREACHABLE" } else { "" };
        rows.push((Tone::Alarm.paint(label), format!("{router}: {cause}")));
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
