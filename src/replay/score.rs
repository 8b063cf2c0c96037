//! The measures by which the agent and the baselines are compared.

use std::time::Duration;

use super::curve::Curves;
use super::report::MethodReport;
use crate::model::{Mbps, Timestamp};
use crate::scenario::{Network, Scenario};

pub const DAY: Duration = Duration::from_secs(86_400);

/// The part of a series that counts.
pub struct Window {
    pub start: Timestamp,
    pub scored_from: Timestamp,
    pub end: Timestamp,
}

impl Window {
    /// The first day is warm-up, if that leaves at least half a day.
    pub fn new(start: Timestamp, end: Timestamp) -> Self {
        let scored_from = if end.since(start) >= DAY + DAY / 2 { start + DAY } else { start };
        Self { start, scored_from, end }
    }

    pub fn scores(&self, time: Timestamp) -> bool {
        time >= self.scored_from
    }

    /// How much of the scored time has passed at `time`.
    pub fn share_before(&self, time: Timestamp) -> f64 {
        ratio(time.since(self.scored_from).div_duration_f64(DAY), self.days())
    }

    fn days(&self) -> f64 {
        self.end.since(self.scored_from).div_duration_f64(DAY)
    }
}

/// Sums over the scored samples.
#[derive(Default)]
pub struct Score {
    pub updates: usize,
    pub reroutes: usize,
    moments: usize,
    cost: f64,
    needed: f64,
    missed: f64,
    peak_of_limit: f64,
    /// The cost, the needed and the missed as they stood before this moment.
    plotted: [f64; 3],
    curves: Curves,
}

impl Score {
    /// Counts one moment at which each arc held these amounts.
    pub fn hold(&mut self, network: &Network, by_arc: &[Mbps]) {
        let amounts = || network.graph.arcs().zip(by_arc.iter().copied());
        self.moments += 1;
        self.cost += network.cost(amounts());
        for (arc, amount) in amounts() {
            self.peak_of_limit = self.peak_of_limit.max(ratio(amount.0, network.link(arc).limit.0));
        }
    }

    /// Counts a load's need against its reservation, on links that together cost `cost`.
    pub fn carry(&mut self, need: Mbps, reserved: Mbps, cost: f64) {
        self.needed += need.0 * cost;
        self.missed += (need - reserved).max(Mbps::ZERO).0 * cost;
    }

    /// Ends a moment: what was counted since the last one becomes a point of each curve.
    pub fn plot(&mut self, window: &Window, now: Timestamp) {
        let sums = [self.cost, self.needed, self.missed];
        let [cost, needed, missed] = std::array::from_fn(|sum| sums[sum] - self.plotted[sum]);
        self.plotted = sums;
        let share = window.share_before(now);
        self.curves.cost.add(share, now, cost);
        self.curves.need.add(share, now, needed);
        self.curves.shortfall_percent.add(share, now, 100.0 * ratio(missed, needed));
    }

    pub fn mean(&self, sum: f64) -> f64 {
        ratio(sum, self.moments as f64)
    }

    pub fn report(
        &self,
        method: &'static str,
        trees: usize,
        scenario: &Scenario,
        window: &Window,
    ) -> MethodReport {
        let daily = |events: usize, each: usize| ratio(events as f64, each as f64 * window.days());
        MethodReport {
            method,
            mean_cost: self.mean(self.cost),
            shortfall_percent: 100.0 * ratio(self.missed, self.needed),
            peak_of_limit: self.peak_of_limit,
            trees,
            updates_per_tree_day: daily(self.updates, trees),
            reroutes_per_demand_day: daily(self.reroutes, scenario.demands.len()),
            curves: self.curves.clone(),
        }
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
