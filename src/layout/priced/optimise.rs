//! A whole layout: the most demands by priority, and then the least cost.

use super::proof::prove;
pub use super::search::Layouts;
use super::search::Search;
use super::shed::{fitted, unhindered};
use crate::layout::budget::Budget;
use crate::layout::problem::Problem;
use crate::scenario::Proof;

/// One for everything, one for what fitted, and one for what the savings made room for.
const ATTEMPTS: usize = 3;

/// Improves on `start`, which must fit. `problems` are by period, and differ only in traffic.
pub fn optimise(problems: &[Problem<'_>], start: Layouts, budget: &Budget) -> (Layouts, Proof) {
    let mut aim: Layouts =
        problems.iter().zip(&start).map(|(problem, trees)| unhindered(problem, trees)).collect();
    let mut best = start;
    for _ in 0..ATTEMPTS {
        let mut search = Search::new(problems, &aim, budget);
        search.relax();
        search.choose();
        let found =
            problems.iter().zip(search.layouts()).map(|(problem, trees)| fitted(problem, trees));
        let found: Layouts = found.collect();
        if score(problems, &found) <= score(problems, &best) {
            best = found;
        }
        if carry_the_same(&best, &aim) {
            return (best, search.proof);
        }
        aim = best.clone();
    }
    let proof = prove(problems, &best, budget);
    (best, proof)
}

/// The unplaced demands by priority, then the cost.
fn score(problems: &[Problem<'_>], layouts: &Layouts) -> ([usize; 8], f64) {
    let scenario = problems[0].scenario;
    let (mut unplaced, mut busiest) = ([0; 8], vec![Default::default(); problems[0].limits.len()]);
    for trees in layouts {
        for id in scenario.trees() {
            unplaced[usize::from(scenario.class_of(id).priority)] += trees[id].unplaced.len();
        }
        busiest = scenario
            .reserved(trees, |_| true)
            .into_iter()
            .zip(busiest)
            .map(|(now, most)| now.max(most))
            .collect();
    }
    (unplaced, scenario.network.cost(scenario.network.graph.arcs().zip(busiest)))
}

fn carry_the_same(one: &Layouts, other: &Layouts) -> bool {
    let mut pairs = one.iter().flatten().zip(other.iter().flatten());
    pairs.all(|(one, other)| one.route.carries_like(&other.route))
}
