//! Minimum-capacity sink-tree assignment (Srikitja): large trees first, each built greedily in the
//! room that the earlier ones left.

use std::sync::Arc;

use super::books::Books;
use super::greedy::grow;
use super::order::{Order, Turns};
use super::problem::Problem;
use super::task::{Task, Terrain};
use crate::graph::LinkId;
use crate::scenario::Tree;

pub fn mcsta(problem: &Problem<'_>) -> Vec<Arc<Tree>> {
    mcsta_by(problem, Order::Load)
}

pub fn mcsta_by(problem: &Problem<'_>, order: Order) -> Vec<Arc<Tree>> {
    in_turn(problem, order, &problem.spine)
}

pub(super) fn in_turn(problem: &Problem<'_>, order: Order, spine: &[LinkId]) -> Vec<Arc<Tree>> {
    let turns = Turns::new(problem, order);
    let mut books = Books::new(&problem.limits);
    let mut trees = vec![None; problem.scenario.bundles.len()];
    for id in turns.trees() {
        let task = Task::new(problem, id);
        let terrain = Terrain { prices: &problem.costs, room: Some(&books.room) };
        let tree = grow(&task, terrain, &turns.leaves(&task), spine).finish(terrain);
        books.take(tree.hops());
        trees[id] = Some(Arc::new(tree));
    }
    trees.into_iter().flatten().collect()
}
