//! What to carry when not everything fits.

use std::sync::Arc;

use crate::layout::books::Books;
use crate::layout::greedy::follow;
use crate::layout::problem::Problem;
use crate::layout::reroute::best_tree;
use crate::layout::task::{Task, Terrain};
use crate::scenario::{Tree, TreeId};

/// `trees`, with each that lacks anything carrying all it could if it had the network to itself.
pub fn unhindered(problem: &Problem<'_>, trees: &[Arc<Tree>]) -> Vec<Arc<Tree>> {
    let atlas = problem.atlas(&problem.costs);
    let alone = |id: TreeId| {
        let tree = &trees[id];
        let fresh = (!tree.unplaced.is_empty())
            .then(|| best_tree(Task::new(problem, id), &atlas, &problem.limits));
        fresh
            .filter(|fresh| fresh.unplaced.len() < tree.unplaced.len())
            .map_or_else(|| Arc::clone(tree), Arc::new)
    };
    problem.scenario.trees().map(alone).collect()
}

/// Makes `trees` fit at the expense of the lowest priorities, then carries whatever else has room.
pub fn fitted(problem: &Problem<'_>, mut trees: Vec<Arc<Tree>>) -> Vec<Arc<Tree>> {
    let (scenario, mut books) = (problem.scenario, Books::new(&problem.limits));
    let mut order: Vec<_> = scenario.trees().collect();
    problem.rank(&mut order);
    for peers in
        order.chunk_by(|&a, &b| scenario.class_of(a).priority == scenario.class_of(b).priority)
    {
        let mut misfits = Vec::new();
        for &id in peers {
            match books.fits(trees[id].hops()) {
                true => books.take(trees[id].hops()),
                false => misfits.push(id),
            }
        }
        for id in misfits {
            trees[id] = Arc::new(regrown(problem, id, &trees[id], &books));
            books.take(trees[id].hops());
        }
    }
    for id in order {
        if !trees[id].unplaced.is_empty() {
            books.give_back(trees[id].hops());
            let fresh = regrown(problem, id, &trees[id], &books);
            if fresh.unplaced.len() <= trees[id].unplaced.len() {
                trees[id] = Arc::new(fresh);
            }
            books.take(trees[id].hops());
        }
    }
    trees
}

/// As much of a tree as has room, along its old links where it can.
fn regrown(problem: &Problem<'_>, id: TreeId, old: &Tree, books: &Books) -> Tree {
    let task = Task::new(problem, id);
    let terrain = Terrain { prices: &problem.costs, room: Some(&books.room) };
    let uplinks = task.graph().uplinks(task.anchor, old.route.arcs().iter().map(|arc| arc.link()));
    // Those it carried go first, so that the others cannot crowd them out.
    let (mut order, carried) = (task.by_load(), task.clone().carrying(&old.route).included);
    order.sort_by_key(|leaf| carried.binary_search(leaf).is_err());
    follow(&task, terrain, &order, &uplinks).finish(terrain)
}
