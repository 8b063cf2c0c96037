use proptest::prelude::*;

use super::*;
use crate::model::{ProtectionSpec, ScenarioSpec, SpareMethod};
use crate::planner::{Method, Options, plan};
use crate::scenario::{Exposure, Nominal, Plan, Protection, Scenario};
use crate::testing::{audit_protection, audit_trees, build, random_spec, seeded, spec};

const SAFE: [&str; 1] = ["safe protected = true"];

fn protect(scenario: &Scenario, method: impl Fn(&Problem<'_>) -> Protection) -> Plan {
    let up = vec![true; scenario.network.links.len()];
    let trees = plan(scenario, &Options { method: Method::Mcsta, ..Options::default() }).trees;
    let protection = method(&Problem::new(scenario, &trees, &up));
    let plan = Plan::new(trees, protection);
    audit_trees(scenario, &plan, &Nominal(scenario), &up);
    audit_protection(scenario, &plan, &up);
    plan
}

fn priced(problem: &Problem<'_>) -> Protection {
    super::protect(problem, SpareMethod::Priced, &|| false)
}

fn sca(problem: &Problem<'_>) -> Protection {
    super::protect(problem, SpareMethod::Sca, &|| false)
}

fn unprotected(scenario: &Scenario) -> Vec<String> {
    let listed = protect(scenario, priced).unprotected(scenario);
    listed.iter().map(|row| format!("{} in {}: {}", row.link, row.failure, row.reason)).collect()
}

#[test]
fn failures_share_their_spare() {
    let ring = ["A-B 100", "B-C 100", "C-D 100", "D-A 100"];
    let scenario = build(&ring, &SAFE, &["v/safe/A/B 10", "v/safe/C/D 6"]);
    // A-D-C-B takes 10; C-B-A-D takes 6, and only B to A is new.
    for method in [priced, sca] {
        assert_eq!(protect(&scenario, method).protection.cost(&scenario.network), 36.0);
    }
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

/// A-B has ways round of two, two and three hops. Its load can share with that of C-B and of D-B.
fn fan(protection: &str) -> Scenario {
    let links = ["A-B 100", "A-C 40", "C-B 40", "A-D 30", "D-B 30", "A-E 90", "E-F 90", "F-B 90"];
    let protection: ProtectionSpec = toml::from_str(protection).unwrap();
    Scenario::new(&ScenarioSpec { protection, ..spec(&links, &SAFE, &["v/safe/A/B 80"]) }).unwrap()
}

#[test]
fn limits_on_bypasses_hold_for_both_methods() {
    for method in [priced, sca] {
        let sizes = |limits| {
            let bypasses =
                protect(&fan(limits), method).protection.restorations[0].bypasses.clone();
            let total: f64 = bypasses.iter().map(|bypass| bypass.mbps.0).sum();
            (bypasses.len(), bypasses.iter().map(|bypass| bypass.path.len()).max(), total.round())
        };
        assert_eq!(sizes("max_bypasses = 1"), (1, Some(3), 80.0));
        assert_eq!(sizes("max_hops = 2"), (2, Some(2), 70.0));
    }
    assert_eq!(
        unprotected(&fan("max_hops = 1")),
        ["A-B in A-B: every way round has too many hops"]
    );
}

#[test]
fn the_higher_priority_gets_a_way_round_that_two_failed_links_share() {
    let links = [
        "A-B 100 srlg = ['duct']",
        "C-B 100 srlg = ['duct']",
        "A-X 100",
        "C-X 100",
        "X-B 50 cost = 9",
    ];
    let classes = ["gold protected = true, priority = 0", "tin protected = true, priority = 7"];
    let scenario = build(&links, &classes, &["v/tin/A/B 40", "v/gold/C/B 40"]);
    let [listed] = &protect(&scenario, priced).unprotected(&scenario)[..] else {
        panic!("one case")
    };
    let [exposed] = &listed.exposed[..] else { panic!("one tree") };
    assert_eq!(
        (listed.link.as_str(), exposed.tree.class.as_str(), exposed.mbps.0.round()),
        ("A-B", "tin", 30.0)
    );
}

/// The linear program, written out by arc and solved by simplex.
fn least_spare(problem: &Problem<'_>) -> Option<f64> {
    use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
    let (graph, mut variables, mut rules) = (problem.graph(), ProblemVariables::new(), Vec::new());
    let spare: Vec<_> =
        problem.room.iter().map(|&room| variables.add(variable().clamp(0, room))).collect();
    for case in &problem.cases {
        let mut taken = vec![Expression::default(); spare.len()];
        for &(failed, load) in &case.loads {
            let mut sent = vec![Expression::default(); graph.node_count()];
            for arc in graph.arcs().filter(|&arc| problem.survives(case, arc)) {
                let flow = variables.add(variable().min(0));
                taken[arc] += flow;
                sent[graph.tail(arc)] += flow;
                sent[graph.head(arc)] -= flow;
            }
            sent[graph.tail(failed)] -= load;
            sent[graph.head(failed)] += load;
            rules.extend(sent.into_iter().map(|balance| balance.eq(0)));
        }
        rules.extend(taken.into_iter().zip(&spare).map(|(taken, &spare)| taken.leq(spare)));
    }
    let cost: Expression =
        graph.arcs().map(|arc| problem.network.link(arc).cost * spare[arc]).sum();
    Some(variables.minimise(&cost).using(microlp).with_all(rules).solve().ok()?.eval(&cost))
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn spare_is_within_one_percent_of_the_linear_program_and_its_bound_below(seed: u64) {
        let mut spec = random_spec(seed, 7);
        spec.classes.iter_mut().for_each(|class| class.protected = true);
        let scenario = Scenario::new(&spec).unwrap();
        let (plan, up) = (protect(&scenario, priced), vec![true; spec.links.len()]);
        let problem = Problem::new(&scenario, &plan.trees, &up);
        if let Some(least) = least_spare(&problem) {
            let (cost, bound) = (plan.protection.cost(&scenario.network), plan.protection.lower_bound);
            prop_assert!(problem.exposure(&plan.protection).iter().all(|&short| short == 0));
            prop_assert!(bound.unwrap_or(0.0) <= least + 1e-4 && cost <= least * 1.01 + 1e-2, "{bound:?} {least} {cost}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn full_and_incremental_protection_are_valid_and_complete_given_room(seed: u64) {
        let mut spec = random_spec(seed, 8);
        let before = protect(&Scenario::new(&spec).unwrap(), sca).protection;
        spec.demands.iter_mut().step_by(2).for_each(|demand| demand.mbps *= 1.5);
        protect(&Scenario::new(&spec).unwrap(), |problem| revise(problem, &before));

        spec.links.iter_mut().for_each(|link| link.capacity_mbps.0 = 1e5);
        let ample = Scenario::new(&spec).unwrap();
        for plan in [protect(&ample, sca), protect(&ample, priced), protect(&ample, |problem| revise(problem, &before))] {
            let mut exposed = plan.protection.restorations.iter().flat_map(|restoration| &restoration.exposed);
            prop_assert!(exposed.all(|(_, exposure)| *exposure == Exposure::NoWayRound));
        }
    }
}
