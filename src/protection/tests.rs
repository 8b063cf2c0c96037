use proptest::prelude::*;

use super::*;
use crate::planner::{Options, plan};
use crate::scenario::{Exposure, Nominal, Plan, Protection, Scenario};
use crate::testing::{audit_protection, audit_trees, build, random_spec, seeded};

const SAFE: [&str; 1] = ["safe protected = true"];

fn protect(scenario: &Scenario, method: impl Fn(&Problem<'_>) -> Protection) -> Plan {
    let up = vec![true; scenario.network.links.len()];
    let trees = plan(scenario, &Options::default()).trees;
    let protection = method(&Problem::new(scenario, &trees, &up));
    let plan = Plan::new(trees, protection);
    audit_trees(scenario, &plan, &Nominal(scenario), &up);
    audit_protection(scenario, &plan, &up);
    plan
}

fn unprotected(scenario: &Scenario) -> Vec<String> {
    let listed = protect(scenario, sca).protection.unprotected(&scenario.network);
    listed.iter().map(|row| format!("{} in {}: {}", row.link, row.failure, row.reason)).collect()
}

#[test]
fn failures_share_their_spare() {
    let ring = ["A-B 100", "B-C 100", "C-D 100", "D-A 100"];
    let scenario = build(&ring, &SAFE, &["v/safe/A/B 10", "v/safe/C/D 6"]);
    // A-D-C-B takes 10; C-B-A-D takes 6, and only B to A is new.
    assert_eq!(protect(&scenario, sca).protection.cost(&scenario.network), 36.0);
}

#[test]
fn a_bridge_and_a_shared_duct_have_no_way_round() {
    let links = ["A-B 100 srlg = ['duct']", "A-C 100 srlg = ['duct']", "C-B 100", "B-Z 100"];
    let expected = ["B-Z in B-Z: there is no way round", "A-B in srlg:duct: there is no way round"];
    assert_eq!(unprotected(&build(&links, &SAFE, &["v/safe/A/Z 10"])), expected);
}

#[test]
fn a_load_is_split_over_narrow_ways_and_the_rest_reported() {
    let links = ["A-B 100", "A-C 20", "C-B 20", "A-D 30", "D-B 30"];
    assert_eq!(unprotected(&build(&links, &SAFE, &["v/safe/A/B 50"])), [""; 0]);
    let short = unprotected(&build(&links, &SAFE, &["v/safe/A/B 57"]));
    assert_eq!(short, ["A-B in A-B: the ways round are 7 Mbit/s short"]);
}

#[test]
fn drift_changes_only_the_failures_it_touches() {
    let ring = ["A-B 100", "B-C 100", "C-D 100", "D-A 100"];
    let with_load = |mbps| build(&ring, &SAFE, &["v/safe/A/B 10", &format!("v/safe/C/D {mbps}")]);
    let before = protect(&with_load(6), sca).protection;
    for (mbps, cost) in [(8, 38.0), (20, 70.0), (0, 30.0)] {
        let scenario = with_load(mbps);
        let after = protect(&scenario, |problem| revise(problem, &before)).protection;
        assert_eq!(
            (after.cost(&scenario.network), &after.restorations[0]),
            (cost, &before.restorations[0])
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn full_and_incremental_protection_are_valid_and_complete_given_room(seed: u64) {
        let mut spec = random_spec(seed, 8);
        let before = protect(&Scenario::new(&spec).unwrap(), sca).protection;
        spec.demands.iter_mut().step_by(2).for_each(|demand| demand.mbps *= 1.5);
        protect(&Scenario::new(&spec).unwrap(), |problem| revise(problem, &before));

        spec.links.iter_mut().for_each(|link| link.capacity_mbps.0 = 1e5);
        let ample = Scenario::new(&spec).unwrap();
        for plan in [protect(&ample, sca), protect(&ample, |problem| revise(problem, &before))] {
            let mut exposed = plan.protection.restorations.iter().flat_map(|restoration| &restoration.exposed);
            prop_assert!(exposed.all(|(_, exposure)| *exposure == Exposure::NoWayRound));
        }
    }
}
