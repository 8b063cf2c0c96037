//! Poisson calls with exponential holding times. Time is counted in mean holding times.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::scenario::{Demand, DemandId, Scenario, Traffic};

/// The calls of one demand.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub demand: DemandId,
    /// In Mbit/s.
    pub size: f64,
    pub erlangs: f64,
    pub retry: f64,
}

/// Those of every demand that has a load, and a class with a connection rate.
pub fn sources(scenario: &Scenario, traffic: &dyn Traffic) -> Vec<Source> {
    let source = |(index, demand): (usize, &Demand)| {
        let calls = scenario.class_of(demand.tree).calls?;
        let erlangs = traffic.level(demand.tree, demand.member).0 / calls.size;
        let demand = DemandId::new(index);
        (erlangs > 0.0).then_some(Source { demand, size: calls.size, erlangs, retry: calls.retry })
    };
    scenario.demands.iter().enumerate().filter_map(source).collect()
}

#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub source: usize,
    pub holding: f64,
}

/// Depends on the seed alone, so that every policy meets the same calls.
pub struct Arrivals {
    /// By source, the Erlangs of those up to and including it.
    cumulative: Vec<f64>,
    erlangs: f64,
    rng: Pcg64Mcg,
}

impl Arrivals {
    pub fn new(sources: &[Source], seed: u64) -> Self {
        let mut erlangs = 0.0;
        let add = |source: &Source| {
            erlangs += source.erlangs;
            erlangs
        };
        let cumulative = sources.iter().map(add).collect();
        Self { cumulative, erlangs, rng: Pcg64Mcg::seed_from_u64(seed) }
    }

    /// The next call, and how long after the last it comes.
    pub fn draw(&mut self) -> (f64, Call) {
        let gap = exponential(&mut self.rng) / self.erlangs;
        let pick = self.rng.random::<f64>() * self.erlangs;
        let source = self.cumulative.partition_point(|&below| below < pick);
        (gap, Call { source, holding: exponential(&mut self.rng) })
    }
}

/// With a mean of 1.
pub fn exponential(rng: &mut Pcg64Mcg) -> f64 {
    -(-rng.random::<f64>()).ln_1p()
}
