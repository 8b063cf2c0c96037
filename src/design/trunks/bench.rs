//! Networks of the size of Saniee and Sokol's largest, whose data is not published.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::{Document, Trunks};
use crate::design::stopwatch::timed;
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;
use crate::graph::{Graph, NodeId, ShortestPaths};
use crate::sizing::Circuits;

/// The paper's total load over its 488 demands.
const MEAN_ERLANGS: f64 = 10_756.0 / 488.0;

#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub nodes: usize,
    pub links: usize,
    pub demands: usize,
    /// A node's limit, beyond one trunk per link, as a share of the other demands that meet it.
    pub trunk_share: f64,
}

impl Recipe {
    /// Random sites joined by a spanning tree and short links, with gravity demands between sites
    /// of Zipf sizes. A link holds 1.25 times what a trunk for every demand would take.
    pub fn scenario(self, seed: u64, growth: f64) -> Value {
        let mut rng = Pcg64::seed_from_u64(seed);
        let sites: Vec<[f64; 2]> = (0..self.nodes).map(|_| [rng.random(), rng.random()]).collect();
        let span =
            |[a, b]: [usize; 2]| (sites[a][0] - sites[b][0]).hypot(sites[a][1] - sites[b][1]);
        let mut pairs: Vec<_> = (0..self.nodes).flat_map(|b| (0..b).map(move |a| [a, b])).collect();
        pairs.sort_by(|&a, &b| span(a).total_cmp(&span(b)));
        let mesh = Graph::new(self.nodes, pairs.iter().map(|pair| pair.map(NodeId::new)));
        let tree = mesh.spanning_forest(mesh.links());
        let mut links: BTreeSet<_> = tree.into_iter().map(|link| pairs[link]).collect();
        while links.len() < self.links {
            links.insert(pairs[rng.random_range(0..pairs.len().min(4 * self.links))]);
        }
        let graph = Graph::new(self.nodes, links.iter().map(|pair| pair.map(NodeId::new)));

        let gravity = |[a, b]: [usize; 2]| 1.0 / ((a + 1) * (b + 1)) as f64 / (0.1 + span([a, b]));
        let mut demands: Vec<_> =
            pairs.iter().map(|&pair| (pair, gravity(pair) * rng.random_range(0.5..1.5))).collect();
        demands.sort_by(|a, b| b.1.total_cmp(&a.1));
        demands.truncate(self.demands);
        let scale = MEAN_ERLANGS * self.demands as f64 / demands.iter().map(|d| d.1).sum::<f64>();

        let (circuits, mut paths) = (Circuits::new(0.01), ShortestPaths::new(&graph));
        let (mut held, mut met) = (vec![20.0; self.links], vec![0.0; self.nodes]);
        for &([a, b], weight) in &demands {
            let path = paths.explore(NodeId::new(a), |_| 1.0).path_to(NodeId::new(b));
            let longer = f64::from(u8::from(path.len() > 1));
            met[a] += longer;
            for arc in path {
                held[arc.link()] += circuits.for_load(weight * scale) as f64;
                met[graph.head(arc)] += longer;
            }
        }
        let name = |node: usize| format!("n{node}");
        let limit = |node: NodeId| {
            let most = graph.leaving(node).len() + (self.trunk_share * met[node]).ceil() as usize;
            (name(node.index()), json!(most))
        };
        let link = |(&[a, b], held): (&[usize; 2], f64)| json!({ "a": name(a), "b": name(b), "capacity_mbps": (1.25 * held).ceil() });
        let demand = |&([a, b], weight): &([usize; 2], f64)| {
            let mbps = (weight * scale * growth * 1e3).round() / 1e3;
            json!({ "vpn": "v", "class": "calls", "from": name(a), "to": name(b), "mbps": mbps })
        };
        json!({
            "version": 1,
            "nodes": Value::from_iter((0..self.nodes).map(|node| json!({ "name": name(node) }))),
            "links": Value::from_iter(links.iter().zip(held).map(link)),
            "classes": [{ "name": "calls", "model": "peak", "connection_mbps": 1, "blocking": 0.01 }],
            "demands": Value::from_iter(demands.iter().map(demand)),
            "design": { "max_trunks_at": Value::from_iter(graph.nodes().map(limit)) },
        })
    }
}

pub(super) fn solve(input: &Value, seed: u64) -> Result<Document, Error> {
    let effort = Effort { seed, ..Effort::default() };
    Ok(Trunks::design(&StudyFile::of_text(input.to_string()), &effort)?.0)
}

/// Solves `input` from `earlier`, by way of a file.
pub(super) fn solve_from(
    earlier: &impl serde::Serialize,
    input: &Value,
) -> Result<Document, Error> {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    serde_json::to_writer(std::io::BufWriter::new(&file), earlier).expect("room for it");
    let mut input = input.clone();
    input["design"]["warm_start"] = json!(file.path());
    solve(&input, 0)
}

/// The share of the trunks of `before` that `after` has too, on the same links.
fn unchanged(before: &Document, after: &Document) -> f64 {
    let now: BTreeSet<_> = after.trunks.iter().map(|trunk| &trunk.links).collect();
    let kept = before.trunks.iter().filter(|trunk| now.contains(&trunk.links)).count();
    100.0 * kept as f64 / before.trunks.len() as f64
}

pub fn run() {
    println!("66 nodes, 96 links, 488 demands; then 10% more load, from that design and afresh");
    let gap = |design: &Document| 100.0 * (design.cost / design.lower_bound - 1.0);
    for (trunk_share, seed) in [(0.4, 1), (0.4, 2), (0.4, 3), (0.2, 1), (0.2, 2)] {
        let recipe = Recipe { nodes: 66, links: 96, demands: 488, trunk_share };
        let (input, grown) = (recipe.scenario(seed, 1.0), recipe.scenario(seed, 1.1));
        let (first, time) = timed(|| solve(&input, 0).expect("a design"));
        let warm = solve_from(&first, &grown).expect("a design");
        let cold = solve(&grown, 0).expect("a design");
        println!(
            "share {trunk_share} seed {seed}: {time:.2?}, {} trunks, cost {:.0}, baseline {:.0}, \
             bound {:.0}, gap {:.2}%; warm {:.1}% unchanged, gap {:.2}%; afresh {:.1}% unchanged",
            first.trunks.len(),
            first.cost,
            first.baseline_cost,
            first.lower_bound,
            gap(&first),
            unchanged(&first, &warm),
            gap(&warm),
            unchanged(&first, &cold),
        );
    }
}
