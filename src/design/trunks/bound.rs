//! A lower bound, from a price on each place that a trunk takes at a node.
//!
//! Load crosses one trunk only if that trunk joins its stream's ends, and otherwise at least two.
//! Such a direct trunk serves no other stream in one hop, and takes a place at every node of its
//! path. So at any prices, a design costs at least twice the load, less what each stream's load
//! exceeds its cheapest path by, less the price of all places. Splitting cannot do better, and link
//! capacities are left out.

use super::problem::Problem;
use crate::graph::NodeId;

const MAX_ROUNDS: usize = 400;
/// Arcs and streams that all rounds together may look at.
const MAX_STEPS: usize = 30_000_000;
/// Rounds without a better bound before the step is halved.
const PATIENCE: usize = 12;

pub struct Bound {
    pub value: f64,
    /// By node: what a place there is worth.
    pub prices: Vec<f64>,
}

/// The best bound that subgradient steps find.
pub fn lower_bound(problem: &Problem, stopped: &dyn Fn() -> bool) -> Bound {
    let (graph, nodes) = (problem.graph(), problem.switches.len());
    // After the places at nodes come the single trunk ends, by class, of those that do not switch.
    let mut places: Vec<f64> =
        problem.max_trunks.iter().map(|most| most.unwrap_or(u32::MAX).into()).collect();
    let mut spokes = std::collections::BTreeMap::new();
    for stream in &problem.streams {
        for end in stream.ends.into_iter().filter(|&end| !problem.switches[end]) {
            spokes.entry((stream.class, end)).or_insert_with(|| {
                places.push(1.0);
                places.len() - 1
            });
        }
    }
    let ceiling = 2.0 * problem.total as f64;
    let round_steps = 1 + problem.streams.len().min(nodes * problem.scenario.classes.len())
        * (graph.arc_count() + nodes);
    let mut prices = vec![0.0; places.len()];
    let mut best = Bound { value: problem.total as f64, prices: vec![0.0; nodes] };
    let (mut pace, mut stale) = (0.5, 0);
    for _ in (0..MAX_ROUNDS.min(MAX_STEPS / round_steps)).take_while(|_| !stopped()) {
        let mut excess: Vec<f64> = places.iter().map(|count| -count).collect();
        let mut value = ceiling - prices.iter().zip(&places).map(|(a, b)| a * b).sum::<f64>();
        problem.explore(
            |arc| prices[graph.head(arc)],
            |stream, paths| {
                let [from, to] = stream.ends;
                let ends = stream.ends.map(|end| spokes.get(&(stream.class, end)).copied());
                let taken = ends.into_iter().flatten().chain([from.index()]);
                let price = paths.distances()[to] + taken.clone().map(|at| prices[at]).sum::<f64>();
                if price < stream.load as f64 {
                    value -= stream.load as f64 - price;
                    let passed = graph.climb(paths.uplinks(), to).map(|arc| graph.tail(arc));
                    taken.chain(passed.map(NodeId::index)).for_each(|at| excess[at] += 1.0);
                }
            },
        );
        if value > best.value {
            (best, stale) = (Bound { value, prices: prices[..nodes].to_vec() }, 0);
        } else if stale == PATIENCE {
            (pace, stale) = (pace / 2.0, 0);
        } else {
            stale += 1;
        }
        let moving =
            excess.iter().zip(&prices).filter(|&(&over, &price)| over > 0.0 || price > 0.0);
        let norm: f64 = moving.map(|(over, _)| over * over).sum();
        if norm == 0.0 {
            break;
        }
        let step = pace * (ceiling - value) / norm;
        for (price, over) in prices.iter_mut().zip(excess) {
            *price = (*price + step * over).max(0.0);
        }
    }
    // Rounding must not lift the bound above a design that meets it.
    best.value = (best.value * (1.0 - 1e-12)).floor().max(problem.total as f64);
    best
}
