//! One search, for a fixed set of demands.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::anneal::{Annealer, Outcome, Schedule};
use super::market::{Market, Tariff, mean_positive};
use super::menu::Menu;
use super::pool::{Column, Item, Selection};
use crate::layout::budget::Budget;
use crate::layout::problem::Problem;
use crate::layout::steiner::{Atlas, Effort, Query, Solver};
use crate::layout::task::Task;
use crate::model::Mbps;
use crate::scenario::{Proof, Tree};

const MOST_ROUNDS: usize = 40;
const SWEEPS_PER_ROUND: usize = 40;
const MOST_BATCHES: usize = 10;
/// The batches in a row that may find next to nothing.
const PATIENCE: usize = 4;

/// By period, then by tree.
pub type Layouts = Vec<Vec<Arc<Tree>>>;

pub struct Search<'a> {
    /// By period.
    problems: &'a [Problem<'a>],
    budget: &'a Budget,
    start: &'a [Vec<Arc<Tree>>],
    /// By period, then by tree.
    items: Vec<Item<'a>>,
    market: Market,
    effort: Effort,
    /// The best bound on the cost of the hops.
    pub proof: Proof,
    /// The best bound on that and the surcharges.
    floor: f64,
    best: Outcome,
}

impl<'a> Search<'a> {
    /// Searches among the plans that carry what `start` carries. It need not fit.
    pub fn new(
        problems: &'a [Problem<'a>],
        start: &'a [Vec<Arc<Tree>>],
        budget: &'a Budget,
    ) -> Self {
        let mut items = Vec::new();
        for (period, (problem, trees)) in problems.iter().zip(start).enumerate() {
            items.extend(problem.scenario.trees().map(|id| Item {
                solver: Solver::new(Task::new(problem, id).carrying(&trees[id].route)),
                period,
                columns: vec![Column::new(trees[id].hops())],
                move_cost: 0.0,
            }));
        }
        let Problem { limits, up, .. } = &problems[0];
        let market = Market::new(Tariff::new(&problems[0]), problems.len(), &items);
        Self {
            effort: Effort::shared_by(items.iter().map(|item| item.solver.task())),
            proof: Proof::new(vec![0.0; limits.len()], vec![0.0; items.len()], limits, up),
            floor: 0.0,
            best: Annealer::new(&items, &market, vec![0; items.len()]).outcome(),
            problems,
            budget,
            start,
            items,
            market,
        }
    }

    /// From now on a tree pays `share` of its cost to leave its start, and all must fit `limits`.
    pub fn charge_moves(&mut self, share: f64, limits: &[Mbps]) {
        self.market.tariff.limits = limits.iter().map(|limit| limit.0).collect();
        let costs = &self.market.tariff.costs;
        for (item, tree) in self.items.iter_mut().zip(self.start.iter().flatten()) {
            let wanted = tree
                .route
                .hops()
                .map(|(arc, members)| costs[arc] * item.solver.task().wanted(members).0);
            let staying: f64 = wanted.sum();
            // These prices know nothing of spare, so they are no reason to move a protected tree.
            item.move_cost = staying * if item.solver.task().class.protected { 1.0 } else { share };
            item.columns.iter_mut().for_each(|column| column.surcharge = item.move_cost);
            // What a resize in place would save is no reason to move.
            item.columns[0].surcharge = staying - item.columns[0].cost(costs);
        }
        self.floor = 0.0;
        self.best = self.judge(vec![0; self.items.len()]);
    }

    /// Raises the bound, by finding prices and the routes that are cheapest at them.
    pub fn relax(&mut self) {
        self.solve_trees();
        self.market.open(&mut self.items);
        self.effort.restarts = 0;
        // No detour is dearer than all links together, unless it is for a far larger tree.
        let ceiling =
            4.0 * self.market.tariff.costs.iter().sum::<f64>().max(self.market.tariff.typical_cost);
        for _ in 0..MOST_ROUNDS {
            self.consider(self.rounded());
            if self.is_over() || self.is_hopeless() {
                return;
            }
            let tolerance = self.floor * (self.budget.gap / 10.0).clamp(1e-6, 1e-4);
            let before = self.market.prices.clone();
            let settled = self.market.settle(&mut self.items, SWEEPS_PER_ROUND, tolerance);
            let lifted = self.market.lift_caps(ceiling);
            let gain = if self.market.prices == before { 0.0 } else { self.solve_trees() };
            if settled && !lifted && gain <= tolerance {
                return;
            }
        }
    }

    /// Lowers the cost, by choosing among the routes and looking for ones that fill the gaps.
    pub fn choose(&mut self) {
        let mut random = Pcg64::seed_from_u64(self.budget.seed);
        let mut idle = 0;
        for batch in 0..MOST_BATCHES {
            let has_prices = self.market.tariff.arcs().any(|arc| self.market.premium(arc) > 0.0);
            if self.is_over() || idle == PATIENCE || (batch > 0 && self.is_hopeless()) {
                return;
            }
            if batch > 0 && !has_prices && self.problems.len() == 1 && self.is_cheapest() {
                return;
            }
            match batch % 2 {
                1 => self.solve_at_shaken_prices(&mut random),
                _ if batch > 0 => self.solve_in_room_left(),
                _ => {}
            }
            let before = self.best.clone();
            self.anneal(batch, &mut random);
            let worthwhile = before.cost - self.best.cost > 0.02 * (before.cost - self.floor).abs();
            idle =
                if self.best.overload < 0.9 * before.overload || worthwhile { 0 } else { idle + 1 };
        }
    }

    pub fn fits(&self) -> bool {
        self.best.overload == 0.0
    }

    /// The best choice, which may not fit. A tree that stays is the one it started as.
    pub fn layouts(&self) -> Layouts {
        let start: Vec<_> = self.start.iter().flatten().collect();
        let tree = |((item, &column), &start): ((&Item<'_>, &u32), &&Arc<Tree>)| match column {
            0 => Arc::clone(start),
            _ => Arc::new(item.columns[column as usize].tree(item.solver.task(), start)),
        };
        let trees: Vec<_> =
            self.items.par_iter().zip(&self.best.selection).zip(&start).map(tree).collect();
        let mut trees = trees.into_iter();
        self.start.iter().map(|period| trees.by_ref().take(period.len()).collect()).collect()
    }

    fn is_over(&self) -> bool {
        (self.fits() && self.best.cost <= self.target()) || self.budget.stop.is_due()
    }

    fn target(&self) -> f64 {
        self.floor / (1.0 - self.budget.gap.clamp(1e-9, 0.999))
    }

    /// Whether the bound is above the cost of filling every link, so that no plan can fit.
    fn is_hopeless(&self) -> bool {
        let Tariff { costs, limits, .. } = &self.market.tariff;
        let full: f64 = costs.iter().zip(limits).map(|(cost, limit)| cost * limit).sum();
        !self.fits()
            && self.floor > full + self.items.iter().map(|item| item.move_cost).sum::<f64>()
    }

    /// Whether the plan fits with every tree on the cheapest route known.
    fn is_cheapest(&self) -> bool {
        let least = self.items.iter().map(|item| item.cheapest(&self.market.tariff.costs).1);
        self.fits() && self.best.cost <= least.sum::<f64>() * (1.0 + 1e-9)
    }

    fn judge(&self, selection: Selection) -> Outcome {
        Annealer::new(&self.items, &self.market, selection).outcome()
    }

    fn consider(&mut self, selection: Selection) {
        let outcome = self.judge(selection);
        if outcome.beats(&self.best) {
            self.best = outcome;
        }
    }

    /// Each tree on the route that has most of it in the relaxed plan.
    fn rounded(&self) -> Selection {
        let largest = |item: &Item<'_>| {
            let shares = item.columns.iter().map(|column| column.share).zip(0..);
            shares.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, column)| column)
        };
        self.items.iter().map(largest).collect()
    }

    fn atlases(&self, prices: &[Vec<f64>]) -> Vec<Atlas<'a>> {
        self.problems.iter().zip(prices).map(|(problem, prices)| problem.atlas(prices)).collect()
    }

    /// Solves every tree at the market's prices, and returns what the new routes would save.
    fn solve_trees(&mut self) -> f64 {
        let atlases = self.atlases(&self.market.prices);
        let limits: Vec<_> = self.market.tariff.limits.iter().copied().map(Mbps).collect();
        let (effort, budget) = (self.effort, self.budget);
        let solve = |item: &mut Item<'_>| {
            let atlas = &atlases[item.period];
            let (cheapest, before) = item.cheapest(&atlas.prices);
            let costs = item.columns.iter().map(|column| column.cost(&atlas.prices));
            let (cutoff, start) =
                (costs.fold(f64::INFINITY, f64::min), &item.columns[cheapest].hops);
            let answer =
                item.solver.solve(Query { atlas, room: &limits, cutoff, start, effort, budget });
            let is_new = answer.shape.is_some_and(|shape| item.offer(Column::new(shape.hops())));
            let gain = if is_new { before - item.cheapest(&atlas.prices).1 } else { 0.0 };
            [answer.bound, before.min(answer.bound + item.move_cost), gain]
        };
        let answers: Vec<_> = self.items.par_iter_mut().map(solve).collect();

        let prices: Vec<_> =
            self.market.tariff.arcs().map(|arc| self.market.premium(arc)).collect();
        let proof = |part: usize| {
            let least_costs = answers.iter().map(|answer| answer[part]).collect();
            Proof::new(prices.clone(), least_costs, &limits, self.problems[0].up)
        };
        self.floor = self.floor.max(proof(1).lower_bound);
        // Of equal bounds the later has the more settled prices.
        if limits == self.problems[0].limits && proof(0).lower_bound >= self.proof.lower_bound {
            self.proof = proof(0);
        }
        answers.iter().map(|answer| answer[2]).sum()
    }

    /// Finds the routes that are nearly as cheap as the best, which exact prices never show.
    fn solve_at_shaken_prices(&mut self, random: &mut Pcg64) {
        let limits: Vec<_> = self.market.tariff.limits.iter().copied().map(Mbps).collect();
        let (effort, budget) = (self.effort, self.budget);
        for _ in 0..3 {
            let spread = 0.2 * random.random::<f64>();
            let mut prices = self.market.prices.clone();
            prices
                .iter_mut()
                .flatten()
                .for_each(|price| *price *= 1.0 + spread * random.random::<f64>());
            let atlases = self.atlases(&prices);
            self.items.par_iter_mut().filter(|_| !budget.stop.is_due()).for_each(|item| {
                let atlas = &atlases[item.period];
                let (cheapest, cutoff) = item.cheapest(&atlas.prices);
                let start = &item.columns[cheapest].hops;
                let answer = item.solver.solve(Query {
                    atlas,
                    room: &limits,
                    cutoff,
                    start,
                    effort,
                    budget,
                });
                answer.shape.map(|shape| item.offer(Column::new(shape.hops())));
            });
        }
    }

    /// Finds each tree's cheapest route in the room that the others leave it.
    fn solve_in_room_left(&mut self) {
        let left = Annealer::new(&self.items, &self.market, self.best.selection.clone()).room();
        let atlas = self.problems[0].atlas(&self.market.tariff.costs);
        let (atlas, effort, budget) = (&atlas, self.effort, self.budget);
        let items = self.items.par_iter_mut().zip(&self.best.selection);
        items.filter(|_| !budget.stop.is_due()).for_each(|(item, &column)| {
            let (column, mut room) = (&item.columns[column as usize], left[item.period].clone());
            let overloads = column.hops.iter().any(|&(arc, _)| Mbps::ZERO.exceeds(room[arc]));
            column.hops.iter().for_each(|&(arc, amount)| room[arc] += amount);
            let cutoff = if overloads { f64::INFINITY } else { column.cost(&atlas.prices) };
            let query = Query { atlas, room: &room, cutoff, start: &column.hops, effort, budget };
            item.solver.solve(query).shape.map(|shape| item.offer(Column::new(shape.hops())));
        });
    }

    /// Runs a fixed number of annealers, so that the number of threads cannot change the result.
    fn anneal(&mut self, batch: usize, random: &mut Pcg64) {
        let slack = if self.fits() { self.best.cost - self.floor } else { f64::INFINITY };
        let menu = Menu::new(&self.items, &self.market, slack);
        let price = mean_positive(self.market.tariff.arcs().map(|arc| self.market.premium(arc)));
        let schedule = Schedule {
            steps: menu.size().clamp(64, 4096) * (1 + batch),
            temperature: 0.01
                * price.min(self.market.tariff.typical_cost)
                * self.market.typical_amount,
            target: self.target(),
            stop: &self.budget.stop,
        };
        let seeds: Vec<u64> = (0..if batch < 4 { 2 } else { 4 }).map(|_| random.random()).collect();
        let run = |(chain, seed)| {
            let fresh = batch == 0 || chain % 2 == 1;
            let start = if fresh { self.rounded() } else { self.best.selection.clone() };
            Annealer::new(&self.items, &self.market, start).run(
                &menu,
                &schedule,
                &mut Pcg64::seed_from_u64(seed),
            )
        };
        let outcomes: Vec<_> = seeds.into_par_iter().enumerate().map(run).collect();
        // Judged afresh, since a million small sums drift.
        outcomes.into_iter().for_each(|outcome| self.consider(outcome.selection));
    }
}
