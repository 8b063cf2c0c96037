//! Bounds for layouts that are given.

use std::sync::Arc;

use super::search::Search;
use crate::layout::budget::Budget;
use crate::layout::problem::Problem;
use crate::layout::steiner::{Effort, Solver};
use crate::layout::task::Task;
use crate::scenario::{Proof, Tree, TreeId};

/// The best bound that prices can give on carrying what `layouts` carry, by period.
pub fn prove(problems: &[Problem<'_>], layouts: &[Vec<Arc<Tree>>], budget: &Budget) -> Proof {
    let mut search = Search::new(problems, layouts, budget);
    search.relax();
    search.proof
}

/// A bound for `trees` at the prices of an earlier proof, solving only those that are not among
/// the ones it was for.
pub fn reprove(
    problem: &Problem<'_>,
    trees: &[Arc<Tree>],
    earlier: Option<(&Proof, &[Arc<Tree>])>,
) -> Proof {
    let network = &problem.scenario.network;
    let price = |arc: crate::graph::ArcId| {
        earlier.filter(|_| problem.up[arc.link()]).map_or(0.0, |(proof, _)| proof.prices[arc])
    };
    let prices: Vec<_> = network.graph.arcs().map(price).collect();
    let atlas = problem.atlas(
        &problem.costs.iter().zip(&prices).map(|(cost, price)| cost + price).collect::<Vec<_>>(),
    );

    // Losing a link makes no tree cheaper, but gaining one may.
    let reusable =
        earlier.filter(|(proof, _)| problem.up.iter().zip(&proof.up).all(|(is, was)| is <= was));
    let mut least_costs =
        reusable.map_or_else(|| vec![0.0; trees.len()], |(proof, _)| proof.least_costs.clone());
    let is_new =
        |&id: &TreeId| reusable.is_none_or(|(_, proven)| !Arc::ptr_eq(&proven[id], &trees[id]));
    let solver = |id| Solver::new(Task::new(problem, id).carrying(&trees[id].route));
    let solvers: Vec<_> = problem.scenario.trees().filter(is_new).map(solver).collect();
    let effort = Effort::bounding(solvers.iter().map(Solver::task));
    for solver in solvers {
        let id = solver.task().tree;
        // A tree may hold less than its forecast asks for, and the bound must stay below the plan.
        let paid = trees[id].hops().map(|(arc, amount)| atlas.prices[arc] * amount.0).sum();
        least_costs[id] = solver.bound(&atlas, effort).min(paid);
    }
    Proof::new(prices, least_costs, &network.limits(), problem.up)
}
