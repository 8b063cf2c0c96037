//! Moves trees a little at a time towards routes that need less spare.

use std::sync::Arc;

use rayon::prelude::*;

use super::pool::Column;
use crate::graph::ArcId;
use crate::layout::books::Books;
use crate::layout::budget::Budget;
use crate::layout::problem::Problem;
use crate::layout::steiner::{Effort, Query, Solver};
use crate::layout::task::Task;
use crate::model::Mbps;
use crate::scenario::{Margins, Tree};

pub struct Steering<'a> {
    problem: &'a Problem<'a>,
    start: &'a [Arc<Tree>],
    /// By tree.
    solvers: Vec<Solver<'a>>,
    columns: Vec<Column>,
    moved: Vec<bool>,
    effort: Effort,
    books: Books,
    /// By arc.
    pub protected: Vec<Mbps>,
    /// The share of its cost that a tree pays to leave its start.
    move_cost: f64,
    moves_left: usize,
}

impl<'a> Steering<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        start: &'a [Arc<Tree>],
        move_cost: f64,
        moves_left: usize,
    ) -> Self {
        let scenario = problem.scenario;
        let solver = |id| Solver::new(Task::new(problem, id).carrying(&start[id].route));
        let solvers: Vec<_> = scenario.trees().map(solver).collect();
        let mut books = Books::new(&problem.limits);
        start.iter().for_each(|tree| books.take(tree.hops()));
        Self {
            problem,
            start,
            columns: start.iter().map(|tree| Column::new(tree.hops())).collect(),
            moved: vec![false; start.len()],
            effort: Effort::bounding(solvers.iter().map(Solver::task)),
            solvers,
            books,
            protected: scenario.reserved(start, |class| class.protected),
            move_cost,
            moves_left,
        }
    }

    /// By arc, what all trees reserve.
    pub fn working(&self) -> Vec<Mbps> {
        self.problem
            .limits
            .iter()
            .zip(&self.books.room)
            .map(|(&limit, &room)| limit - room)
            .collect()
    }

    /// Offers every tree its cheapest route at `margins`. These hold only for small changes, so each
    /// is taken to rise by `slope` for every Mbit/s that moves onto its arc. `spare` is by arc.
    pub fn step(&mut self, margins: &Margins, spare: &[f64], slope: f64, budget: &Budget) {
        let problem = self.problem;
        let priced = |protected: f64| {
            let arcs = problem.scenario.network.graph.arcs();
            let prices = arcs.map(|arc| {
                problem.costs[arc] + margins.room[arc] + protected * margins.protected[arc]
            });
            problem.atlas(&prices.collect::<Vec<_>>())
        };
        let atlases = [priced(0.0), priced(1.0)];
        // Room has no price once spare fits, so a tree that made way would come straight back.
        let kept_clear = |protected, arc: ArcId| Mbps(if protected { 0.0 } else { spare[arc] });
        let propose = |(solver, column): (&Solver<'_>, &Column)| {
            let protected = solver.task().class.protected;
            let atlas = &atlases[usize::from(protected)];
            let (cutoff, start) = (column.cost(&atlas.prices), &column.hops[..]);
            let open = |arc| (self.books.room[arc] - kept_clear(protected, arc)).max(Mbps::ZERO);
            let mut room: Vec<_> = problem.scenario.network.graph.arcs().map(open).collect();
            start.iter().for_each(|&(arc, held)| room[arc] += held);
            let query = Query { atlas, room: &room, cutoff, start, effort: self.effort, budget };
            let better = Column::new(solver.solve(query).shape?.hops());
            Some((better.cost(&atlas.prices) / cutoff, solver.task().tree.index(), better))
        };
        let mut proposals: Vec<_> =
            self.solvers.par_iter().zip(&self.columns).filter_map(propose).collect();
        proposals.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut shifts = vec![0.0; problem.limits.len()];
        for (_, tree, better) in proposals {
            let protected = self.solvers[tree].task().class.protected;
            let (prices, old) = (&atlases[usize::from(protected)].prices, &self.columns[tree]);
            let changes: Vec<_> = old.changes_to(&better).collect();
            let bends = |arc: ArcId| protected || margins.room[arc] > 0.0;
            let added = |&(arc, change): &(ArcId, f64)| {
                change
                    * (prices[arc]
                        + if bends(arc) { slope * (shifts[arc] + change / 2.0) } else { 0.0 })
            };
            let pays = changes.iter().map(added).sum::<f64>() + self.fare(tree, prices) < 0.0;
            let takes = |&(arc, change): &(ArcId, f64)| {
                (arc, Mbps(change) + kept_clear(protected || change <= 0.0, arc))
            };
            if pays && self.books.fits(changes.iter().map(takes)) {
                for (arc, change) in changes {
                    shifts[arc] += if bends(arc) { change } else { 0.0 };
                    self.books.room[arc].0 -= change;
                    self.protected[arc].0 += if protected { change } else { 0.0 };
                }
                self.moves_left -= usize::from(!std::mem::replace(&mut self.moved[tree], true));
                self.columns[tree] = better;
            }
        }
    }

    /// What a tree pays to move now.
    fn fare(&self, tree: usize, prices: &[f64]) -> f64 {
        let (start, task) = (&self.start[tree], self.solvers[tree].task());
        let squeezed = start.unplaced.iter().any(|unplaced| start.route.carries(unplaced.member));
        if self.moved[tree] {
            return 0.0;
        }
        if self.moves_left == 0 || squeezed {
            return f64::INFINITY;
        }
        // What a resize in place would save is no reason to move.
        let staying = start.route.hops().map(|(arc, members)| prices[arc] * task.wanted(members).0);
        self.columns[tree].cost(prices) - (1.0 - self.move_cost) * staying.sum::<f64>()
    }

    pub fn trees(&self) -> Vec<Arc<Tree>> {
        let tree = |(at, start): (usize, &Arc<Tree>)| match self.moved[at] {
            true => Arc::new(self.columns[at].tree(self.solvers[at].task(), start)),
            false => Arc::clone(start),
        };
        self.start.iter().enumerate().map(tree).collect()
    }
}
