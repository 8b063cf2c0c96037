//! From the report that the busiest link is down to the snapshot that admission then reads.

mod support;

use std::sync::Arc;
use std::time::Instant;

use weir::internals::*;

const ROUNDS: usize = 9;
const NOW: Timestamp = Timestamp::from_millis(1_800_000_000_000);

fn main() {
    for (label, every) in [("none", usize::MAX), ("half", 2), ("all", 1)] {
        measure(label, every);
    }
}

/// One VPN in `every` is protected.
fn measure(label: &str, every: usize) {
    let mut spec = support::backbone(25, 2000);
    spec.classes.push(ClassSpec { name: "safe".into(), protected: true, ..ClassSpec::default() });
    let vpns = spec.demands.chunk_by_mut(|one, other| one.vpn == other.vpn);
    vpns.skip(every - 1).step_by(every).flatten().for_each(|demand| demand.class = "safe".into());
    let scenario = Arc::new(Scenario::new(&spec).expect("a valid scenario"));
    let (network, plan) = (&scenario.network, plan(&scenario, &Options::default()));

    let mut crossing = vec![0; network.links.len()];
    plan.trees.iter().flat_map(|tree| tree.route.arcs()).for_each(|arc| crossing[arc.link()] += 1);
    let (link, hit) =
        network.links.iter().zip(crossing).max_by_key(|&(_, hit)| hit).expect("links");
    let report = LinkReport { link: link.name.clone(), up: false, time: None };
    let document = plan.document(&scenario);
    let checkpoint =
        Checkpoint { trees: document.trees, bypasses: document.bypasses, ..Checkpoint::default() };

    let round = |_| {
        let gate = Arc::new(Gate::new());
        let mut agent =
            Agent::new(scenario.clone(), Settings::default(), gate, checkpoint.clone(), NOW);
        while let Some(job) = agent.poll_job(NOW) {
            agent.handle_outcome(job.run(), NOW);
        }
        while agent.poll_change().is_some() {}
        let start = Instant::now();
        agent.handle_link(&report, NOW).expect("a known link");
        agent.fail_over(NOW);
        let taken = start.elapsed();
        assert_eq!(agent.poll_change().expect("a change").cause.label(), "failover");
        taken.as_secs_f64() * 1e3
    };
    let times: Vec<_> = (0..ROUNDS).map(round).collect();
    let worst = times.iter().copied().fold(0.0, f64::max);
    let (trees, median) = (plan.trees.len(), support::median(times));
    println!(
        "{trees} trees, {label} protected, {hit} hit: median {median:.2} ms, worst {worst:.2} ms"
    );
}
