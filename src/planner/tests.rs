use std::collections::BTreeMap;

use super::*;
use crate::scenario::{Nominal, Plan, Scenario};
use crate::testing::{audit_protection, audit_trees, build, links_of};

const CLASSES: [&str; 2] = ["safe protected = true", "ip"];

fn audited(scenario: &Scenario, plan: Plan) -> Plan {
    let up = vec![true; scenario.network.links.len()];
    audit_trees(scenario, &plan, &Nominal(scenario), &up);
    audit_protection(scenario, &plan, &up);
    plan
}

fn total(scenario: &Scenario, plan: &Plan) -> f64 {
    plan.working_cost(&scenario.network) + plan.protection.cost(&scenario.network)
}

/// Two loads that can halve their spare by going different ways, one of them a little dearer.
fn parallel() -> std::sync::Arc<Scenario> {
    let links =
        ["A-B 99 name = 'x'", "A-B 99 name = 'y', cost = 1.2", "A-B 99 name = 'z', cost = 1.3"];
    let demands: Vec<_> = (0..8).map(|vpn| format!("v{vpn}/safe/A/B 5")).collect();
    build(&links, &CLASSES, &demands.iter().map(String::as_str).collect::<Vec<_>>())
}

fn replanned(
    scenario: &Scenario,
    before: &Plan,
    advice: Option<&Advice>,
    moves: &MoveSettings,
) -> Plan {
    let request = Request { resize: Resize::Follow(1.0), reconsider: true };
    let requests: BTreeMap<_, _> = scenario.trees().map(|id| (id, request)).collect();
    let (traffic, up) = (&Nominal(scenario), &vec![true; scenario.network.links.len()]);
    let replan = Replan {
        scenario,
        traffic,
        up,
        before,
        requests: &requests,
        spare: Spare::Held,
        moves,
        advice,
    };
    audited(scenario, replan.run().0)
}

#[test]
fn trees_spread_out_to_share_spare_and_a_revision_leaves_them_there() {
    let scenario = parallel();
    let apart = plan(&scenario, &Options { method: Method::Mcsta, ..Options::default() });
    let joint = audited(&scenario, plan(&scenario, &Options::default()));
    assert!(
        total(&scenario, &apart) > 87.9 && total(&scenario, &joint) < 73.0,
        "{}",
        total(&scenario, &joint)
    );
    assert_eq!(replanned(&scenario, &joint, None, &MoveSettings::default()).trees, joint.trees);
}

#[test]
fn a_background_search_finds_the_same_for_a_plan_in_force() {
    let scenario = parallel();
    let before = &plan(&scenario, &Options { method: Method::Mcsta, ..Options::default() });
    let (moves, budget) =
        (&MoveSettings { max_share: 1.0, ..MoveSettings::default() }, &Budget::default());
    let advice = Improve {
        scenario: &scenario,
        traffic: &Nominal(&scenario),
        up: &[true; 3],
        before,
        moves,
        budget,
    }
    .run();
    assert!(total(&scenario, &replanned(&scenario, before, Some(&advice), moves)) < 75.0);
}

#[test]
fn an_unprotected_tree_makes_way_for_spare() {
    let links = ["A-B 100", "A-C 100", "C-B 100", "C-D 100 cost = 3", "D-B 60 cost = 3"];
    let mut limited =
        crate::testing::spec(&links, &CLASSES, &["v/safe/A/B 90", "p/ip/C/B 25", "q/ip/C/B 25"]);
    limited.protection.max_hops = Some(2.try_into().unwrap());
    let scenario = Scenario::new(&limited).unwrap();
    let plan = audited(&scenario, plan(&scenario, &Options::default()));
    assert_eq!(plan.protection.exposed_count(), 0);
    assert_eq!(links_of(&scenario, &plan, "p/ip/C/B"), "C-D:25 D-B:25");
}

#[test]
fn a_protected_tree_grows_only_as_far_as_its_way_round() {
    let with_load =
        |mbps| build(&["A-B 100", "A-C 60", "C-B 60"], &CLASSES, &[&format!("v/safe/A/B {mbps}")]);
    let before = plan(&with_load(20), &Options::default());
    for (mbps, expected, unplaced) in [(50, "A-B:50", 0), (90, "A-B:60", 1)] {
        let scenario = with_load(mbps);
        let after = replanned(&scenario, &before, None, &MoveSettings::default());
        assert_eq!(links_of(&scenario, &after, "v/safe/A/B"), expected);
        assert_eq!((after.protection.exposed_count(), after.unplaced_count()), (0, unplaced));
    }
}
