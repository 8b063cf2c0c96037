//! The paper's two worked figures, and the time that the largest input takes.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::Costing;
use crate::design::stopwatch::timed;
use crate::design::{Effort, Study};
use crate::formats::StudyFile;

const EXAMPLE: &str = include_str!("../../../config/design/costing.toml");

/// A network of T1 access lines, which may grow or shrink.
pub fn case(offices: usize, months: u32, seed: u64) -> Value {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut draw = |least: u32, most: u32| random.random_range(least..=most);
    let offices: Vec<_> = (0..offices)
        .map(|office| json!({ "name": format!("o{office}"), "share": draw(1, 100) }))
        .collect();
    let speeds = [64, 128, 256, 512, 768, 1024, 1536]
        .map(|kbps| json!({ "kbps": kbps, "share": draw(1, 100) }));
    let [present, proposed] = [(); 2].map(|()| {
        json!({
            "cards_per_switch": draw(1, 6), "trunks_per_card": draw(1, 4),
            "card_cost": draw(5000, 50_000), "circuits_per_trunk": draw(1000, 8000),
            "trunk_mbps": draw(45, 155), "trunk_monthly_cost": draw(5000, 30_000),
        })
    });
    json!({
        "speeds": speeds, "offices": offices, "present": present, "proposed": proposed,
        "forecast": {
            "months": months, "start_ports": draw(0, 50_000), "end_ports": draw(0, 90_000),
            "start_circuits": draw(0, 200_000), "end_circuits": draw(0, 400_000),
        },
        "access": {
            "shelves_per_switch": draw(1, 8), "slots_per_shelf": draw(1, 16),
            "lines_per_card": draw(1, 8), "channels_per_line": 24, "channel_kbps": 64,
            "breakage": draw(0, 4), "channelized_card_cost": draw(5000, 30_000),
            "unchannelized_card_cost": 6000, "switch_cost": draw(0, 200_000),
        },
        "routing": {
            "circuit_kbps": draw(16, 128), "overbooking": draw(1, 4), "utilization": 0.625,
            "inter_office_hops": 1.75, "total_hops": 2.5,
        },
        "migration": {
            "after_months": draw(0, months), "person_months": draw(0, 40), "yearly_salary": 150_000,
        },
    })
}

pub fn run() {
    let largest = case(10_000, 120, 1).to_string();
    for (name, text) in [("the example", EXAMPLE), ("10,000 offices, 120 months", &largest)] {
        match timed(|| Costing::design(&StudyFile::of_text(text), &Effort::default())) {
            (Ok((result, _)), time) => println!(
                "{name}: {time:.2?}, {:.0} against {:.0}; {:.0} circuits per trunk ({:.0} by \
                 bandwidth), threshold {:.2} kbit/s",
                result.cost,
                result.baseline_cost,
                result.present.circuits_per_trunk,
                result.present.circuits_by_bandwidth,
                result.shelf.threshold_kbps,
            ),
            (Err(error), _) => println!("{name}: {error}"),
        }
    }
}
