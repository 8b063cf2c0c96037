use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use proptest::prelude::*;

use super::*;
use crate::layout::tests::audited;
use crate::layout::{Budget, Problem, Stop, mcsta};
use crate::model::Mbps;
use crate::scenario::{Member, Nominal, Plan, Scenario, Traffic, TreeId};
use crate::testing::{build, every_tree, least_cost, links_of, random_spec, seeded};

/// MCSTA gives A-B to the larger demand, which has a cheap way round. The other has only a dear one.
fn contested(detour_mbps: u32) -> Arc<Scenario> {
    let dear = format!("S-B {detour_mbps} cost = 9");
    let links = ["A-B 100", "A-C 60", "C-B 60", "S-A 100", &dear];
    build(&links, &["ip", "near max_hops = 2"], &["big/ip/A/B 60", "small/near/S/B 50"])
}

fn optimised(scenario: &Scenario, budget: &Budget) -> Plan {
    let (traffic, up) = (Nominal(scenario), vec![true; scenario.network.links.len()]);
    let problems = [Problem::new(scenario, &traffic, &up)];
    let (mut layouts, proof) = optimise(&problems, vec![mcsta(&problems[0])], budget);
    audited(scenario, layouts.remove(0), &up).proven(proof)
}

#[test]
fn a_tree_steps_aside_for_one_with_a_dearer_detour_or_none() {
    for scenario in [contested(100), contested(0)] {
        let plan = optimised(&scenario, &Budget::default());
        assert_eq!(links_of(&scenario, &plan, "big/ip/A/B"), "A-C:60 C-B:60");
        assert_eq!(links_of(&scenario, &plan, "small/near/S/B"), "S-A:50 A-B:50");
    }
}

#[test]
fn a_full_link_is_priced_at_the_detour_it_forces() {
    let demands: Vec<_> = (0..15).map(|vpn| format!("v{vpn}/ip/A/B 10")).collect();
    let demands: Vec<_> = demands.iter().map(String::as_str).collect();
    let scenario = build(&["A-B 100", "A-C 999 cost = 2", "C-B 999 cost = 3"], &["ip"], &demands);
    let plan = optimised(&scenario, &Budget::default());
    let [price] = &plan.prices(&scenario.network)[..] else { panic!("one arc is full") };
    assert_eq!(
        (price.arc.to_string(), (price.price * 100.0).round()),
        ("A-B towards B".into(), 400.0)
    );
    assert_eq!(plan.working_cost(&scenario.network), 350.0);
    assert!(plan.gap(&scenario.network).unwrap() < 0.0005);
}

#[test]
fn when_not_all_fits_the_lowest_priority_goes() {
    let classes = ["gold priority = 0", "tin priority = 7"];
    let scenario =
        build(&["A-B 100"], &classes, &["a/tin/A/B 20", "b/tin/A/B 30", "c/gold/A/B 75"]);
    let unplaced = optimised(&scenario, &Budget::default()).unplaced(&scenario);
    assert_eq!(unplaced.iter().map(|row| row.demand.vpn.as_str()).collect::<Vec<_>>(), ["b"]);
}

/// Only the trees of one VPN have any load.
struct Shift<'a>(&'a Scenario, &'a str);

impl Traffic for Shift<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        Nominal(self.0).level(tree, member) * f64::from(self.0.bundles[tree].key.vpn == self.1)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        members.iter().map(|&member| self.level(tree, member)).sum()
    }
}

#[test]
fn night_traffic_takes_the_long_way_over_what_the_day_has_paid_for() {
    let demands = ["day/ip/A/C 10", "day/ip/C/B 10", "night/ip/A/B 10"];
    let scenario = build(&["A-B 100", "A-C 100", "C-B 100"], &["ip"], &demands);
    let shifts = [Shift(&scenario, "day"), Shift(&scenario, "night")];
    let problems = shifts.each_ref().map(|shift| Problem::new(&scenario, shift, &[true; 3]));
    let (layouts, proof) =
        optimise(&problems, problems.iter().map(mcsta).collect(), &Budget::default());
    let night = scenario.trees().last().unwrap();
    assert_eq!(layouts[1][night].route.arcs().len(), 2);
    assert!((19.9..=20.001).contains(&proof.lower_bound), "{}", proof.lower_bound);
}

#[test]
fn advice_moves_trees_together_but_only_if_that_pays_for_moving_them() {
    let scenario = contested(100);
    let traffic = Nominal(&scenario);
    let problem = Problem::new(&scenario, &traffic, &[true; 5]);
    // Moving both saves 290 of 510.
    for (cost, expected) in [(0.5, 220.0), (0.6, 510.0)] {
        let mut trees = mcsta(&problem);
        let advice = advise(&problem, &trees, &problem.limits, cost, &Budget::default());
        advice.apply(&problem, &mut trees, cost, &mut 2);
        let bound = advice.prove(&problem, &trees).lower_bound;
        assert_eq!(audited(&scenario, trees, &[true; 5]).working_cost(&scenario.network), expected);
        assert!((169.0..=220.0).contains(&bound), "{bound}");
    }
}

#[test]
fn advice_makes_room_for_an_unplaced_demand_whatever_moving_costs() {
    let scenario = contested(0);
    let traffic = Nominal(&scenario);
    let problem = Problem::new(&scenario, &traffic, &[true; 5]);
    let mut trees = mcsta(&problem);
    assert_eq!(audited(&scenario, trees.clone(), &[true; 5]).unplaced_count(), 1);
    let advice = advise(&problem, &trees, &problem.limits, 1.0, &Budget::default());
    advice.apply(&problem, &mut trees, 1.0, &mut 0);
    assert_eq!(audited(&scenario, trees, &[true; 5]).unplaced_count(), 0);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_optimum_lies_between_the_bound_and_the_cost(seed: u64) {
        let scenario = Scenario::new(&random_spec(seed, 5)).unwrap();
        let plan = optimised(&scenario, &Budget::default());
        let choices = |id| every_tree(&scenario, &Nominal(&scenario), id, &plan.trees[id].route);
        let optimum = least_cost(&scenario, &scenario.trees().map(choices).collect::<Vec<_>>());
        let (bound, cost) = (plan.proof.as_ref().unwrap().lower_bound, plan.working_cost(&scenario.network));
        prop_assert!(bound <= optimum + 1e-5 && optimum <= cost + 1e-5, "{bound} {optimum} {cost}");
        prop_assert!(cost <= optimum * 1.05 + 1e-5, "{cost} for {optimum}");
    }

    #[test]
    fn a_search_stopped_anywhere_holds_a_valid_plan(seed: u64, polls in 0..30usize) {
        let scenario = Scenario::new(&random_spec(seed, 7)).unwrap();
        let asked = AtomicUsize::new(0);
        let stop = Stop::when(move || asked.fetch_add(1, Relaxed) >= polls);
        let plan = optimised(&scenario, &Budget { stop, ..Budget::default() });
        prop_assert!(plan.proof.as_ref().unwrap().lower_bound <= plan.working_cost(&scenario.network) + 1e-5);
    }
}
