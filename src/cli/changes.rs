//! `weir changes`

use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;
use super::rollout;
use super::table::Align::{Left, Right};
use super::table::Table;
use super::wording::counted;
use crate::http::{ChangeLog, ChangeReport};
use crate::model::{ChangeRecord, ChangeState, Difference, HeldBack, HopDocument, Phase, Step};

/// A step can have hundreds, and the JSON lists them all.
const ROUTERS_SHOWN: usize = 8;

#[derive(clap::Args)]
pub struct Args {
    /// Show this one in full [default: list the newest]
    id: Option<u64>,
    /// How many to list
    #[arg(long, value_name = "COUNT", default_value_t = 20, conflicts_with = "id")]
    limit: usize,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { id, limit, remote }: Args) -> Outcome {
    let client = remote.client()?;
    if let Some(id) = id {
        let report = client.change(id)?;
        if remote.json { print_json(&report) } else { print(in_full(&report)) }?;
    } else {
        let log = client.changes(limit)?;
        if remote.json { print_json(&log) } else { print(list(&log)) }?;
    }
    Ok(Verdict::Done)
}

fn list(ChangeLog { rollout, changes, older }: &ChangeLog) -> String {
    let mut table = Table::new([Right, Left, Left, Left, Right, Right, Left]);
    table.heading([&"Change", &"proposed", &"cause", &"state", &"trees", &"steps", &"note"]);
    for record in changes {
        let ChangeRecord { id, proposed, cause, state, trees, held_back, .. } = record;
        let held = (!held_back.is_empty()).then(|| format!("{} held back", held_back.len()));
        let note = Vec::from_iter(held.into_iter().chain(record.detail.clone())).join("; ");
        let steps = format!("{}/{}", record.steps_done, record.steps);
        table.row([id, proposed, cause, &rollout::state(*state), trees, &steps, &note]);
    }
    let standing = rollout::table(rollout);
    match older {
        _ if changes.is_empty() => format!("{standing}\n\nno changes yet"),
        0 => format!("{standing}\n\n{table}"),
        _ => format!("{standing}\n\n{table}\n\nand {older} older; --limit shows them"),
    }
}

fn in_full(ChangeReport { record, sequence }: &ChangeReport) -> String {
    let ChangeRecord { id, trees, differences, held_back, .. } = record;
    let mut parts = vec![heading(record).to_string()];
    if !differences.is_empty() {
        parts.push(hops(differences).to_string());
    }
    if *trees > differences.len() {
        parts.push(format!("and {} more", counted(trees - differences.len(), "tree")));
    }
    if !held_back.is_empty() {
        let mut table = Table::new([Left; 2]);
        table.heading([&"HELD BACK", &"because"]);
        for HeldBack { what, reason } in held_back {
            table.row([what, reason]);
        }
        parts.push(table.to_string());
    }
    parts.extend(sequence.iter().map(|sequence| steps(sequence, record.steps_done).to_string()));
    if record.state == ChangeState::Pending {
        parts.push(format!(
            "`weir approve {id}` applies exactly this; `weir reject {id}` drops it."
        ));
    }
    parts.join("\n\n")
}

fn heading(record: &ChangeRecord) -> Table<2> {
    let ChangeRecord { steps, steps_done, rules_put, rules_removed, .. } = record;
    let detail = record.detail.as_ref().map(|detail| format!(": {detail}")).unwrap_or_default();
    let outcome = format!("{}{detail}", rollout::state(record.state));
    let mut table = Table::new([Left; 2]);
    table.row([&format!("change {}", record.id), &outcome]);
    table.row([&"cause", &record.cause]).row([&"proposed", &record.proposed]);
    if let Some(ended) = &record.ended {
        table.row([&"ended", ended]);
    }
    table.row([&"steps", &format!("{steps_done} of {steps} done")]);
    table.row([&"rules", &format!("{rules_put} to put, {rules_removed} to remove")]);
    table
}

/// Each tree's old hops, and then its new ones.
fn hops(differences: &[Difference]) -> Table<6> {
    let mut table = Table::new([Left, Left, Left, Right, Right, Left]);
    table.heading([&"Tree", &"hop", &"link", &"before", &"after", &""]);
    for Difference { tree, before, after } in differences {
        let mut name = tree.to_string();
        let added = after.iter().filter(|new| before.iter().all(|old| old.arc != new.arc));
        for HopDocument { arc, .. } in before.iter().chain(added) {
            let sizes = [before, after]
                .map(|hops| hops.iter().find(|hop| hop.arc == *arc).map(|hop| hop.reserved_mbps));
            let note = match sizes {
                [None, _] => "new",
                [_, None] => "left",
                [old, new] if old < new => "grows",
                [old, new] if old > new => "shrinks",
                _ => "",
            };
            let [old, new] = sizes.map(|size| size.map_or("-".into(), |size| size.to_string()));
            let hop = format!("{} > {}", arc.from, arc.to);
            table.row([&std::mem::take(&mut name), &hop, &arc.link, &old, &new, &note]);
        }
    }
    table
}

fn steps(sequence: &[Step], done: usize) -> Table<4> {
    let mut table = Table::new([Right, Left, Left, Left]);
    table.heading([&"Step", &"phase", &"done", &"routers (+put -removed)"]);
    for (number, Step { phase, routers }) in (1..).zip(sequence) {
        let phase = match phase {
            Phase::Build => "build",
            Phase::Switch => "switch",
            Phase::Clean => "clean",
        };
        let edits = routers.iter().take(ROUTERS_SHOWN).map(|(router, edit)| {
            let counts = [('+', edit.put.len()), ('-', edit.remove.len())].into_iter();
            let counts = counts.filter(|&(_, count)| count > 0);
            counts.fold(router.to_string(), |text, (sign, count)| format!("{text} {sign}{count}"))
        });
        let more = routers.len().saturating_sub(ROUTERS_SHOWN);
        let edits = Vec::from_iter(edits.chain((more > 0).then(|| format!("and {more} more"))));
        table.row([&number, &phase, &if number <= done { "yes" } else { "no" }, &edits.join(", ")]);
    }
    table
}
