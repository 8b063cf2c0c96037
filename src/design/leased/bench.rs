//! Cases after the paper's recipe: how near the search comes to the program, and how soon.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::Leased;
use crate::design::stopwatch::timed;
use crate::design::{Effort, Study};
use crate::formats::StudyFile;

/// Sites at random in a box about the size of Honshu, with the paper's sources and tariff.
pub fn case(sites: usize, seed: u64) -> Value {
    let mut random = Pcg64::seed_from_u64(seed);
    let (mut nodes, mut demands) = (Vec::new(), Vec::new());
    for site in 0..sites {
        let (lon, lat) = (random.random_range(131.0..142.0), random.random_range(33.0..41.0));
        nodes.push(json!({ "name": format!("s{site}"), "lon": lon, "lat": lat }));
        for other in 0..site {
            let mbps: f64 = random.random_range(0.001..1.0);
            for [from, to] in [[site, other], [other, site]] {
                let [from, to] = [from, to].map(|end| format!("s{end}"));
                demands.push(
                    json!({ "vpn": "wan", "class": "data", "from": from, "to": to, "mbps": mbps }),
                );
            }
        }
    }
    let class = json!({
        "name": "data", "model": "bursty", "peak_mbps": 10, "activity": 0.05, "burst_ms": 30,
        "buffer_mbit": 1, "loss": 1e-5,
    });
    json!({
        "version": 1, "nodes": nodes, "links": [], "classes": [class], "demands": demands,
        "design": { "fixed_per_km": 10, "per_mbps_km": 1 },
    })
}

pub fn run() {
    println!("sites seed  seconds       cost   /tree  search/upper  upper/lower");
    for (sites, seeds, bounds) in
        [(6, 10, true), (8, 10, true), (10, 3, true), (13, 5, false), (50, 2, false)]
    {
        for seed in 0..seeds {
            let mut case = case(sites, seed);
            case["design"]["bounds"] = bounds.into();
            let file = StudyFile::of_text(case.to_string());
            let (designed, time) = timed(|| Leased::design(&file, &Effort::default()));
            let (design, _) = designed.expect("every pair of sites may be joined");
            let above = |one: Option<f64>, other: Option<f64>| {
                let excess = one.zip(other).map(|(one, other)| 100.0 * (one / other - 1.0));
                excess.map_or("-".into(), |excess| format!("{excess:+.2}%"))
            };
            println!(
                "{sites:5} {seed:4} {:8.2} {:10.0} {:>7} {:>13} {:>12}",
                time.as_secs_f64(),
                design.cost,
                above(Some(design.cost), design.baseline_cost),
                above(design.search_cost, design.upper_bound),
                above(design.upper_bound, design.lower_bound),
            );
        }
    }
}
