//! Seeded cases, and the figures of docs/design/hierarchy.md.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::{Document, Hierarchy};
use crate::design::stopwatch::timed;
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;

pub(super) struct Recipe {
    /// How many nodes each has.
    pub regions: &'static [usize],
    pub links: usize,
    /// The rate of a call of each class.
    pub calls_mbps: &'static [f64],
    /// Whether each class leaves out one node.
    pub sparse: bool,
    pub erlangs: Range<f64>,
}

const PAPER: Recipe = Recipe {
    regions: &[3, 4, 3],
    links: 16,
    calls_mbps: &[0.064, 0.128],
    sparse: true,
    erlangs: 1.0..10.0,
};
pub(super) const TWELVE: Recipe =
    Recipe { regions: &[4, 4, 4], links: 18, calls_mbps: &[0.064], sparse: false, ..PAPER };
pub(super) const SMALL: Recipe =
    Recipe { regions: &[2, 3], links: 7, calls_mbps: &[0.5], sparse: false, ..PAPER };

impl Recipe {
    /// Regions lie round a circle. Links are a ring through all nodes and then the shortest, and
    /// a module of 34 Mbit/s costs from 16 on the shortest link to 22 on the longest.
    pub(super) fn case(&self, seed: u64) -> Value {
        let (mut random, count) = (Pcg64::seed_from_u64(seed), self.regions.iter().sum::<usize>());
        let name = |node: usize| format!("n{node}");
        let (mut points, mut regions) = (Vec::new(), Vec::new());
        for (region, &size) in self.regions.iter().enumerate() {
            let nodes: Vec<_> = (points.len()..points.len() + size).map(name).collect();
            regions.push(json!({ "name": format!("r{region}"), "nodes": nodes }));
            let angle = std::f64::consts::TAU * region as f64 / self.regions.len() as f64;
            let centre = [angle.cos(), angle.sin()];
            points.extend((0..size).map(|_| centre.map(|at| at + random.random_range(-0.6..0.6))));
        }
        let length = |&(a, b): &(usize, usize)| {
            (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1])
        };
        let pairs = || (0..count).flat_map(|b| (0..b).map(move |a| (a, b)));
        let mut ends: Vec<_> = pairs().collect();
        ends.sort_by_key(|&(a, b)| (b - a != 1 && b - a != count - 1, length(&(a, b)).to_bits()));
        ends.truncate(self.links);
        let least = ends.iter().map(length).fold(f64::MAX, f64::min);
        let most = ends.iter().map(length).fold(0.0, f64::max);
        let link = |ends: &(usize, usize)| {
            let cost = (16.0 + 6.0 * (length(ends) - least) / (most - least)).round();
            json!({ "a": name(ends.0), "b": name(ends.1), "capacity_mbps": 3400, "cost": cost })
        };
        let (mut classes, mut demands) = (Vec::new(), Vec::new());
        for (class, size) in self.calls_mbps.iter().enumerate() {
            let class = format!("c{class}");
            classes.push(json!({ "name": class, "model": "peak", "connection_mbps": size, "blocking": 0.01 }));
            let absent = if self.sparse { random.random_range(0..count) } else { count };
            for (a, b) in pairs().filter(|&(a, b)| a != absent && b != absent) {
                let mbps = size * random.random_range(self.erlangs.clone());
                demands.push(json!({ "vpn": "v", "class": class, "from": name(a), "to": name(b), "mbps": mbps }));
            }
        }
        json!({
            "version": 1,
            "nodes": Vec::from_iter((0..count).map(|node| json!({ "name": name(node) }))),
            "links": Vec::from_iter(ends.iter().map(link)),
            "modules": [{ "name": "E3", "mbps": 34, "cost": 1 }],
            "classes": classes,
            "demands": demands,
            "design": { "regions": regions },
        })
    }
}

pub(super) fn design(case: &Value, effort: &Effort) -> Result<Document, Error> {
    Ok(Hierarchy::design(&StudyFile::of_text(case.to_string()), effort)?.0)
}

/// Prints one line, and gives the saving in percent.
fn measure(label: &str, case: &Value) -> f64 {
    let (document, time) = timed(|| design(case, &Effort::default()).expect("a feasible case"));
    let Document { cost, lower_bound, baseline_paths, .. } = document;
    let (baseline, paths) = (document.baseline_cost.unwrap_or(f64::NAN), document.paths.len());
    let saving = 100.0 * (1.0 - cost / baseline);
    println!(
        "{label}: {cost} against {baseline} ({saving:.1}%), bound {lower_bound:?}, \
         {paths} paths against {baseline_paths}, {time:.2?}"
    );
    saving
}

pub fn run() {
    measure("12 nodes", &TWELVE.case(0));
    for common in [false, true] {
        let saving = |seed| {
            let mut case = PAPER.case(seed);
            case["design"]["common_borders"] = common.into();
            measure(&format!("10 nodes, seed {seed}"), &case)
        };
        let mean = (0..10).map(saving).sum::<f64>() / 10.0;
        let (borders, paper) = if common { ("in common", 11.4) } else { ("by class", 12.1) };
        println!("borders {borders}: mean saving {mean:.1}%, the paper's {paper}%");
    }
    for seed in 0..10 {
        for method in ["heuristic", "program"] {
            let mut case = SMALL.case(seed);
            case["design"]["method"] = method.into();
            measure(&format!("5 nodes, seed {seed}, {method}"), &case);
        }
    }
    measure(
        "60 nodes",
        &Recipe { regions: &[10; 6], links: 110, erlangs: 0.2..2.0, ..PAPER }.case(0),
    );
}
