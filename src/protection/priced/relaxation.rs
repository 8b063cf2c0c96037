//! The spare that the failures share, and the bound that their prices prove.

use std::sync::Arc;

use rayon::prelude::*;

use super::outage::{Outage, Terms};
use crate::graph::{ArcId, NEGLIGIBLE};
use crate::model::Mbps;
use crate::protection::incremental::revise;
use crate::protection::problem::Problem;
use crate::scenario::{Margins, Protection};

/// The search ends once the spare is proven within this share of the least.
const GAP: f64 = 0.002;
const ROUNDS_BETWEEN_CHECKS: usize = 20;
const BALANCES_PER_ROUND: usize = 2;
/// Each round balances the flows only roughly, and prices that took the whole step would swing.
const DAMPING: f64 = 0.5;
/// Flows only approach their limits, so they aim for this share of the room.
const USABLE: f64 = 0.998;
/// A bypass with less of its load than this is not worth its labels.
const LEAST_SHARE: f64 = 0.01;

#[derive(Clone)]
pub struct Relaxation<'a> {
    /// For its network and limits. The loads are the outages' own.
    problem: &'a Problem<'a>,
    outages: Vec<Outage>,
    terms: Terms,
    /// By arc.
    room: Vec<f64>,
    /// A typical cost over a typical protected load.
    pub slope: f64,
}

impl<'a> Relaxation<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let (network, arcs) = (problem.network, || problem.graph().arcs());
        let cost = mean_positive(arcs().map(|arc| network.link(arc).cost));
        let load = mean_positive(arcs().map(|arc| problem.protected(arc)));
        let weight = |arc| network.link(arc).cost.max(0.1 * cost);
        let terms = Terms {
            spare: vec![0.0; problem.room.len()],
            stiffness: arcs().map(|arc| weight(arc) / load).collect(),
            tolls: arcs().map(|arc| 1e-5 * weight(arc)).collect(),
        };
        let outages = problem.cases.par_iter().map(|case| Outage::new(problem, case)).collect();
        let mut relaxation = Self { problem, outages, terms, room: Vec::new(), slope: cost / load };
        relaxation.follow(&problem.working, |arc| problem.protected(arc));
        relaxation.share_out();
        relaxation
    }

    /// Takes on new loads, by arc, and keeps its paths and prices.
    pub fn follow(&mut self, working: &[Mbps], protected: impl Fn(ArcId) -> f64) {
        let network = self.problem.network;
        self.room = network
            .graph
            .arcs()
            .map(|arc| (network.limit(arc) - working[arc]).0.max(0.0))
            .collect();
        self.outages.iter_mut().for_each(|outage| outage.carry(&protected));
    }

    /// By arc.
    pub fn spare(&self) -> &[f64] {
        &self.terms.spare
    }

    pub fn iterate(&mut self, rounds: usize) {
        self.iterate_on(rounds, usize::MAX);
    }

    /// Looks for a new path only for a load with fewer than `most`.
    fn iterate_on(&mut self, rounds: usize, most: usize) {
        for _ in 0..rounds {
            let (problem, terms) = (self.problem, &self.terms);
            self.outages.par_iter_mut().with_min_len(8).for_each(|outage| {
                outage.explore(problem, terms, most);
                (0..BALANCES_PER_ROUND).for_each(|_| outage.balance(terms));
            });
            self.share_out();
        }
    }

    /// Sets each arc's spare so that its prices add up to its cost, or as near as its room allows.
    fn share_out(&mut self) {
        let (network, Terms { spare, stiffness, .. }) = (self.problem.network, &mut self.terms);
        // What each failure would pay with no spare at all.
        let mut bids = vec![Vec::new(); spare.len()];
        for outage in &self.outages {
            for (arc, (price, taken)) in outage.prices.iter().zip(&outage.taken).enumerate() {
                if *price > 0.0 || *taken > NEGLIGIBLE {
                    bids[arc].push(price + stiffness[arc] * taken);
                }
            }
        }
        for (arc, mut bids) in network.graph.arcs().zip(bids) {
            let mut cut = 0.0;
            loop {
                let (count, sum) = (bids.len(), bids.iter().sum::<f64>());
                cut = f64::max(cut, (sum - network.link(arc).cost) / count.max(1) as f64);
                bids.retain(|&bid| bid > cut);
                if bids.len() == count || bids.is_empty() {
                    break;
                }
            }
            spare[arc] = (cut / stiffness[arc]).min(self.room[arc] * USABLE);
        }

        for outage in &mut self.outages {
            for arc in network.graph.arcs() {
                let price = outage.prices[arc]
                    + DAMPING * (outage.asked(&self.terms, arc, 0.0) - outage.prices[arc]);
                outage.prices[arc] = if price > 1e-12 { price } else { 0.0 };
            }
        }
    }

    /// The margins at the present prices, and the bound that they prove.
    pub fn margins(&self) -> (Margins, f64) {
        let (problem, network) = (self.problem, self.problem.network);
        let distances: Vec<_> =
            self.outages.par_iter().map(|outage| outage.distances(problem)).collect();
        let mut room: Vec<_> = network.graph.arcs().map(|arc| -network.link(arc).cost).collect();
        let (mut protected, mut bound) = (vec![0.0; room.len()], 0.0);
        for (outage, distances) in self.outages.iter().zip(distances) {
            room.iter_mut().zip(&outage.prices).for_each(|(sum, price)| *sum += price);
            for (detour, distance) in outage.detours.iter().zip(distances) {
                protected[detour.around] += distance;
                bound += detour.load * distance;
            }
        }
        // Without this, rounding would price the room of a huge link.
        room.iter_mut().for_each(|price| *price = if *price > 1e-9 { *price } else { 0.0 });
        bound -= room.iter().zip(&self.room).map(|(price, room)| price * room).sum::<f64>();
        (Margins { protected, room, up: problem.up.to_vec() }, bound.max(0.0))
    }

    /// The cost of the spare that the flows take, if it has room.
    fn cost(&self) -> Option<f64> {
        let network = self.problem.network;
        let cost = |arc: ArcId| {
            let most = self.outages.iter().map(|outage| outage.taken[arc]).fold(0.0, f64::max);
            (most <= self.room[arc] + NEGLIGIBLE).then(|| network.link(arc).cost * most)
        };
        network.graph.arcs().map(cost).sum()
    }

    /// Iterates until the gap is closed, and returns the best bound with its margins.
    fn converge(&mut self, stop: &dyn Fn() -> bool) -> (Margins, f64) {
        let steps = self.outages.len() * self.room.len();
        let mut best = self.margins();
        for _ in 0..(10_000_000 / steps.max(1)).clamp(15, 100) {
            let Self { problem, room, .. } = &self;
            let full: f64 =
                problem.graph().arcs().map(|arc| problem.network.link(arc).cost * room[arc]).sum();
            // A bound above the cost of all the room there is proves that the loads cannot fit.
            if stop()
                || best.1 > full
                || self.cost().is_some_and(|cost| cost <= best.1 * (1.0 + GAP))
            {
                break;
            }
            self.iterate(ROUNDS_BETWEEN_CHECKS);
            best = std::cmp::max_by(best, self.margins(), |a, b| a.1.total_cmp(&b.1));
        }
        best
    }

    /// Gives up the narrowest paths a few at a time, and lets the others make up for them.
    fn thin(&mut self, stop: &dyn Fn() -> bool) {
        let problem = self.problem;
        let mut most = self.outages.iter().map(Outage::most_paths).max().unwrap_or(0);
        while most > problem.most_bypasses() && !stop() {
            most = (most * 3 / 4).max(problem.most_bypasses());
            self.outages.par_iter_mut().for_each(|outage| outage.thin(problem, most, 0.0));
            self.iterate_on(2 * ROUNDS_BETWEEN_CHECKS, most);
        }
        self.outages
            .par_iter_mut()
            .for_each(|outage| outage.thin(problem, problem.most_bypasses(), LEAST_SHARE));
        // The flows still ripple, so take them at their best.
        let mut best = (self.cost(), self.outages.clone());
        for _ in (0..15).take_while(|_| !stop()) {
            self.iterate_on(ROUNDS_BETWEEN_CHECKS / 2, 0);
            if best.0.is_none_or(|least| self.cost().is_some_and(|cost| cost < least)) {
                best = (self.cost(), self.outages.clone());
            }
        }
        self.outages = best.1;
    }

    /// The protection for `problem`, whose loads must be the ones last followed.
    pub fn finish(&mut self, problem: &Problem<'_>, stop: &dyn Fn() -> bool) -> Protection {
        let first = self.round(problem, stop);
        if problem.exposure(&first).iter().all(|&short| short == 0) {
            return first;
        }
        // Prices that ran away over what cannot be restored say little about the rest.
        let mut rest = self.clone();
        for (outage, restoration) in rest.outages.iter_mut().zip(&first.restorations) {
            outage.carry(|arc| restoration.restored(arc).0 * USABLE);
            outage.prices.fill(0.0);
        }
        let second = rest.round(problem, stop);
        let merit = |protection| {
            (problem.exposure(protection), Protection::cost(protection, problem.network))
        };
        if merit(&second) <= merit(&first) {
            second
        } else {
            Protection { lower_bound: None, ..first }
        }
    }

    fn round(&mut self, problem: &Problem<'_>, stop: &dyn Fn() -> bool) -> Protection {
        let (margins, bound) = self.converge(stop);
        let mut thinned = self.clone();
        thinned.thin(stop);
        let restorations = problem
            .cases
            .iter()
            .zip(&thinned.outages)
            .map(|(case, outage)| case.restoration(outage.bypasses()));
        let protection = revise(problem, &Protection::new(problem.network, restorations.collect()));
        let lower_bound = Some(bound.min(protection.cost(problem.network)));
        Protection { lower_bound, margins: Some(Arc::new(margins)), ..protection }
    }
}

/// One if there is none, since it only sets a scale.
fn mean_positive(values: impl Iterator<Item = f64>) -> f64 {
    let positive: Vec<_> = values.filter(|&value| value > 0.0).collect();
    if positive.is_empty() { 1.0 } else { positive.iter().sum::<f64>() / positive.len() as f64 }
}
