//! A change of which only a part can be made.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::failover::fail_over;
use crate::protection;
use crate::scenario::{Plan, Scenario, TreeId};

/// `next` with the `held` trees as they were `before`, and bypasses to suit. By link, `up` is what
/// a plan may use and `working` what forwards.
pub fn hold_back(
    scenario: &Scenario,
    [before, next]: [&Plan; 2],
    held: &BTreeSet<TreeId>,
    [up, working]: [&[bool]; 2],
) -> Plan {
    let mut trees = next.trees.clone();
    held.iter().for_each(|&id| trees[id] = Arc::clone(&before.trees[id]));
    if trees.iter().flat_map(|tree| tree.route.arcs()).any(|arc| !working[arc.link()]) {
        // Some still ride the old bypasses.
        return fail_over(scenario, &Plan { trees, proof: None, ..before.clone() }, working);
    }
    let protection =
        protection::revise(&protection::Problem::new(scenario, &trees, up), &next.protection);
    Plan::new(trees, protection)
}
