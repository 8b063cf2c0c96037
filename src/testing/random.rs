use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::build::spec;
use crate::model::{Mbps, Millis, ScenarioSpec};

/// A small connected scenario with every kind of demand, limit and class, often short of room.
pub fn random_spec(seed: u64, nodes: usize) -> ScenarioSpec {
    let mut rng = Pcg64::seed_from_u64(seed);
    let capacity = [60, 150, 2000][rng.random_range(0..3)];
    let mut links = Vec::new();
    for index in 1..nodes + rng.random_range(0..nodes) {
        let a = if index < nodes { index } else { rng.random_range(1..nodes) };
        links.push(format!(
            "n{a}-n{} {} name = 'l{index}', cost = {}, delay_ms = {}, srlg = [{}], tags = [{}]",
            rng.random_range(0..a),
            rng.random_range(capacity / 2..capacity),
            rng.random_range(0..8),
            rng.random_range(0..5),
            if rng.random_bool(0.25) { "'duct'" } else { "" },
            if rng.random_bool(0.15) { "'radio'" } else { "" },
        ));
    }
    let classes = [
        "plain",
        "calls connection_mbps = 2, blocking = 0.01, priority = 1, protected = true, max_delay_ms = 7",
        "near max_hops = 2, avoid = ['radio'], overbooking = 2, priority = 6",
        "safe protected = true, priority = 3",
    ];
    let mut demands = Vec::new();
    for vpn in 0..rng.random_range(1..6) {
        let class = ["plain", "calls", "near", "safe"][rng.random_range(0..4)];
        let kind = ["unicast", "merge", "broadcast", "shared"][rng.random_range(0..4)];
        let hub = rng.random_range(0..nodes);
        let mut pairs = BTreeSet::new();
        for _ in 0..rng.random_range(1..6) {
            let one = if kind == "shared" { rng.random_range(0..nodes) } else { hub };
            let other = (one + rng.random_range(1..nodes)) % nodes;
            pairs.insert(if kind == "broadcast" { (one, other) } else { (other, one) });
        }
        for (from, to) in pairs {
            demands.push(format!(
                "v{vpn}/{class}/n{from}/n{to} {} kind = '{kind}'",
                rng.random_range(0..30)
            ));
        }
    }
    let [links, demands] =
        [&links, &demands].map(|rows| rows.iter().map(String::as_str).collect::<Vec<_>>());
    spec(&links, &classes, &demands)
}

/// A [`random_spec`] with what only admission heeds, and with limits on jitter and loss.
pub fn random_admission_spec(seed: u64, nodes: usize) -> ScenarioSpec {
    let (mut spec, mut rng) = (random_spec(seed, nodes), Pcg64::seed_from_u64(!seed));
    for link in &mut spec.links {
        link.jitter_ms = Some(Millis(rng.random_range(0..4).into()));
        link.loss = Some(rng.random_range(0.0..1e-3));
    }
    for class in &mut spec.classes {
        class.preempt = rng.random_bool(0.6);
        class.max_jitter_ms = rng.random_bool(0.2).then_some(Millis(5.0));
        class.max_loss = rng.random_bool(0.2).then_some(1.5e-3);
    }
    for demand in &mut spec.demands {
        demand.max_mbps = rng.random_bool(0.2).then(|| Mbps(rng.random_range(30..60).into()));
    }
    spec
}
