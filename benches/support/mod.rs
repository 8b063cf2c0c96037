//! Networks and timing shared by the benchmarks.

#![allow(dead_code)] // Each benchmark uses a part.

pub mod load;
pub mod networks;
pub mod servers;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use weir::internals::*;

/// A name, whether it needs `../shared`, and the work.
pub type Section = (&'static str, bool, fn());

/// Those that the command line names, or else all.
pub fn run_sections(sections: &[Section]) {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let names: Vec<_> = sections.iter().map(|&(name, ..)| name).collect();
    if !wanted.iter().all(|name| names.contains(&name.as_str())) {
        eprintln!("the sections are {}", names.join(", "));
        std::process::exit(2);
    }
    println!("{} threads", rayon::current_num_threads());
    for &(name, needs_shared, run) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n== {name}");
            if needs_shared && !shared("instances").is_dir() {
                println!("SKIPPED: this section needs ../shared");
            } else {
                run();
            }
        }
    }
}

pub fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path)
}

/// The most that a process, or `self`, has had resident. Only Linux tells.
pub fn peak_megabytes(process: &str) -> Option<f64> {
    megabytes(process, "VmHWM:")
}

/// What this process has resident now.
pub fn resident_megabytes() -> Option<f64> {
    megabytes("self", "VmRSS:")
}

fn megabytes(process: &str, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: f64 = status.split_once(field)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

/// A ring of `nodes` with as many random chords, and `vpns` fully meshed VPNs of six sites.
pub fn backbone(nodes: usize, vpns: usize) -> ScenarioSpec {
    let mut rng = Pcg64::seed_from_u64(1);
    let name = |node: usize| Name::from(format!("pe{node}"));
    let mut spec = ScenarioSpec::default();
    spec.classes.push(ClassSpec { name: "data".into(), ..ClassSpec::default() });
    for node in 0..nodes {
        spec.nodes.push(NodeSpec { name: name(node), ..NodeSpec::default() });
        for step in [1, rng.random_range(2..nodes - 1)] {
            let (a, b) = (name(node), name((node + step) % nodes));
            spec.links.push(LinkSpec { a, b, capacity_mbps: Mbps(1e6), ..LinkSpec::default() });
        }
    }
    for vpn in 0..vpns {
        let mut sites = std::collections::BTreeSet::new();
        while sites.len() < 6 {
            sites.insert(rng.random_range(0..nodes));
        }
        for (&from, &to) in sites
            .iter()
            .flat_map(|from| sites.iter().map(move |to| (from, to)))
            .filter(|(from, to)| from != to)
        {
            spec.demands.push(DemandSpec {
                vpn: format!("customer{vpn}").into(),
                class: "data".into(),
                from: name(from),
                to: name(to),
                mbps: Mbps(rng.random_range(10.0..80.0)).into(),
                ..DemandSpec::default()
            });
        }
    }
    spec
}

/// Operations a second, where one call of `batch` does as many as it returns.
pub fn rate(span: Duration, mut batch: impl FnMut() -> usize) -> f64 {
    let (start, mut done) = (Instant::now(), 0);
    while start.elapsed() < span {
        done += batch();
    }
    done as f64 / start.elapsed().as_secs_f64()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
