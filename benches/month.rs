//! The memory of the agent and its ledger over a month of virtual time, with all that a month brings.

mod support;

use std::f64::consts::TAU;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use weir::internals::*;

const START: Timestamp = Timestamp::from_millis(1_800_000_000_000);
const ROUND: Duration = Duration::from_secs(300);
const ROUNDS_A_DAY: u32 = 288;
const DAYS: u32 = 30;
/// By then everything has happened twice.
const WARM_UP_DAYS: u32 = 6;
const CALLS_A_ROUND: u32 = 100;
/// Of resident memory after the warm-up. The allocator alone moves it a little.
const MOST_GROWTH: f64 = 0.05;

#[derive(Debug, Default)]
struct Counts {
    samples: u64,
    link_loads: u64,
    reservations: u64,
    plans: u64,
    searches: u64,
    holds: u64,
}

struct World {
    spec: ScenarioSpec,
    scenario: Arc<Scenario>,
    agent: Agent,
    ledger: Arc<Ledger>,
    plan: Option<Arc<Plan>>,
    rng: Pcg64,
    now: Timestamp,
    counts: Counts,
}

fn main() -> ExitCode {
    let Some(_) = support::resident_megabytes() else {
        println!("SKIPPED: only Linux tells resident memory");
        return ExitCode::SUCCESS;
    };
    let (mut world, started, mut resident) = (World::new(), Instant::now(), Vec::new());
    for day in 1..=DAYS {
        (0..ROUNDS_A_DAY).for_each(|round| world.live(day, round));
        let megabytes = support::resident_megabytes().expect("it told before");
        println!("day {day:2}: {megabytes:.2} MB, {} reservations held", world.ledger.count());
        resident.push(megabytes);
    }
    let (early, late) = resident.split_at(WARM_UP_DAYS as usize);
    let [warm, most] = [early, late].map(|days| days.iter().copied().fold(0.0, f64::max));
    let growth = most / warm - 1.0;
    println!("{:?} in {:.0?}", world.counts, started.elapsed());
    println!(
        "{warm:.2} MB by day {WARM_UP_DAYS}, at most {most:.2} MB after: {:+.1}%",
        growth * 1e2
    );
    if growth <= MOST_GROWTH { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

impl World {
    fn new() -> Self {
        let mut spec = support::backbone(25, 20);
        spec.links.iter_mut().for_each(|link| link.capacity_mbps = Mbps(10_000.0));
        let scenario = Arc::new(Scenario::new(&spec).expect("a valid scenario"));
        let gate = Arc::new(Gate::new());
        let ledger = Arc::new(Ledger::new(Arc::clone(&gate)));
        let agent =
            Agent::new(scenario.clone(), Settings::default(), gate, Checkpoint::default(), START)
                .with_ledger(Arc::clone(&ledger));
        let (rng, counts) = (Pcg64::seed_from_u64(1), Counts::default());
        let mut world = Self { spec, scenario, agent, ledger, plan: None, rng, now: START, counts };
        world.settle();
        world
    }

    /// Each day another link fails for an hour. The days take turns at a collector that stops for
    /// an hour, one that reads a tenth for as long, and a reload.
    fn live(&mut self, day: u32, round: u32) {
        let since = self.now;
        self.now = since + ROUND;
        let scale = match (day % 3, round) {
            (0, 200..212) => None,
            (1, 200..212) => Some(0.1),
            _ => Some(1.0),
        };
        self.measure(round, scale, since);
        self.call();
        if round == 100 || round == 112 {
            let links = &self.scenario.network.links;
            let link = links[day as usize % links.len()].name.clone();
            let report = LinkReport { link, up: round == 112, time: None };
            self.agent.handle_link(&report, self.now).expect("a known link");
        }
        if (day % 3, round) == (2, 200) {
            self.scenario = Arc::new(Scenario::new(&self.spec).expect("a valid scenario"));
            self.agent.handle_scenario(Arc::clone(&self.scenario));
        }
        self.settle();
    }

    /// Links report the true traffic, and demands that times `scale`.
    fn measure(&mut self, round: u32, scale: Option<f64>, since: Timestamp) {
        let Self { scenario, agent, counts, now, .. } = self;
        let (network, plan) = (&scenario.network, self.plan.as_ref().expect("a plan"));
        let (time, since) = (Some(*now), Some(since));
        let mut carried = vec![Mbps::ZERO; network.graph.arc_count()];
        let level = 1.0 + 0.5 * (TAU * f64::from(round) / f64::from(ROUNDS_A_DAY)).sin();
        for demand in scenario.demands.iter() {
            let mbps = demand.nominal * (level * self.rng.random_range(0.8..1.2));
            plan.trees[demand.tree].route.path(demand.member).for_each(|arc| carried[arc] += mbps);
            let Some(scale) = scale else { continue };
            let sample = DemandSample::new(demand.key.borrowed(), mbps * scale, time);
            let verdict = agent.handle_sample(&DemandSample { since, ..sample }, *now);
            counts.samples += u64::from(verdict.is_ok());
        }
        for (arc, mbps) in network.graph.arcs().zip(carried) {
            let ArcName { link, from, .. } = network.arc_name(arc);
            let verdict = agent.handle_link_load(&LinkLoad { link, from, mbps, time, since }, *now);
            counts.link_loads += u64::from(verdict.is_ok());
        }
        let stranger = DemandKey::new([&format!("stranger{}", now.millis()), "data", "pe0", "pe1"]);
        let sample = DemandSample::new(stranger.borrowed(), Mbps(1.0), time);
        agent.handle_sample(&sample, *now).expect_err("an unknown demand");
    }

    /// No id is used twice.
    fn call(&mut self) {
        for call in 0..CALLS_A_ROUND {
            let demands = &self.scenario.demands;
            let demand = demands[self.rng.random_range(0..demands.len())].key.clone();
            let id = format!("reservation-{}-of-round-{}", call, self.now.millis()).into();
            let rate = Mbps(self.rng.random_range(0.1..10.0)).ceil();
            let expires = Some(self.now + ROUND * self.rng.random_range(1..24u32));
            let reservation = Reservation { expires, ..Reservation::new(id, demand, rate) };
            let is_admitted = self.ledger.admit(&reservation, self.now).is_ok();
            self.counts.reservations += u64::from(is_admitted);
        }
    }

    /// Solves what is due, and takes what the daemon would publish or save.
    fn settle(&mut self) {
        let Self { agent, counts, now, .. } = self;
        loop {
            if let Some(job) = agent.poll_job(*now) {
                agent.handle_outcome(job.run(), *now);
            } else if let Some(search) = agent.poll_search(*now) {
                agent.handle_finding(search.run());
                counts.searches += 1;
            } else {
                break;
            }
        }
        while let Some(change) = agent.poll_change() {
            self.plan = Some(change.plan);
            counts.plans += 1;
        }
        while let Some(alert) = agent.poll_alert() {
            counts.holds += u64::from(alert.release.is_none());
        }
        while agent.poll_eviction().is_some() {}
        agent.take_estimates();
        self.ledger.take_batch();
    }
}
