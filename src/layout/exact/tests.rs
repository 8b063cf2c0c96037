use proptest::prelude::*;

use super::enumerate::select;
use super::menu::Candidate;
use super::{ExactSettings, exact, exact_separate};
use crate::layout::budget::{Budget, Stop};
use crate::layout::order::Order;
use crate::layout::task::Task;
use crate::layout::tests::audited;
use crate::layout::{Problem, mcsta, mcsta_by, mesh};
use crate::model::Mbps;
use crate::scenario::{Nominal, Route, Scenario, TreeId};
use crate::testing::{build, links_of, random_spec, seeded};

fn to_the_optimum() -> Budget {
    Budget { gap: 0.0, ..Budget::default() }
}

#[test]
fn trees_are_ranked_by_links_within_the_slack_unless_all_are_kept() {
    // From A to Z: one dear link, chains of two and four, and a dead end.
    let links = ["A-Z 9 cost = 9", "A-B 9", "B-Z 9", "A-C 9", "C-D 9", "D-E 9", "E-Z 9", "B-X 9"];
    let scenario = build(&links, &["ip"], &["v/ip/A/Z 1"]);
    let (traffic, up) = (Nominal(&scenario), [true; 8]);
    let problem = Problem::new(&scenario, &traffic, &up);
    let sizes = |keep, slack| {
        let selection = select(&problem, &Task::new(&problem, TreeId::new(0)), keep, slack);
        let mut sizes: Vec<_> = selection.trees.iter().map(Vec::len).collect();
        sizes.sort_unstable();
        (sizes, selection.complete)
    };
    assert_eq!(sizes(3, 0), (vec![1, 2, 4], true));
    assert_eq!(sizes(2, 9), (vec![1, 2], false));
    assert_eq!(sizes(2, 0), (vec![1], false));
}

#[test]
fn demands_that_peak_at_different_times_share_a_link() {
    let links = ["A-Z 99 cost = 4", "B-Z 99 cost = 4", "A-B 99"];
    let day = build(&links, &["ip"], &["v/ip/A/Z 10", "w/ip/B/Z 0"]);
    let night = build(&links, &["ip"], &["v/ip/A/Z 0", "w/ip/B/Z 9"]);
    let (traffic, up) = ([Nominal(&day), Nominal(&night)], [true; 3]);
    let periods = traffic.each_ref().map(|traffic| Problem::new(&day, traffic, &up));
    let mut trees = exact(&periods.each_ref(), &ExactSettings::default(), &to_the_optimum());
    assert_eq!(links_of(&night, &audited(&night, trees.remove(1), &up), "w/ip/B/Z"), "A-B:9 A-Z:9");
}

#[test]
fn a_far_demand_goes_first_by_path_length_but_never_before_a_higher_priority() {
    for (class, order, dropped) in [
        ("ip", Order::Load, "far"),
        ("ip", Order::AveragePathWithinTrees, "far"),
        ("ip", Order::ShortestPath, "near"),
        ("ip", Order::AveragePath, "near"),
        ("gold", Order::AveragePath, "far"),
    ] {
        let demands = ["far/ip/A/C 6", &format!("near/{class}/B/C 7")];
        let scenario = build(&["A-B 10", "B-C 10"], &["ip", "gold priority = 0"], &demands);
        let trees = mcsta_by(&Problem::new(&scenario, &Nominal(&scenario), &[true; 2]), order);
        let unplaced = audited(&scenario, trees, &[true; 2]).unplaced(&scenario);
        assert_eq!(unplaced[0].demand.vpn, dropped, "{order:?}");
    }
}

/// The least cost of giving each tree one of its `ways`.
fn brute_force(scenario: &Scenario, ways: &[Vec<Candidate>], room: &[Mbps]) -> f64 {
    let Some((first, rest)) = ways.split_first() else { return 0.0 };
    let cost = |way: &Candidate| {
        let mut room = room.to_vec();
        way.hops.iter().for_each(|&(arc, amount)| room[arc] -= amount);
        let fits = room.iter().all(|left| left.0 > -1e-6);
        fits.then(|| {
            scenario.network.cost(way.hops.iter().copied()) + brute_force(scenario, rest, &room)
        })
    };
    first.iter().filter_map(cost).fold(f64::INFINITY, f64::min)
}

fn every_way(problem: &Problem<'_>, id: TreeId) -> Vec<Candidate> {
    let (scenario, mut ways) = (problem.scenario, Vec::new());
    for set in 0..1 << problem.up.len() {
        let links: Vec<_> =
            scenario.network.graph.links().filter(|link| set >> link.index() & 1 == 1).collect();
        let route = Route::trace(scenario, id, &links, |_| true);
        let way = Candidate::new(problem, id, &route);
        if way.dropped == 0 && route.is_usable(scenario, id, problem.up) && !ways.contains(&way) {
            ways.push(way);
        }
    }
    ways
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn small_cases_of_every_kind_are_solved_to_the_optimum(seed: u64) {
        let scenario = Scenario::new(&random_spec(seed, 5)).unwrap();
        let (traffic, up) = (Nominal(&scenario), vec![true; scenario.network.links.len()]);
        let problem = Problem::new(&scenario, &traffic, &up);
        let trees = exact(&[&problem], &ExactSettings::default(), &to_the_optimum()).remove(0);
        let plan = audited(&scenario, trees, &up);
        let ways: Vec<_> = scenario.trees().map(|id| every_way(&problem, id)).collect();
        let optimum = brute_force(&scenario, &ways, &problem.limits);
        prop_assert_eq!(plan.unplaced_count() == 0, optimum.is_finite());
        let cost = plan.working_cost(&scenario.network);
        prop_assert!(optimum.is_infinite() || (cost - optimum).abs() < 1e-6, "{cost} against {optimum}");
    }

    #[test]
    fn every_method_gives_a_valid_plan_even_when_stopped(seed: u64, down in 0..6usize, stopped: bool) {
        let scenario = Scenario::new(&random_spec(seed, 7)).unwrap();
        let up: Vec<_> = (0..scenario.network.links.len()).map(|link| link != down).collect();
        let traffic = Nominal(&scenario);
        let problem = Problem::new(&scenario, &traffic, &up);
        let settings = ExactSettings { candidates: Some(2), ..ExactSettings::default() };
        let budget = Budget { stop: Stop::when(move || stopped), ..Budget::default() };
        let orders = [Order::AveragePath, Order::ShortestPath, Order::AveragePathWithinTrees];
        let greedy = orders.map(|order| mcsta_by(&problem, order)).into_iter().chain([mcsta(&problem), mesh(&problem)]);
        let solved = [exact, exact_separate].map(|method| method(&[&problem], &settings, &budget).remove(0));
        for trees in greedy.chain(solved) {
            audited(&scenario, trees, &up);
        }
    }
}
