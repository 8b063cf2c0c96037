//! The trees to choose from, and what a choice among them comes to.

use crate::graph::ArcId;
use crate::layout::problem::Problem;
use crate::model::Mbps;
use crate::scenario::{Route, TreeId};

#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub hops: Vec<(ArcId, Mbps)>,
    /// How many demands it leaves out.
    pub dropped: usize,
}

impl Candidate {
    pub fn new(problem: &Problem<'_>, tree: TreeId, route: &Route) -> Self {
        let wanted = |members: &[_]| match members {
            [] => Mbps::ZERO,
            _ => problem.traffic.wanted(tree, members),
        };
        Self {
            hops: route.hops().map(|(arc, members)| (arc, wanted(members))).collect(),
            dropped: problem.scenario.members(tree).len() - route.carried(),
        }
    }

    pub fn cost(&self, prices: &[f64]) -> f64 {
        self.hops.iter().map(|&(arc, amount)| prices[arc] * amount.0).sum()
    }
}

/// The candidates of one tree in one period.
pub struct Menu {
    pub period: usize,
    pub tree: TreeId,
    /// MCSTA's comes first.
    pub candidates: Vec<Candidate>,
    /// For each demand left out.
    pub penalty: f64,
}

/// By period, then by arc.
pub type ByArc = Vec<Vec<f64>>;

impl Menu {
    pub fn offer(&mut self, candidate: Candidate) {
        if !self.candidates.contains(&candidate) {
            self.candidates.push(candidate);
        }
    }

    pub fn penalty_of(&self, pick: usize) -> f64 {
        self.penalty * self.candidates[pick].dropped as f64
    }

    pub fn value(&self, pick: usize, prices: &ByArc) -> f64 {
        self.candidates[pick].cost(&prices[self.period]) + self.penalty_of(pick)
    }

    /// The best candidate at these prices, and its value.
    pub fn best(&self, prices: &ByArc) -> (usize, f64) {
        let values = (0..self.candidates.len()).map(|pick| (pick, self.value(pick, prices)));
        values.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    /// Adds a candidate's reservations to `loads`, `times` over.
    pub fn book(&self, pick: usize, times: f64, loads: &mut ByArc) {
        for &(arc, amount) in &self.candidates[pick].hops {
            loads[self.period][arc] += times * amount.0;
        }
    }
}

/// Pick one candidate from each menu. An arc pays for its busiest period, within its limit.
pub struct Choice {
    pub menus: Vec<Menu>,
    pub periods: usize,
    /// By arc.
    pub costs: Vec<f64>,
    /// By arc.
    pub limits: Vec<f64>,
}

impl Choice {
    pub fn loads(&self, picks: &[usize]) -> ByArc {
        let mut loads = vec![vec![0.0; self.costs.len()]; self.periods];
        self.menus.iter().zip(picks).for_each(|(menu, &pick)| menu.book(pick, 1.0, &mut loads));
        loads
    }

    pub fn cost(&self, picks: &[usize]) -> f64 {
        let loads = self.loads(picks);
        self.costs.iter().enumerate().map(|(arc, cost)| cost * peak(&loads, arc)).sum()
    }

    /// Cost and penalties; infinite if the picks do not fit.
    pub fn value(&self, picks: &[usize]) -> f64 {
        let loads = self.loads(picks);
        if (0..self.limits.len()).any(|arc| self.excess(arc, peak(&loads, arc)) > 0.0) {
            return f64::INFINITY;
        }
        let penalties = self.menus.iter().zip(picks).map(|(menu, &pick)| menu.penalty_of(pick));
        self.cost(picks) + penalties.sum::<f64>()
    }

    pub fn excess(&self, arc: usize, load: f64) -> f64 {
        if Mbps(load).exceeds(Mbps(self.limits[arc])) { load - self.limits[arc] } else { 0.0 }
    }
}

pub fn peak(loads: &ByArc, arc: usize) -> f64 {
    loads.iter().map(|period| period[arc]).fold(0.0, f64::max)
}
