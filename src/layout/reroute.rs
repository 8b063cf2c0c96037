use super::budget::Budget;
use super::greedy::grow;
use super::steiner::{Atlas, Effort, Query, Solver};
use super::task::{Task, Terrain};
use crate::model::Mbps;
use crate::scenario::{Route, Tree};

/// The cheapest tree that is quick to find in `room`, or as much of one as fits.
pub fn best_tree(task: Task<'_>, atlas: &Atlas<'_>, room: &[Mbps]) -> Tree {
    let (solver, budget) = (Solver::new(task), &Budget::default());
    let query =
        Query { atlas, room, cutoff: f64::INFINITY, start: &[], effort: Effort::QUICK, budget };
    let (task, terrain) = (solver.task(), Terrain { prices: &atlas.prices, room: Some(room) });
    match solver.solve(query).shape {
        Some(shape) => {
            let links: Vec<_> = shape.links().collect();
            task.finish(Route::trace(task.scenario, task.tree, &links, |_| true), Vec::new())
        }
        None => grow(task, terrain, &task.by_load(), &[]).finish(terrain),
    }
}
