//! Other paths for a demand: Izmailov's four by weight, and his search by available bandwidth.

use std::sync::Arc;

use foldhash::HashMap;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::graph::{ArcId, NodeId, ShortestPaths};
use crate::scenario::{ClassId, Demand, Scenario};

const ALTERNATES: usize = 4;
/// A sparse network may have fewer paths than are wanted, however often it is searched.
const MOST_SEARCHES: usize = 24;

pub type Path = Arc<[ArcId]>;

/// For one network with the same links up.
pub struct Alternates {
    /// Lightest first, each with its weight. Found when a pair of sites first needs them.
    known: HashMap<(ClassId, NodeId, NodeId), Vec<(f64, Path)>>,
    rng: Pcg64Mcg,
}

impl Default for Alternates {
    fn default() -> Self {
        Self { known: HashMap::default(), rng: Pcg64Mcg::seed_from_u64(0) }
    }
}

impl Alternates {
    /// The paths other than `home` to try, by weight. Equal ones take turns at random, which
    /// spreads their load.
    pub fn of(
        &mut self,
        scenario: &Scenario,
        up: &[bool],
        demand: &Demand,
        home: &[ArcId],
    ) -> Vec<Path> {
        let pair = (scenario.bundles[demand.tree].class, demand.from, demand.to);
        let paths =
            self.known.entry(pair).or_insert_with(|| diverse(scenario, up, demand, &mut self.rng));
        let tied = |one: &(f64, Path), other: &(f64, Path)| (other.0 - one.0).abs() <= 1e-9 * one.0;
        paths.chunk_by_mut(tied).for_each(|equals| equals.shuffle(&mut self.rng));
        paths
            .iter()
            .map(|(_, path)| path)
            .filter(|path| ***path != *home)
            .take(ALTERNATES)
            .cloned()
            .collect()
    }
}

/// The lightest path, and those that are lightest once each use of an arc has doubled its weight.
/// Pruning one link at a time would leave most of them sharing the last hop. One more than is
/// tried, since one is usually the tree's own.
fn diverse(
    scenario: &Scenario,
    up: &[bool],
    demand: &Demand,
    rng: &mut Pcg64Mcg,
) -> Vec<(f64, Path)> {
    let network = &scenario.network;
    // So that ties do not send every pair's alternates over the same links.
    let noisy = |arc| (network.link(arc).cost + 1e-6) * (1.0 + rng.random_range(0.0..1e-6));
    let mut weights: Vec<f64> = network.graph.arcs().map(noisy).collect();
    let mut found = Vec::<Path>::new();
    for _ in 0..MOST_SEARCHES {
        let Some(path) = lightest(scenario, up, demand, |arc| Some(weights[arc])) else { break };
        path.iter().for_each(|&arc| weights[arc] *= 2.0);
        if !found.iter().any(|known| **known == *path) {
            found.push(path.into());
        }
        if found.len() > ALTERNATES {
            break;
        }
    }
    let weighed = |path: Path| (path.iter().map(|&arc| network.link(arc).cost).sum::<f64>(), path);
    let mut paths: Vec<_> = found.into_iter().map(weighed).collect();
    paths.sort_by(|a, b| a.0.total_cmp(&b.0));
    paths
}

/// The lightest path that the demand's class may take, over the arcs that have a `weight`.
pub fn lightest(
    scenario: &Scenario,
    up: &[bool],
    demand: &Demand,
    weight: impl Fn(ArcId) -> Option<f64>,
) -> Option<Vec<ArcId>> {
    let (network, class) = (&scenario.network, scenario.class_of(demand.tree));
    let open = |arc: &ArcId| up[arc.link()] && class.allows(arc.link());
    let weight = |arc| Some(arc).filter(open).and_then(&weight).unwrap_or(f64::INFINITY);
    network.cheapest_within(
        &mut ShortestPaths::new(&network.graph),
        [demand.from, demand.to],
        class.reach,
        weight,
    )
}
