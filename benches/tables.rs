//! Verifies and sequences the routing tables of 300 routers with 8,000 relations.

mod support;

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use weir::internals::Name;
use weir::internals::routing::*;

const ROUNDS: usize = 5;
/// Regions, each with a mated pair of transit routers. The pairs are fully meshed.
const REGIONS: usize = 10;
const EDGES: usize = 280;
/// Each is two-way, and so counts twice.
const PAIRS: usize = 4000;

fn main() {
    let rng = &mut Pcg64::seed_from_u64(1);
    let mut pairs = BTreeSet::new();
    while pairs.len() < PAIRS {
        let [one, other] = [(); 2].map(|()| rng.random_range(0..EDGES));
        if one < other {
            pairs.insert((one, other));
        }
    }
    let homes: Vec<_> = (0..EDGES).map(|edge| edge % REGIONS).collect();
    let current = tables(&homes, &pairs);
    for (label, every, unavailable) in [
        ("a tenth of the edge routers move", 10, vec![]),
        ("a third move", 3, vec![]),
        ("a third move, one new link is missing", 3, vec![format!("e0-{}", transit(1, 0)).into()]),
        ("all move", 1, vec![]),
    ] {
        let mut moved = homes.clone();
        moved.iter_mut().step_by(every).for_each(|home| *home = (*home + 1) % REGIONS);
        let options = Options { unavailable, limit: 20, ..Options::default() };
        measure(label, &current, &tables(&moved, &pairs), &options);
    }
}

fn measure(label: &str, current: &TablesSpec, planned: &TablesSpec, options: &Options) {
    let round = |_| {
        let start = Instant::now();
        let report = verify(current, &Options::default()).expect("known names");
        let migration = migrate(current, planned, options).expect("known names");
        (start.elapsed().as_secs_f64() * 1e3, (report, migration))
    };
    let (times, mut results): (Vec<_>, Vec<_>) = (0..ROUNDS).map(round).unzip();
    let (report, migration) = results.pop().expect("a round");
    assert!(report.anomalies == 0 && migration.is_sound());
    let (worst, steps) =
        (times.iter().copied().fold(0.0, f64::max), migration.stages.iter().flatten());
    println!(
        "{label}: {} routers, {} relations, {} routes\n  {} changes in {} steps and {} stages, {} \
         held back: median {:.0} ms, worst {worst:.0} ms",
        EDGES + 2 * REGIONS,
        report.relations,
        current.routes.len(),
        steps.clone().flatten().count(),
        steps.count(),
        migration.stages.len(),
        migration.held_back.len(),
        support::median(times),
    );
}

fn edge(index: usize) -> Name {
    format!("e{index}").into()
}

fn transit(region: usize, side: usize) -> Name {
    format!("t{region}{}", ["a", "b"][side]).into()
}

/// An edge router shares its load over its region's pair. That prefers the same side of the far
/// pair, and falls back on the other.
fn tables(homes: &[usize], pairs: &BTreeSet<(usize, usize)>) -> TablesSpec {
    let mut routes = Vec::new();
    let mut add = |router, to, next_hop, priority| {
        routes.push(RouteSpec { router, destination: edge(to), next_hop, priority });
    };
    for side in 0..2 {
        for (from, to) in pairs.iter().flat_map(|&(one, other)| [(one, other), (other, one)]) {
            add(edge(from), to, transit(homes[from], side), 1);
        }
        for (to, &home) in homes.iter().enumerate() {
            add(transit(home, side), to, edge(to), 1);
            for region in (0..REGIONS).filter(|&region| region != home) {
                add(transit(region, side), to, transit(home, side), 1);
                add(transit(region, side), to, transit(home, 1 - side), 2);
            }
        }
    }
    let relation =
        |&(from, to)| RelationSpec { from: edge(from), to: edge(to), two_way: Some(true) };
    TablesSpec {
        routes,
        relations: Some(pairs.iter().map(relation).collect()),
        max_hops: NonZeroU32::new(4),
        signalling: Some(true),
        ..TablesSpec::default()
    }
}
