use std::collections::BTreeMap;
use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::model::ScenarioSpec;
use crate::scenario::{Nominal, Plan, Protection, Scenario, Tree};
use crate::testing::{audit_trees, build, links_of, random_spec, seeded};

const TRIANGLE: [&str; 3] = ["A-B 100", "A-C 100", "C-B 100"];

fn up_except(scenario: &Scenario, down: &[&str]) -> Vec<bool> {
    scenario.network.links.iter().map(|link| !down.contains(&link.name.as_str())).collect()
}

pub fn audited(scenario: &Scenario, trees: Vec<Arc<Tree>>, up: &[bool]) -> Plan {
    let plan = Plan::new(trees, Protection::none(&scenario.network));
    audit_trees(scenario, &plan, &Nominal(scenario), up);
    plan
}

fn greedy(scenario: &Scenario) -> Plan {
    let up = up_except(scenario, &[]);
    audited(scenario, mcsta(&Problem::new(scenario, &Nominal(scenario), &up)), &up)
}

/// Revises the plan `before` for the loads of `scenario`, asking about the trees of `vpns`.
fn revised(scenario: &Scenario, before: &Plan, vpns: &[&str], down: &[&str]) -> (Plan, usize) {
    let up = up_except(scenario, down);
    let asked =
        scenario.trees().filter(|&id| vpns.contains(&scenario.bundles[id].key.vpn.as_str()));
    let requests: BTreeMap<_, _> =
        asked.map(|id| (id, Request { resize: Resize::Follow(1.0), reconsider: true })).collect();
    let revision = revise(
        &Problem::new(scenario, &Nominal(scenario), &up),
        &before.trees,
        &requests,
        &MoveSettings::default(),
    );
    (audited(scenario, revision.trees, &up), revision.deferred.len())
}

#[test]
fn a_small_demand_takes_a_detour_to_share_circuits() {
    let links = ["A-Z 1000 cost = 2", "B-Z 1000 cost = 2", "A-B 1000"];
    let scenario = build(
        &links,
        &["calls connection_mbps = 1, blocking = 0.01"],
        &["v/calls/A/Z 100", "v/calls/B/Z 1"],
    );
    assert_eq!(links_of(&scenario, &greedy(&scenario), "v/calls/B/Z"), "A-B:5 A-Z:118");
}

#[test]
fn limits_on_hops_delay_and_tags_each_rule_out_the_cheap_way() {
    let links = ["A-B 100 cost = 9", "A-C 100 delay_ms = 6, tags = ['radio']", "C-B 100"];
    for limit in ["max_hops = 1", "max_delay_ms = 5", "avoid = ['radio']"] {
        let scenario = build(&links, &[&format!("ip {limit}")], &["v/ip/A/B 5"]);
        assert_eq!(links_of(&scenario, &greedy(&scenario), "v/ip/A/B"), "A-B:5", "{limit}");
    }
}

#[test]
fn a_tree_is_reshaped_so_that_a_far_leaf_stays_within_its_hop_limit() {
    let links = ["B-Z 100 cost = 9", "B-C 100", "C-Z 100", "A-B 100"];
    let scenario = build(&links, &["ip max_hops = 2"], &["v/ip/B/Z 50", "v/ip/A/Z 1"]);
    assert_eq!(links_of(&scenario, &greedy(&scenario), "v/ip/A/Z"), "A-B:1 B-Z:51");
}

#[test]
fn what_does_not_fit_is_listed_with_its_bottleneck_lowest_priority_first() {
    let classes = ["gold priority = 0", "silver priority = 3", "tin priority = 7, max_hops = 1"];
    let demands =
        ["v/gold/A/C 60", "v/silver/A/C 70", "v/tin/A/B 200", "v/tin/A/C 1", "v/gold/A/X 1"];
    let scenario = build(&["A-B 150", "B-C 100", "X-Y 1"], &classes, &demands);
    let listed: Vec<_> = greedy(&scenario)
        .unplaced(&scenario)
        .iter()
        .map(|row| format!("{}: {}", row.demand, row.reason))
        .collect();
    let expected = [
        "v/tin/A/B: A-B towards B is 110 Mbit/s short",
        "v/tin/A/C: no path is within the hop and delay limits of class tin",
        "v/silver/A/C: B-C towards C is 30 Mbit/s short",
        "v/gold/A/X: no usable link joins A to X",
    ];
    assert_eq!(listed, expected);
}

#[test]
fn a_drifted_tree_grows_in_place_then_moves_and_its_neighbour_stays_put() {
    let with_load =
        |mbps| build(&TRIANGLE, &["ip"], &["still/ip/A/B 50", &format!("v/ip/A/B {mbps}")]);
    let before = greedy(&with_load(10));
    for (mbps, expected) in [(50, "A-B:50"), (51, "A-C:51 C-B:51")] {
        let (after, _) = revised(&with_load(mbps), &before, &["v"], &[]);
        assert_eq!(links_of(&with_load(mbps), &after, "v/ip/A/B"), expected);
        assert!(Arc::ptr_eq(&before.trees[0], &after.trees[0]));
    }
}

#[test]
fn after_a_failure_a_higher_priority_displaces_a_lower_which_keeps_what_is_left() {
    let scenario = build(
        &TRIANGLE,
        &["gold priority = 0", "tin priority = 7"],
        &["v/gold/A/B 70", "v/tin/A/C 80"],
    );
    let (after, _) = revised(&scenario, &greedy(&scenario), &[], &["A-B"]);
    assert_eq!(links_of(&scenario, &after, "v/gold/A/B"), "A-C:70 C-B:70");
    assert_eq!(links_of(&scenario, &after, "v/tin/A/C"), "A-C:30");
    assert!(
        matches!(&after.unplaced(&scenario)[..], [only] if only.partial && only.demand.class == "tin")
    );
}

#[test]
fn one_change_moves_only_its_share_of_the_trees_by_choice() {
    let vpns = ["p", "q", "r", "s", "t", "u", "v", "w"];
    let demands = vpns.map(|vpn| format!("{vpn}/ip/A/B 1"));
    let scenario = build(&TRIANGLE, &["ip"], &demands.each_ref().map(String::as_str));
    let (detoured, _) = revised(&scenario, &greedy(&scenario), &[], &["A-B"]);
    let (after, deferred) = revised(&scenario, &detoured, &vpns, &[]);
    assert_eq!((after.working_cost(&scenario.network), deferred), (2.0 + 6.0 * 2.0, 6));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn plans_stay_valid_through_growth_a_failure_and_lost_capacity(seed: u64, failed in 1..7usize) {
        let mut spec: ScenarioSpec = random_spec(seed, 7);
        let before = greedy(&Scenario::new(&spec).unwrap());
        spec.demands.iter_mut().filter(|demand| demand.vpn == "v0").for_each(|demand| demand.mbps *= 3.0);
        spec.links[0].capacity_mbps.0 /= 3.0;
        revised(&Scenario::new(&spec).unwrap(), &before, &["v0"], &[&format!("l{failed}")]);
    }
}
