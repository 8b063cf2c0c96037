//! Times, costs and simulated blocking on a network of the paper's larger size.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::{Value, json};

use super::Paths;
use super::simulation::{amount, rows, simulate};
use crate::design::stopwatch::timed;
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;
use crate::graph::{Graph, NodeId, ShortestPaths};

const CALLS: usize = 40_000_000;

/// A ring with chords, and a stream of 1, 2 or 6 Mbit/s calls between each ordered pair of nodes.
/// Each link holds its mean load and so many `deviations` of it.
pub(super) fn network(nodes: usize, deviations: f64, seed: u64, design: Value) -> Value {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut ends: Vec<_> = (0..nodes).map(|node| [node, (node + 1) % nodes]).collect();
    ends.extend(
        (0..nodes - 2)
            .step_by(2)
            .map(|node| [node, (node + rng.random_range(2..nodes / 2)) % nodes]),
    );
    let costs: Vec<f64> = ends.iter().map(|_| rng.random_range(1.0..2.0)).collect();
    let graph = Graph::new(nodes, ends.iter().map(|ends| ends.map(NodeId::new)));

    let name = |node: usize| format!("N{node}");
    let (mut demands, mut moments) = (Vec::new(), vec![(0.0, 0.0); graph.arc_count()]);
    let mut shortest = ShortestPaths::new(&graph);
    for from in graph.nodes() {
        shortest.explore(from, |arc| costs[arc.link()]);
        for to in graph.nodes().filter(|&to| to != from) {
            let size = [1.0, 2.0, 6.0][rng.random_range(0..3)];
            let mbps = f64::from(rng.random_range(10..50));
            for arc in shortest.path_to(to) {
                moments[arc] = (moments[arc].0 + mbps, moments[arc].1 + mbps * size);
            }
            let (class, from, to) = (format!("c{size}"), name(from.index()), name(to.index()));
            demands.push(
                json!({ "vpn": "all", "class": class, "from": from, "to": to, "mbps": mbps }),
            );
        }
    }
    let links = graph.links().map(|link| {
        let [out, back] = link.arcs().map(|arc| moments[arc].0 + deviations * f64::sqrt(moments[arc].1));
        let ([a, b], capacity) = (ends[link].map(name), out.max(back).ceil().max(1.0));
        json!({ "name": format!("L{}", link.index()), "a": a, "b": b, "capacity_mbps": capacity, "cost": costs[link] })
    });
    json!({
        "nodes": (0..nodes).map(|node| json!({ "name": name(node) })).collect::<Value>(),
        "links": links.collect::<Value>(),
        "classes": ([1, 2, 6].map(|size| json!({ "name": format!("c{size}"), "model": "peak", "connection_mbps": size }))),
        "demands": demands,
        "design": design,
    })
}

pub(super) fn design(input: &Value, effort: &Effort) -> Result<Value, Error> {
    Paths::design(&StudyFile::of_text(input.to_string()), effort)
        .map(|(document, _)| json!(document))
}

pub fn run() {
    for (deviations, settings) in [
        (5.0, json!({})),
        (8.0, json!({})),
        (8.0, json!({ "max_hops": 3 })),
        (8.0, json!({ "objective": "weighted" })),
        (8.0, json!({ "objective": "balanced" })),
        (8.0, json!({ "approximation": "erlang" })),
    ] {
        print!("23 nodes, 506 streams, {deviations} deviations, {settings}: ");
        let input = network(23, deviations, 1, settings);
        let (document, time) = match timed(|| design(&input, &Effort::default())) {
            (Ok(document), time) => (document, time),
            (Err(error), _) => {
                println!("{error}");
                continue;
            }
        };
        let [cost, baseline, bound] =
            ["cost", "baseline_cost", "lower_bound"].map(|key| amount(&document, key));
        let paths = rows(&document, "paths").len();
        println!(
            "{time:.1?}, cost {cost:.1}, baseline {baseline:.1}, bound {bound:.1}, {paths} paths"
        );
        let observed = simulate(&document, CALLS, 1);
        let blocking = || observed.iter().map(|stream| 100.0 * stream.blocking);
        println!(
            "  {CALLS} calls: mean blocking {:.2}%, worst {:.2}%, {} streams over 1% by three standard errors",
            blocking().sum::<f64>() / observed.len() as f64,
            blocking().fold(0.0, f64::max),
            observed.iter().filter(|stream| stream.is_over()).count(),
        );
    }
}
