//! Cases like the paper's example, up to the size of its largest.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::{Placement, subsets};
use crate::design::stopwatch::timed;
use crate::design::{Effort, Study};
use crate::formats::StudyFile;

/// The paper's nine clients, in hundredths of a switch.
pub const CLIENTS: [u64; 9] = [210, 160, 110, 105, 65, 50, 40, 15, 5];

/// Offices at random, about 10 km apart and with one or two DS3s each, and the paper's switch and
/// mesh. The paper gives no tariffs.
pub fn case(nodes: usize, protected: f64, seed: u64) -> Value {
    let mut random = Pcg64::seed_from_u64(seed);
    let side = 0.09 * (nodes as f64).sqrt();
    let node = |index| {
        let [lon, lat] = [0; 2].map(|_| random.random_range(0.0..side));
        let mbps = 45 * random.random_range(1..=2);
        json!({ "name": format!("n{index}"), "lon": lon, "lat": lat, "mbps": mbps })
    };
    json!({
        "site_cost": 50_000, "protected": protected,
        "switch": { "cost": 150_000, "slots": 8, "card_cost": 5_500, "card_mbps": 540 },
        "backbone": { "style": "mesh", "mbps": 622, "fixed": 60_000, "per_km": 4_000 },
        "circuits": [{ "mbps": 45, "fixed": 10_000, "per_km": 1_500 }],
        "nodes": (0..nodes).map(node).collect::<Vec<_>>(),
    })
}

pub fn run() {
    let fractional = subsets::minimal(&CLIENTS.map(|load| load % 100), 60..=70).len();
    let excess = subsets::minimal(&CLIENTS, 260..=270).len();
    println!("weighted subsets: {fractional} and {excess}");
    println!("nodes protected seed seconds hubs       cost  X, Y, Z and refined, as shares of W");
    for (nodes, protected) in [(130, 0.0), (130, 1.0), (1_681, 0.0), (1_681, 1.0)] {
        for seed in 0..2 {
            let file = StudyFile::of_text(case(nodes, protected, seed).to_string());
            let (designed, time) = timed(|| Placement::design(&file, &Effort::default()));
            let (design, _) = designed.expect("every node is a candidate");
            let (seconds, hubs, cost) = (time.as_secs_f64(), design.hubs.len(), design.cost);
            print!("{nodes:5} {protected:9} {seed:4} {seconds:7.2} {hubs:4} {cost:10.0} ");
            let costs = design.solutions[1..].iter().map(|it| it.cost.zip(design.baseline_cost));
            costs.flatten().for_each(|(cost, baseline)| print!(" {:.3}", cost / baseline));
            println!();
        }
    }
}
