//! Minimum-capacity sink-tree assignment (Srikitja): large trees first, each built greedily in the
//! room that the earlier ones left.

use std::sync::Arc;

use super::books::Books;
use super::greedy::grow;
use super::problem::Problem;
use super::task::{Task, Terrain};
use crate::scenario::Tree;

pub fn mcsta(problem: &Problem<'_>) -> Vec<Arc<Tree>> {
    let mut order: Vec<_> = problem.scenario.trees().collect();
    problem.rank(&mut order);
    let mut books = Books::new(&problem.limits);
    let mut trees = vec![None; order.len()];
    for id in order {
        let task = Task::new(problem, id);
        let terrain = Terrain { prices: &problem.costs, room: Some(&books.room) };
        let tree = grow(&task, terrain, &task.by_load(), &problem.spine).finish(terrain);
        books.take(tree.hops());
        trees[id] = Some(Arc::new(tree));
    }
    trees.into_iter().flatten().collect()
}
