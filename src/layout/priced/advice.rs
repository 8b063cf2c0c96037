//! Better routes for a plan in force: found slowly in the background, and taken quickly later.

use std::sync::Arc;

use super::proof::reprove;
use super::search::Search;
use super::shed::unhindered;
use crate::layout::books::Books;
use crate::layout::budget::Budget;
use crate::layout::problem::Problem;

use crate::layout::task::Task;
use crate::model::Mbps;
use crate::scenario::{Proof, Tree, TreeId};

#[derive(Clone, Debug)]
pub struct Advice {
    moves: Vec<(TreeId, Arc<Tree>)>,
    proof: Proof,
    /// The trees that the proof is for.
    proven: Vec<Arc<Tree>>,
}

/// `problem` has the links' whole limits, and `limits` what trees may use of them.
pub fn advise(
    problem: &Problem<'_>,
    trees: &[Arc<Tree>],
    limits: &[Mbps],
    move_cost: f64,
    budget: &Budget,
) -> Advice {
    let problems = std::slice::from_ref(problem);
    let (given, aim) = ([trees.to_vec()], [unhindered(problem, trees)]);
    let mut search = Search::new(problems, &given, budget);
    search.relax();
    let proof = search.proof.clone();

    let mut moves = Vec::new();
    let mends = aim[0].iter().zip(trees).any(|(aim, tree)| !Arc::ptr_eq(aim, tree));
    let attempts = mends.then(|| Search::new(problems, &aim, budget)).into_iter().chain([search]);
    for mut search in attempts {
        search.charge_moves(move_cost, limits);
        search.relax();
        search.choose();
        if search.fits() {
            let advised = problem.scenario.trees().zip(search.layouts().swap_remove(0));
            moves.extend(advised.filter(|(id, tree)| !Arc::ptr_eq(tree, &trees[*id])));
            break;
        }
    }
    Advice { moves, proof, proven: trees.to_vec() }
}

/// An advised route, sized for the traffic of now.
struct Offer {
    id: TreeId,
    tree: Arc<Tree>,
    /// What it saves beyond the cost of moving.
    profit: f64,
}

impl Advice {
    pub fn moves(&self) -> usize {
        self.moves.len()
    }

    /// Makes the moves that still fit and pay, and returns those that have to wait their turn.
    pub fn apply(
        &self,
        problem: &Problem<'_>,
        trees: &mut [Arc<Tree>],
        move_cost: f64,
        allowed: &mut usize,
    ) -> Vec<TreeId> {
        let offer = |(id, advised): &(TreeId, Arc<Tree>)| {
            Offer::new(problem, *id, &trees[*id], advised, move_cost)
        };
        let mut offers: Vec<_> = self.moves.iter().filter_map(offer).collect();
        offers.sort_by(|a, b| b.profit.total_cmp(&a.profit));
        let mut books = Books::new(&problem.limits);
        trees.iter().for_each(|tree| books.take(tree.hops()));

        // One tree may have to step aside for another, so first try them all at once.

        let mends =
            offers.iter().any(|offer| offer.tree.unplaced.len() < trees[offer.id].unplaced.len());
        let pays =
            offers.len() <= *allowed && offers.iter().map(|offer| offer.profit).sum::<f64>() > 0.0;
        if (mends || pays) && exchange(&mut books, trees, &offers) {
            *allowed = allowed.saturating_sub(offers.len());
            return Vec::new();
        }
        offers.retain(|offer| offer.profit > 0.0);
        loop {
            let waiting = offers.len();
            offers.retain(|offer| {
                let moved =
                    *allowed > 0 && exchange(&mut books, trees, std::slice::from_ref(offer));
                *allowed -= usize::from(moved);
                !moved
            });
            if *allowed == 0 {
                return offers.iter().map(|offer| offer.id).collect();
            }
            if offers.len() == waiting {
                return Vec::new();
            }
        }
    }

    /// A bound for `trees` at the prices that came with the advice.
    pub fn prove(&self, problem: &Problem<'_>, trees: &[Arc<Tree>]) -> Proof {
        reprove(problem, trees, Some((&self.proof, &self.proven)))
    }
}

/// `trees` with all of `moves` that are still possible, if those fit.
pub fn move_together(
    problem: &Problem<'_>,
    trees: &[Arc<Tree>],
    moves: &[(TreeId, Arc<Tree>)],
) -> Option<Vec<Arc<Tree>>> {
    let offers: Vec<_> = moves
        .iter()
        .filter_map(|(id, tree)| Offer::new(problem, *id, &trees[*id], tree, 0.0))
        .collect();
    let (mut books, mut trees) = (Books::new(&problem.limits), trees.to_vec());
    trees.iter().for_each(|tree| books.take(tree.hops()));
    exchange(&mut books, &mut trees, &offers).then_some(trees)
}

impl Offer {
    fn new(
        problem: &Problem<'_>,
        id: TreeId,
        old: &Tree,
        advised: &Tree,
        move_cost: f64,
    ) -> Option<Self> {
        let (scenario, task, route) = (problem.scenario, Task::new(problem, id), &advised.route);
        let drops_any = scenario.bundles[id]
            .members()
            .any(|member| old.route.carries(member) && !route.carries(member));
        if drops_any
            || old.is_pinned()
            || old.is_pinned()
            || !route.is_usable(scenario, id, problem.up)
        {
            return None;
        }

        let pathless = advised.unplaced.iter().filter(|unplaced| !route.carries(unplaced.member));
        let tree = task.finish(Arc::clone(route), pathless.copied().collect());
        let staying = scenario
            .network
            .cost(old.route.hops().map(|(arc, members)| (arc, task.wanted(members))));
        let profit = staying * (1.0 - move_cost - 1e-9) - tree.cost(&scenario.network);
        (tree != *old).then(|| Self { id, tree: Arc::new(tree), profit })
    }
}

/// Puts all of `offers` in place if they fit together, and says whether they did.
fn exchange(books: &mut Books, trees: &mut [Arc<Tree>], offers: &[Offer]) -> bool {
    let mut after = books.clone();
    offers.iter().for_each(|offer| after.give_back(trees[offer.id].hops()));
    for offer in offers {
        if !after.fits(offer.tree.hops()) {
            return false;
        }
        after.take(offer.tree.hops());
    }
    offers.iter().for_each(|offer| trees[offer.id] = Arc::clone(&offer.tree));
    *books = after;
    true
}
