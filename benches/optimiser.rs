//! How good the default method's plans are, and how long they take.
//!
//! `cargo bench --bench optimiser -- SECTION...` runs only those sections.

mod support;

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use support::networks::{random_steiner, read_steinlib, read_zoo};
use support::{Section, shared};
use weir::internals::*;

const SECTIONS: [Section; 7] = [
    ("instances", true, instances),
    ("generated", true, generated),
    ("steinlib", true, steinlib),
    ("steiner", false, steiner),
    ("scale", true, scale),
    ("exact", true, exact),
    ("spare", true, spare),
];
const INSTANCES: [&str; 6] =
    ["abilene-loose", "abilene-tight", "att-loose", "att-tight", "geant-tight", "att-ten-sites"];
/// Published with SteinLib's series B.
const OPTIMA: [u32; 18] =
    [82, 83, 138, 59, 61, 122, 111, 104, 220, 86, 88, 174, 165, 235, 318, 127, 131, 218];
const ROUNDS: usize = 5;
const EXACT_TIME_LIMIT: Duration = Duration::from_secs(60);
/// Makes this program measure one large case, so that the peak memory is that case's alone.
const ONE_CASE: &str = "--one-case";

fn main() {
    let args: Vec<_> = std::env::args().skip(1).collect();
    if let [flag, case] = &args[..]
        && flag == ONE_CASE
    {
        let (network, vpns, classes) = serde_json::from_str(case).expect("a case");
        return println!("{}", serde_json::json!(large_case(network, vpns, classes)));
    }
    support::run_sections(&SECTIONS);
}

/// A reference instance and its independently proven bound.
fn instance(name: &str) -> (Scenario, f64) {
    let text = std::fs::read_to_string(shared("instances/reference.json")).expect("the reference");
    let reference: serde_json::Value = text.parse().expect("JSON");
    let scenario = read_scenario(&shared(&format!("instances/{name}.json"))).expect("an instance");
    (scenario, reference[name]["lower_bound"].as_f64().expect("a bound"))
}

#[derive(Serialize, Deserialize)]
struct Run {
    cost: f64,
    bound: f64,
    unplaced: usize,
    seconds: f64,
}

impl Run {
    fn of(scenario: &Scenario, options: &Options) -> (Self, Plan) {
        let start = Instant::now();
        let plan = plan(scenario, options);
        let seconds = start.elapsed().as_secs_f64();
        let bound = plan.lower_bound(&scenario.network).unwrap_or(0.0);
        let cost = plan.working_cost(&scenario.network);
        (Self { cost, bound, unplaced: plan.unplaced_count(), seconds }, plan)
    }

    /// With the median time of several runs.
    fn repeated(scenario: &Scenario, options: &Options) -> Self {
        let mut runs: Vec<_> = (0..ROUNDS).map(|_| Self::of(scenario, options).0).collect();
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs.swap_remove(ROUNDS / 2)
    }

    /// In percent.
    fn above(&self, reference: f64) -> f64 {
        100.0 * (self.cost / reference - 1.0)
    }
}

impl std::fmt::Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self { cost, bound, unplaced, seconds }, gap) = (self, 1.0 - self.bound / self.cost);
        write!(f, "cost {cost:>11.1}  bound {bound:>11.1}  proven gap {:>6.3}%  ", 100.0 * gap)?;
        write!(f, "unplaced {unplaced}  {seconds:>7.3} s")
    }
}

fn instances() {
    for name in INSTANCES {
        let (scenario, bound) = instance(name);
        let run = Run::repeated(&scenario, &Options::default());
        println!("{name:<14} {run}  {:.3}% above the reference bound", run.above(bound));
    }
}

/// Cases of the instances' size that no one has tuned for.
fn generated() {
    for network in ["SwitchL3", "Geant2012", "AttMpls"] {
        for tightness in [0.5, 1.15] {
            let recipe = Recipe {
                vpns: 50,
                sites: 6,
                seed: 1,
                tightness: Some(tightness),
                ..Recipe::default()
            };
            let spec = generate(zoo(network), &recipe).expect("demands");
            let run =
                Run::repeated(&Scenario::new(&spec).expect("a scenario"), &Options::default());
            println!("{network:<10} tightness {tightness:<4}  {run}");
        }
    }
}

fn zoo(network: &str) -> ScenarioSpec {
    read_zoo(&shared(&format!("data/topology-zoo/{network}.graphml")))
}

fn steinlib() {
    let measure = |(number, optimum): (usize, u32)| {
        let scenario = read_steinlib(&shared(&format!("data/steinlib/b{number:02}.stp")));
        let run = Run::repeated(&scenario, &Options::default());
        let above = run.above(optimum.into());
        println!("b{number:02}  {run}  {above:.2}% above the optimum, {optimum}");
        above
    };
    let total: f64 = (1..).zip(OPTIMA).map(measure).sum();
    println!("mean {:.3}% above the optima", total / OPTIMA.len() as f64);
}

/// The sizes are those of OR-Library's series C.
fn steiner() {
    let (mut worst, mut slowest) = (0.0_f64, 0.0_f64);
    for links in [625, 1000, 2500, 12_500] {
        for terminals in [5, 10, 83, 125, 250] {
            let (run, _) = Run::of(&random_steiner(500, links, terminals), &Options::default());
            println!("500 nodes {links:>6} links {terminals:>4} terminals  {run}");
            (worst, slowest) = (worst.max(run.above(run.bound)), slowest.max(run.seconds));
        }
    }
    println!("at most {worst:.2}% above the plan's own bound, in at most {slowest:.3} s");
}

#[derive(Serialize, Deserialize)]
struct Large {
    trees: usize,
    run: Run,
    peak_megabytes: Option<f64>,
    replan_seconds: f64,
}

fn scale() {
    let measure = |network: &str, vpns: usize, classes: usize| {
        let case = serde_json::json!([network, vpns, classes]).to_string();
        let program = std::env::current_exe().expect("this program");
        let output = Command::new(program).args([ONE_CASE, &case]).output().expect("a process");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let Large { trees, run, peak_megabytes, replan_seconds } =
            serde_json::from_slice(&output.stdout).expect("figures");
        println!("{network:<8} {vpns:>4} VPNs {trees:>5} trees  {run}");
        println!(
            "    peak RSS {} MB; drift in 1% of the trees re-planned in {replan_seconds:.4} s, {:.2}% of that",
            peak_megabytes.map_or("?".into(), |size| format!("{size:.0}")),
            100.0 * replan_seconds / run.seconds,
        );
        run.seconds
    };
    for classes in [1, 2] {
        println!("Six sites in each VPN; classes: {classes}");
        let [few, many] = [200, 2000].map(|vpns| measure("Cogentco", vpns, classes));
        println!("2000 VPNs take {:.1} times as long as 200", many / few);
        measure("Kdl", 500, classes);
    }
}

fn large_case(network: &str, vpns: usize, classes: usize) -> Large {
    let classes = ["data", "video"][..classes].iter().map(|&name| name.into()).collect();
    let recipe = Recipe { vpns, sites: 6, classes, ..Recipe::default() };
    let spec = generate(zoo(network), &recipe).expect("demands");
    let scenario = Scenario::new(&spec).expect("a scenario");
    drop(spec);
    let (run, before) = Run::of(&scenario, &Options::default());
    let peak_megabytes = support::peak_megabytes("self");

    let request = Request { resize: Resize::Follow(1.0), reconsider: true };
    let requests: BTreeMap<_, _> = scenario.trees().step_by(100).map(|id| (id, request)).collect();
    let replan = Replan {
        scenario: &scenario,
        traffic: &Drifted { scenario: &scenario, trees: &requests },
        up: &vec![true; scenario.network.links.len()],
        before: &before,
        requests: &requests,
        spare: Spare::Held,
        moves: &MoveSettings::default(),
        advice: None,
    };
    let time = |_| {
        let start = Instant::now();
        std::hint::black_box(replan.run());
        start.elapsed().as_secs_f64()
    };
    let replan_seconds = support::median((0..ROUNDS).map(time).collect());
    Large { trees: scenario.bundles.len(), run, peak_megabytes, replan_seconds }
}

/// In some trees, every other demand has doubled and the rest have halved.
struct Drifted<'a> {
    scenario: &'a Scenario,
    trees: &'a BTreeMap<TreeId, Request>,
}

impl Traffic for Drifted<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        let factor =
            if self.trees.contains_key(&tree) { [2.0, 0.5][member as usize % 2] } else { 1.0 };
        Nominal(self.scenario).level(tree, member) * factor
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let load = self.scenario.bundles[tree].hop_load(members, |member| self.level(tree, member));
        self.scenario.class_of(tree).reserve(load)
    }
}

fn exact() {
    println!(
        "`exact` is on {SOLVER} (`--features highs` selects HiGHS), for at most {EXACT_TIME_LIMIT:?}."
    );
    println!("It calls the solver only if its rounded start is not yet within the gap.");
    for gap in [0.001, 0.0002] {
        println!("To a gap of {}%", 100.0 * gap);
        for name in INSTANCES {
            let (scenario, bound) = instance(name);
            let mut options =
                Options { budget: Budget { gap, ..Budget::default() }, ..Options::default() };
            let default = Run::repeated(&scenario, &options);
            let end = Instant::now() + EXACT_TIME_LIMIT;
            (options.method, options.unproven) = (Method::Exact, true);
            options.exact.time_left =
                Some(Arc::new(move || end.saturating_duration_since(Instant::now())));
            // Timed without a proof of its own, which would be the default method's work.
            let exact = Run { bound: default.bound, ..Run::of(&scenario, &options).0 };
            for (method, run) in [("default", &default), ("exact", &exact)] {
                println!(
                    "{name:<14} {method:<8} {run}  {:.3}% above the reference bound",
                    run.above(bound)
                );
            }
            println!(
                "{name:<14} the default is {:.1} times as fast",
                exact.seconds / default.seconds
            );
        }
    }
}

fn spare() {
    let mut cogentco =
        generate(zoo("Cogentco"), &Recipe { vpns: 200, sites: 6, ..Recipe::default() })
            .expect("demands");
    cogentco.classes.iter_mut().for_each(|class| class.protected = true);
    let cogentco = ("Cogentco", Scenario::new(&cogentco).expect("a scenario"));
    let instances = ["att-protected", "geant-protected"].map(|name| (name, instance(name).0));
    for (name, scenario) in instances.into_iter().chain([cogentco]) {
        let (run, plan) = Run::of(&scenario, &Options::default());
        let (network, up) = (&scenario.network, &vec![true; scenario.network.links.len()]);
        let (spare, bound) =
            (plan.protection.cost(network), plan.protection.lower_bound.unwrap_or(0.0));
        println!("{name:<16} {} trees  {run}", plan.trees.len());
        println!(
            "    spare {spare:.1}, {:.2}% above its bound; total {:.1}; {} unprotected",
            100.0 * (spare / bound - 1.0),
            spare + plan.working_cost(network),
            plan.protection.exposed_count(),
        );

        let request = Request { resize: Resize::Follow(1.0), reconsider: true };
        let requests = &scenario.trees().step_by(100).map(|id| (id, request)).collect();
        let (traffic, moves) =
            (&Drifted { scenario: &scenario, trees: requests }, &MoveSettings::default());
        let replan = Replan {
            scenario: &scenario,
            traffic,
            up,
            before: &plan,
            requests,
            spare: Spare::Held,
            moves,
            advice: None,
        };
        let trees = replan.run().0.trees;
        let timed = |solve: &dyn Fn(&protection::Problem<'_>) -> f64| {
            let start = Instant::now();
            (solve(&protection::Problem::new(&scenario, &trees, up)), start.elapsed().as_secs_f64())
        };
        let (cost, quick) =
            timed(&|problem| protection::revise(problem, &plan.protection).cost(network));
        println!("    after drift in 1% of the trees: incremental {cost:.1} in {quick:.4} s");
        for method in SpareMethod::ALL {
            let (cost, full) =
                timed(&|problem| protection::protect(problem, method, &|| false).cost(network));
            println!(
                "        {:<6} {cost:.1} in {full:.3} s, {:.0} times as long",
                method.name(),
                full / quick
            );
        }
    }
}
