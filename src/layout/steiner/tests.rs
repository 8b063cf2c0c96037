use proptest::prelude::*;

use super::*;
use crate::layout::task::{Task, Terrain};
use crate::layout::{Budget, Problem, mcsta};
use crate::scenario::{Nominal, Scenario};
use crate::testing::{build, every_tree, least_cost, random_spec, seeded};

const LOCAL: Effort = Effort { min_plus: 0, labelled: 0, restarts: 20 };
const LABELLED: Effort = Effort { min_plus: 0, ..Effort::QUICK };

/// The bound, and the cost of the tree found.
fn solve(problem: &Problem<'_>, task: Task<'_>, effort: Effort) -> (f64, f64) {
    let (atlas, room, budget) =
        (&problem.atlas(&problem.costs), &problem.limits, &Budget::default());
    let solver = Solver::new(task);
    let answer =
        solver.solve(Query { atlas, room, cutoff: f64::INFINITY, start: &[], effort, budget });
    let terrain = Terrain { prices: &atlas.prices, room: Some(room) };
    (answer.bound, answer.shape.map_or(f64::INFINITY, |shape| shape.cost(solver.task(), terrain)))
}

#[test]
fn every_method_finds_the_junction_that_no_shortest_path_uses() {
    let spokes = ["A-X 9 cost = 3", "B-X 9 cost = 3", "C-X 9 cost = 3", "X-Z 9 cost = 3"];
    let direct = ["A-Z 9 cost = 5", "B-Z 9 cost = 5", "C-Z 9 cost = 5"];
    let demands =
        ["v/ip/A/Z 1 kind = 'merge'", "v/ip/B/Z 1 kind = 'merge'", "v/ip/C/Z 1 kind = 'merge'"];
    let scenario = build(&[&spokes[..], &direct].concat(), &["ip"], &demands);
    let traffic = Nominal(&scenario);
    let problem = Problem::new(&scenario, &traffic, &[true; 7]);
    for effort in [Effort::QUICK, LABELLED, Effort { restarts: 0, ..LOCAL }] {
        let (bound, cost) =
            solve(&problem, Task::new(&problem, crate::scenario::TreeId::new(0)), effort);
        assert_eq!([bound, cost].map(f64::round), [12.0; 2], "{effort:?}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn each_method_brackets_the_best_tree(seed: u64) {
        let scenario = Scenario::new(&random_spec(seed, 6)).unwrap();
        let (traffic, up) = (Nominal(&scenario), vec![true; scenario.network.links.len()]);
        let problem = Problem::new(&scenario, &traffic, &up);
        for (id, tree) in scenario.trees().zip(mcsta(&problem)) {
            let optimum = least_cost(&scenario, &[every_tree(&scenario, &traffic, id, &tree.route)]);
            for effort in [Effort::QUICK, LABELLED, LOCAL] {
                let (bound, cost) = solve(&problem, Task::new(&problem, id).carrying(&tree.route), effort);
                prop_assert!(bound <= optimum + 1e-6 && optimum <= cost + 1e-6, "{bound} {optimum} {cost}, {effort:?}");
                let is_exact = effort.labelled > 0 && scenario.bundles[id].root.is_some();
                prop_assert!(!is_exact || cost <= optimum + 1e-6, "{cost} for {optimum}, {effort:?}");
            }
        }
    }
}
