//! What routers do without a controller: one shortest-path LSP for each demand.

use std::time::Duration;

use super::path::ShortestPath;
use super::report::MethodReport;
use super::score::{DAY, Score, Window};
use crate::model::{Mbps, Timestamp};
use crate::scenario::{Class, Demand, DemandId, Scenario};

/// An LSP is signalled again only for a change of more than this share.
const ADJUST_THRESHOLD: f64 = 0.05;

/// How an LSP's bandwidth is chosen.
#[derive(Clone, Copy)]
pub enum Policy {
    /// Its highest sample, known in advance.
    FixedPeak,
    /// RSVP auto-bandwidth: the highest sample of the last interval.
    Auto {
        name: &'static str,
        interval: Duration,
        /// This many samples in a row above the threshold end the interval early.
        overflow_limit: Option<u32>,
    },
}

impl Policy {
    pub const ALL: [Self; 3] = [
        Self::FixedPeak,
        Self::Auto { name: "auto-bandwidth, daily", interval: DAY, overflow_limit: None },
        Self::Auto {
            name: "auto-bandwidth, hourly",
            interval: Duration::from_secs(3600),
            overflow_limit: Some(3),
        },
    ];
}

struct Lsp {
    reserved: Mbps,
    /// The most that a sample has called for since `adjusted`.
    highest: Option<Mbps>,
    adjusted: Timestamp,
    overflows: u32,
}

impl Lsp {
    /// Takes in what a sample calls for, and says whether the reservation changed.
    fn adjust(
        &mut self,
        wanted: Mbps,
        now: Timestamp,
        interval: Duration,
        overflow_limit: Option<u32>,
    ) -> bool {
        let margin = self.reserved * ADJUST_THRESHOLD;
        let highest = *self.highest.insert(wanted.max(self.highest.unwrap_or_default()));
        self.overflows = if wanted > self.reserved + margin { self.overflows + 1 } else { 0 };
        if now.since(self.adjusted) < interval && Some(self.overflows) != overflow_limit {
            return false;
        }
        let changed = (highest - self.reserved).0.abs() > margin.0;
        let reserved = if changed { highest } else { self.reserved };
        *self = Self::new(reserved, now);
        changed
    }

    fn new(reserved: Mbps, now: Timestamp) -> Self {
        Self { reserved, highest: None, adjusted: now, overflows: 0 }
    }
}

/// Every demand's LSP under one policy. Link capacity is measured, not enforced.
pub struct Mesh<'s> {
    scenario: &'s Scenario,
    paths: &'s [ShortestPath],
    policy: Policy,
    lsps: Vec<Lsp>,
    score: Score,
}

impl<'s> Mesh<'s> {
    /// The LSPs start out sized for `loads`, by demand.
    pub fn new(
        scenario: &'s Scenario,
        paths: &'s [ShortestPath],
        policy: Policy,
        loads: &[Mbps],
        now: Timestamp,
    ) -> Self {
        let lsp = |(demand, &load): (&Demand, _)| {
            Lsp::new(wanted(scenario.class_of(demand.tree), demand, load), now)
        };
        let lsps = scenario.demands.iter().zip(loads).map(lsp).collect();
        Self { scenario, paths, policy, lsps, score: Score::default() }
    }

    /// Holds each demand's load against its LSP.
    pub fn score(&mut self, loads: &[Mbps], window: &Window, now: Timestamp) {
        let network = &self.scenario.network;
        let mut by_arc = vec![Mbps::ZERO; network.graph.arc_count()];
        for (index, (lsp, path)) in self.lsps.iter().zip(self.paths).enumerate() {
            let class = self.scenario.class_of(self.scenario.demands[index].tree);
            path.arcs.iter().for_each(|&arc| by_arc[arc] += lsp.reserved);
            self.score.carry(class.need(loads[index]), lsp.reserved, path.cost);
        }
        self.score.hold(network, &by_arc);
        self.score.plot(window, now);
    }

    pub fn adjust(&mut self, samples: &[(DemandId, Mbps)], now: Timestamp, scored: bool) {
        let Policy::Auto { interval, overflow_limit, .. } = self.policy else {
            return;
        };
        for &(id, load) in samples {
            let demand = &self.scenario.demands[id];
            let wanted = wanted(self.scenario.class_of(demand.tree), demand, load);
            let changed = self.lsps[id].adjust(wanted, now, interval, overflow_limit);
            self.score.updates += usize::from(changed && scored);
        }
    }

    pub fn report(&self, window: &Window) -> MethodReport {
        let name = match self.policy {
            Policy::FixedPeak => "fixed peak",
            Policy::Auto { name, .. } => name,
        };
        self.score.report(name, self.lsps.len(), self.scenario, window)
    }
}

fn wanted(class: &Class, demand: &Demand, load: Mbps) -> Mbps {
    let [least, most] = demand.bounds;
    class.reserve(load.max(least).min(most))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The reservation after each sample, five minutes apart, of an LSP that starts at 100.
    fn follow(samples: &[f64], minutes: u64, overflow_limit: Option<u32>) -> Vec<f64> {
        let mut lsp = Lsp::new(Mbps(100.0), Timestamp::default());
        let step = |(&sample, count): (&f64, u64)| {
            let now = Timestamp::default() + Duration::from_secs(300 * count);
            lsp.adjust(Mbps(sample), now, Duration::from_secs(60 * minutes), overflow_limit);
            lsp.reserved.0
        };
        samples.iter().zip(1..).map(step).collect()
    }

    #[test]
    fn an_lsp_takes_the_highest_sample_of_each_interval_unless_it_is_close() {
        let reserved = follow(&[150.0, 20.0, 146.0, 20.0, 30.0, 40.0], 10, None);
        assert_eq!(reserved, [100.0, 150.0, 150.0, 150.0, 150.0, 40.0]);
    }

    #[test]
    fn only_overflows_in_a_row_end_an_interval_early() {
        let reserved = follow(&[130.0, 90.0, 120.0, 110.0], 60, Some(2));
        assert_eq!(reserved, [100.0, 100.0, 100.0, 130.0]);
    }
}
