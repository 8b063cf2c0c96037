//! Random cases in the classes of the paper's table 2.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::Bridges;
use crate::design::stopwatch::timed;
use crate::design::{Effort, Study};
use crate::formats::StudyFile;

/// Nodes, load range, the middle of that range, and the paper's gaps in per cent.
const CLASSES: [(usize, char, f64, [f64; 2]); 9] = [
    (10, 'A', 0.125, [0.0, 0.7]),
    (10, 'B', 0.425, [20.8, 14.3]),
    (10, 'C', 0.725, [111.6, 97.4]),
    (10, 'D', 0.925, [4.5, 3.2]),
    (15, 'A', 0.125, [1.1, 0.7]),
    (15, 'B', 0.425, [42.3, 44.2]),
    (15, 'C', 0.725, [85.2, 126.0]),
    (20, 'A', 0.125, [1.3, 2.7]),
    (20, 'B', 0.425, [64.7, 87.9]),
];

/// Each node's own traffic takes the share `load` of what its local traffic leaves.
pub fn case(count: usize, load: f64, seed: u64) -> Value {
    let mut random = Pcg64::seed_from_u64(seed);
    let (mut own, mut demands) = (vec![0.0; count], Vec::new());
    for (from, to) in (0..count).flat_map(|from| (0..from).map(move |to| (from, to))) {
        let mbps = random.random_range(0.01..1.0) * 3.0 * load / (count - 1) as f64;
        own[from] += mbps;
        own[to] += mbps;
        demands.push(json!({"from": format!("n{from}"), "to": format!("n{to}"), "mbps": mbps}));
    }
    let node = |(index, own): (usize, &f64)| {
        let [x, y]: [f64; 2] = [(); 2].map(|()| random.random_range(0.0..500.0));
        let (name, local) = (format!("n{index}"), 3.2 - own / load);
        json!({"name": name, "capacity_mbps": 3.2, "local_mbps": local, "x": x, "y": y})
    };
    let nodes: Vec<_> = own.iter().enumerate().map(node).collect();
    json!({
        "max_links": 35, "link_mbps": 4, "link_cost": 3000, "distance_cost": 5,
        "nodes": nodes, "demands": demands,
    })
}

pub fn run() {
    for (count, range, load, gaps) in CLASSES {
        for (seed, paper) in (1..).zip(gaps) {
            let file = StudyFile::of_text(case(count, load, seed).to_string());
            let (answer, time) = timed(|| Bridges::design(&file, &Effort::default()));
            print!("{count}{range}{seed}: {:.2} s, ", time.as_secs_f64());
            match answer {
                Ok((design, _)) => println!(
                    "{} links, cost {:.0}, baseline {:.0?}, gap {:.1}% (the paper: {paper:.1}%)",
                    design.links.len(),
                    design.cost,
                    design.baseline_cost,
                    100.0 * (design.cost / design.lower_bound - 1.0),
                ),
                Err(error) => println!("{error}"),
            }
        }
    }
}
