//! The simple cost of the first two phases: capacity is linear in price, and a protected demand is
//! scaled up and halved between two link-disjoint paths in place of being restored.

use std::collections::BTreeMap;

use super::exact::Design;
use super::problem::Problem;
use super::topology::Topology;
use crate::graph::{ArcId, NodeId, ShortestPaths, Step};

pub struct Estimator<'a> {
    problem: &'a Problem,
    /// By source and target, the unprotected and the protected Mbit/s.
    matrix: BTreeMap<NodeId, BTreeMap<NodeId, [f64; 2]>>,
    /// The paper's η.
    scale: f64,
    /// Every survivable topology so far.
    known: BTreeMap<Topology, f64>,
    /// Nodes times searches for a path.
    pub steps: f64,
}

impl<'a> Estimator<'a> {
    /// Scaled to need as much capacity as `sample` does.
    pub fn new(problem: &'a Problem, sample: &Design) -> Self {
        let mut matrix = BTreeMap::<_, BTreeMap<_, [f64; 2]>>::new();
        for flow in &problem.flows {
            let pair = matrix.entry(flow.ends[0]).or_default().entry(flow.ends[1]).or_default();
            pair[usize::from(flow.protected)] += flow.mbps;
        }
        let mut estimator =
            Self { problem, matrix, scale: 0.0, known: BTreeMap::new(), steps: 0.0 };
        let mut volume = |scale| {
            estimator.scale = scale;
            estimator.loads(&sample.layout.topology).iter().sum::<f64>()
        };
        let (unprotected, whole) = (volume(0.0), volume(1.0));
        let scale = (sample.needs().iter().sum::<f64>() - unprotected) / (whole - unprotected);
        estimator.scale = if scale.is_finite() { scale.clamp(1.0, 3.0) } else { 1.0 };
        estimator
    }

    /// Infinite if one cut parts the network.
    pub fn cost(&mut self, topology: &Topology) -> f64 {
        if let Some(&cost) = self.known.get(topology) {
            return cost;
        }
        if !topology.is_survivable(self.problem) {
            return f64::INFINITY;
        }
        let loads = self.loads(topology);
        let spans = topology.spans().iter().map(|&span| &self.problem.spans[span]);
        let costs = spans
            .zip(loads)
            .map(|(span, load)| span.cable_cost + span.prices.per_mbps() * span.lack(load));
        let cost = costs.sum();
        self.known.insert(topology.clone(), cost);
        cost
    }

    pub fn cheapest(&self, count: usize) -> Vec<Topology> {
        let mut known: Vec<_> = self.known.iter().collect();
        known.sort_by(|a, b| a.1.total_cmp(b.1));
        known.into_iter().take(count).map(|(topology, _)| topology.clone()).collect()
    }

    /// By link, the load of its busier direction. The pairs of paths are Suurballe's.
    fn loads(&mut self, topology: &Topology) -> Vec<f64> {
        let graph = topology.graph(self.problem);
        let price = |arc: ArcId| self.problem.spans[topology.spans()[arc.link()]].prices.per_mbps();
        let prices: Vec<f64> = graph.arcs().map(price).collect();
        let (mut tree, mut detour) = (ShortestPaths::new(&graph), ShortestPaths::new(&graph));
        let mut loads = vec![0.0; prices.len()];
        for (&source, targets) in &self.matrix {
            let tree = tree.explore(source, |arc| prices[arc]);
            let distances = tree.distances();
            let reduced =
                |arc| prices[arc] + distances[graph.tail(arc)] - distances[graph.head(arc)];
            let mut weights: Vec<f64> = graph.arcs().map(|arc| reduced(arc).max(0.0)).collect();
            for (&target, &[plain, protected]) in targets {
                let half = self.scale * protected / 2.0;
                let first = tree.path_to(target);
                for &arc in &first {
                    loads[arc] += plain + half;
                    (weights[arc], weights[arc.reversed()]) = (f64::INFINITY, 0.0);
                }
                let settle = |node, _| if node == target { Step::Stop } else { Step::Expand };
                detour.search([(source, 0.0)], |arc| weights[arc], settle);
                for back in graph.climb(detour.uplinks(), target) {
                    match weights[back].is_infinite() {
                        true => loads[back] -= half,
                        false => loads[back.reversed()] += half,
                    }
                }
                for arc in first.iter().flat_map(|arc| arc.link().arcs()) {
                    weights[arc] = reduced(arc).max(0.0);
                }
            }
            self.steps += ((1 + targets.len()) * graph.node_count()) as f64;
        }
        loads.chunks(2).map(|both| both[0].max(both[1])).collect()
    }
}
