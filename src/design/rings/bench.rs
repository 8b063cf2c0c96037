//! Random cases made as the paper makes its own.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::Rings;
use super::document::Document;
use super::enumeration::{self, ADM_COST, Case};
use crate::design::stopwatch::timed;
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;

impl Case {
    pub const fn new(nodes: usize, rings: usize, nodes_per_ring: usize, capacity: i64) -> Self {
        Self { nodes, rings, nodes_per_ring, capacity, demands: Vec::new() }
    }

    /// Gives a `share` of the pairs 1 to `most` units.
    pub fn with_traffic(&self, share: f64, most: i64, seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let pairs = (0..self.nodes).flat_map(|b| (0..b).map(move |a| (a, b)));
        let demand =
            |(a, b)| random.random_bool(share).then(|| (a, b, random.random_range(1..=most)));
        Self { demands: pairs.filter_map(demand).collect(), ..*self }
    }

    pub fn input(&self, exact: bool) -> Value {
        let name = |node: usize| format!("n{node}");
        let nodes: Value = (0..self.nodes).map(|node| json!({ "name": name(node) })).collect();
        let demand = |&(a, b, units)| json!({ "a": name(a), "b": name(b), "units": units });
        json!({
            "hub": name(self.nodes - 1), "capacity": self.capacity, "rings": self.rings,
            "nodes_per_ring": self.nodes_per_ring, "exact": exact,
            "adm_cost": ADM_COST, "transfer_cost": 1, "ring_cost": 0,
            "nodes": nodes, "demands": self.demands.iter().map(demand).collect::<Value>(),
        })
    }
}

pub(super) fn design(input: &Value, effort: &Effort) -> Result<Document, Error> {
    Ok(Rings::design(&StudyFile::of_text(input.to_string()), effort)?.0)
}

pub fn run() {
    let effort = Effort::default();
    for (shape, most, cases) in [
        (Case::new(8, 2, 6, 75), 8, 20),
        (Case::new(10, 3, 5, 150), 12, 20),
        (Case::new(15, 2, 12, 150), 4, 10),
    ] {
        let (mut gaps, mut genetic_gaps) = (Vec::new(), Vec::new());
        for seed in 0..cases {
            let case = shape.with_traffic(most as f64 / (most + 1) as f64, most, seed);
            match design(&case.input(false), &effort) {
                Ok(found) => {
                    let optimum = enumeration::optimum(&case, found.cost as i64 + 1) as f64;
                    let gap = |cost| 100.0 * (cost / optimum - 1.0);
                    gaps.push(gap(found.cost));
                    genetic_gaps.extend(found.sweep[0].genetic_cost.map(gap));
                }
                Err(error) => println!("  seed {seed}: {error}"),
            }
        }
        for (stage, gaps) in [("genetic search", genetic_gaps), ("with annealing", gaps)] {
            let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
            let worst = gaps.iter().copied().fold(0.0, f64::max);
            println!(
                "{} nodes, {} rings, {stage}: {} of {cases} solved, mean {mean:.2}% and worst {worst:.2}% above the optimum",
                shape.nodes,
                shape.rings,
                gaps.len()
            );
        }
    }
    for seed in 0..3 {
        let case = Case::new(50, 7, 20, 250).with_traffic(250.0 / 1225.0, 9, seed);
        match timed(|| design(&case.input(false), &effort)) {
            (Ok(found), time) => println!(
                "50 nodes, 7 rings, {} demands: {time:.1?}, cost {}, genetic search {:?}, baseline {:?}",
                case.demands.len(),
                found.cost,
                found.sweep[0].genetic_cost,
                found.baseline_cost
            ),
            (Err(error), _) => println!("50 nodes, 7 rings: {error}"),
        }
    }
}
