//! What a change to one VPN does to it and to the others.

use foldhash::HashMap;

use super::impact::Impact;
use super::state::{Requests, State};
use crate::model::{ExposedDocument, Prospect, Totals, UnprotectedDocument};
use crate::planner::Spare;
use crate::scenario::{Scenario, Traffic};

/// `scenario` differs from that of `before` only in `vpn`, and is met with `requests`. Only the
/// ledger knows every reservation, so who is stranded is left to the caller.
pub fn judge_vpn<'a>(
    before: &State<'a>,
    vpn: &str,
    scenario: &'a Scenario,
    traffic: &'a dyn Traffic,
    requests: &Requests,
) -> Prospect {
    let after = before.adopted(scenario, traffic).replanned(requests, Spare::Released);
    let (impact, old, new) = (Impact::new(before, &after), before.totals(), after.totals());
    let cost = |totals: &Totals| totals.working_cost + totals.spare_cost;
    let mut unplaced = after.plan.unplaced(scenario);
    unplaced.retain(|unplaced| unplaced.demand.vpn == vpn);
    Prospect {
        added_cost: cost(&new) - cost(&old),
        before: old,
        after: new,
        unplaced,
        lost: impact.lost(),
        unprotected: more_exposed(before, &after),
        stranded: Vec::new(),
        moved: impact.moved(),
    }
}

/// A link that one tree is exposed on already does not excuse exposing another.
fn more_exposed(before: &State<'_>, after: &State<'_>) -> Vec<UnprotectedDocument> {
    let [before, mut after] = [before, after].map(|state| state.plan.unprotected(state.scenario));
    let known: HashMap<_, _> = before
        .iter()
        .flat_map(|old| {
            let trees = old.exposed.iter();
            trees.map(|its| ((&old.failure, &old.link, &its.tree, &its.from), its.mbps))
        })
        .collect();
    after.retain_mut(|UnprotectedDocument { failure, link, exposed, .. }| {
        exposed.retain(|ExposedDocument { tree, from, mbps, .. }| {
            let old = known.get(&(&*failure, &*link, tree, from));
            mbps.exceeds(old.copied().unwrap_or_default())
        });
        !exposed.is_empty()
    });
    after
}
