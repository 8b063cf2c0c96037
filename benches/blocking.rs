//! Simulated blocking against Erlang B and the knapsack, and the routing policies on a campus.
//!
//! The figures do not depend on speed: `cargo test --bench blocking` prints the same ones. Add
//! `-- link`, `multirate`, `campus` or `reserve` for one table.

use std::path::Path;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use weir::internals::*;

const CAMPUS_CALLS: u64 = 100_000;
const FIXED_PATH_BLOCKING: f64 = 0.05;

fn main() {
    let tables: [(&str, fn()); 4] = [
        ("link", one_link),
        ("multirate", multirate),
        ("campus", campus),
        ("reserve", trunk_reserve),
    ];
    let named: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for (name, table) in tables {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            table();
            println!();
        }
    }
}

fn one_link() {
    println!("| Circuits | Erlangs | Erlang B | Simulated | 95% interval | Agrees |");
    for (circuits, erlangs) in [(5, 2.0), (18, 10.0), (100, 95.0), (100, 150.0), (1000, 990.0)] {
        let text = format!(
            "nodes = [{{ name = 'A' }}, {{ name = 'B' }}]
             links = [{{ a = 'A', b = 'B', capacity_mbps = {circuits} }}]
             classes = [{{ name = 'c', model = 'peak', connection_mbps = 1 }}]
             demands = [{{ vpn = 'v', class = 'c', from = 'A', to = 'B', mbps = 1 }}]"
        );
        let case = Case::new(parse_scenario(Path::new("link.toml"), &text).unwrap());
        let study = Study { load: erlangs, calls: Some(1_000_000), ..Study::default() };
        let (found, expected) =
            (case.run(&study, Routing::Borrow).overall, erlang_b(circuits, erlangs));
        println!(
            "| {circuits} | {erlangs} | {} | {} |",
            percent(expected),
            against(&found, expected)
        );
    }
}

fn multirate() {
    println!(
        "| Links | Class | Erlang fixed point | Knapsack | Simulated | 95% interval | Agrees |"
    );
    let case = Case::new(Scenario::new(&shipped("multirate.toml")).unwrap());
    for (links, routing, reservations) in [
        ("shared completely", Routing::Borrow, false),
        ("trees alone", Routing::Tree, true),
        ("trees that borrow", Routing::Borrow, true),
    ] {
        let study = Study { load: 1.2, reservations, calls: Some(1_000_000), ..Study::default() };
        for row in case.run(&study, routing).classes {
            let (class, figures) = (row.class, row.figures);
            let Blocking { erlang, knapsack } = figures.predicted.unwrap();
            let measured = against(&figures, knapsack);
            println!(
                "| {links} | {class} | {} | {} | {measured} |",
                percent(erlang),
                percent(knapsack)
            );
        }
    }
}

fn campus() {
    println!(
        "| Campus | Load | Fixed path | Alternates | Search | Times less | At 150%: fixed | search | ratio |"
    );
    let campus = shipped("campus.toml");
    let variants = [
        ("as shipped", Case::planned(&campus, &campus), 1),
        ("seed 2", Case::planned(&campus, &campus), 2),
        ("seed 3", Case::planned(&campus, &campus), 3),
        ("random ties", Case::planned(&campus, &with_random_ties(&campus)), 1),
        ("balanced paths", balanced(&campus), 1),
        ("random departments", Case::new(Scenario::new(&rewired(&campus, 1)).unwrap()), 1),
        ("other random departments", Case::new(Scenario::new(&rewired(&campus, 2)).unwrap()), 1),
        ("no ring", Case::new(Scenario::new(&without_rings(&campus)).unwrap()), 1),
    ];
    for (name, case, seed) in variants {
        let study = Study { seed, ..case.at_design_load() };
        let [fixed, alternates, search] = [Routing::Borrow, Routing::Alternates, Routing::Search]
            .map(|routing| blocking(&case.run(&study, routing)));
        let overload = Study { load: 1.5 * study.load, ..study.clone() };
        let [before, after] = [Routing::Borrow, Routing::Search]
            .map(|routing| case.run(&overload, routing).overall.carried_mbps.0);
        println!(
            "| {name} | {:.2} | {} | {} | {} | {:.1} | {before:.0} | {after:.0} | {:.3} |",
            study.load,
            percent(fixed),
            percent(alternates),
            percent(search),
            fixed / search,
            after / before,
        );
    }
}

fn trunk_reserve() {
    println!(
        "| Trunk reserve | Blocked at 100% | Carried at 150%, 200%, 300%, against the fixed path |"
    );
    let case = balanced(&shipped("campus.toml"));
    let design = case.at_design_load();
    let carried = |study: &Study, routing| {
        let overload = |factor| Study { load: factor * study.load, ..study.clone() };
        [1.5, 2.0, 3.0].map(|factor| case.run(&overload(factor), routing).overall.carried_mbps.0)
    };
    let fixed = carried(&design, Routing::Borrow);
    for trunk_reserve in [0.0, 0.05, 0.1, 0.2] {
        let study = Study { trunk_reserve, ..design.clone() };
        let ratios = carried(&study, Routing::Search)
            .into_iter()
            .zip(fixed)
            .map(|(ours, fixed)| ours / fixed);
        let ratios: Vec<_> = ratios.map(|ratio| format!("{ratio:.3}")).collect();
        let blocked = percent(blocking(&case.run(&study, Routing::Search)));
        println!("| {trunk_reserve} | {blocked} | {} |", ratios.join(", "));
    }
}

struct Case {
    scenario: Arc<Scenario>,
    plan: Plan,
}

impl Case {
    fn new(scenario: Scenario) -> Self {
        let plan = plan(&scenario, &Options::default());
        assert_eq!(plan.unplaced_count(), 0);
        Self { scenario: Arc::new(scenario), plan }
    }

    /// The paths that suit `imagined`, which differs from `real` only in its links' figures.
    fn planned(real: &ScenarioSpec, imagined: &ScenarioSpec) -> Self {
        let plan = Self::new(Scenario::new(imagined).unwrap()).plan;
        Self { scenario: Arc::new(Scenario::new(real).unwrap()), plan }
    }

    fn run(&self, study: &Study, routing: Routing) -> PolicyReport {
        let study = Study { policies: vec![routing], ..study.clone() };
        study.run(&self.scenario, &self.plan, |_| ()).unwrap().policies.remove(0)
    }

    /// With no reservations, at the load for which the knapsack expects the fixed path to block 5%.
    fn at_design_load(&self) -> Study {
        let study = |load, calls| Study {
            load,
            reservations: false,
            calls: Some(calls),
            ..Study::default()
        };
        let (mut low, mut high) = (0.25, 2.0);
        while high - low > 0.005 {
            let middle = f64::midpoint(low, high);
            let predicted = self.run(&study(middle, 1), Routing::Borrow).overall.predicted.unwrap();
            *if predicted.knapsack < FIXED_PATH_BLOCKING { &mut low } else { &mut high } = middle;
        }
        study(low, CAMPUS_CALLS)
    }
}

fn shipped(name: &str) -> ScenarioSpec {
    read_spec(&Path::new(env!("CARGO_MANIFEST_DIR")).join("config").join(name)).unwrap()
}

/// Weights that break the ties between paths of equal length, and decide nothing else.
fn with_random_ties(campus: &ScenarioSpec) -> ScenarioSpec {
    let (mut campus, mut rng) = (campus.clone(), Pcg64::seed_from_u64(1));
    campus.links.iter_mut().for_each(|link| link.cost = Some(rng.random_range(1.0..1.01)));
    campus
}

/// The hardest fixed paths to beat: planned to fill no link further than they must, to within 2%.
fn balanced(campus: &ScenarioSpec) -> Case {
    let fits = |fiftieths: u8| {
        let mut tight = campus.clone();
        tight
            .links
            .iter_mut()
            .for_each(|link| link.max_utilization = Some(f64::from(fiftieths) / 50.0));
        let plan = plan(&Scenario::new(&tight).unwrap(), &Options::default());
        (plan.unplaced_count() == 0).then_some(plan)
    };
    let plan = (1..=30).rev().map_while(fits).last().unwrap();
    Case { scenario: Arc::new(Scenario::new(campus).unwrap()), plan }
}

fn is_in_ring(link: &LinkSpec) -> bool {
    [&link.a, &link.b].iter().all(|node| !node.starts_with("core") && !node.ends_with('0'))
}

/// Each link of a ring leads to a switch of the same department at random.
fn rewired(campus: &ScenarioSpec, seed: u64) -> ScenarioSpec {
    let (mut campus, mut rng) = (campus.clone(), Pcg64::seed_from_u64(seed));
    for link in campus.links.iter_mut().filter(|link| is_in_ring(link)) {
        let mut switches =
            std::iter::repeat_with(|| format!("{}{}", &link.a[..1], rng.random_range(1..=8)));
        link.b = switches.find(|switch| *switch != link.a).unwrap().into();
    }
    campus
}

/// An access switch then has a single link, so few calls have any other way to go.
fn without_rings(campus: &ScenarioSpec) -> ScenarioSpec {
    let mut campus = campus.clone();
    campus.links.retain(|link| !is_in_ring(link));
    campus
}

fn blocking(run: &PolicyReport) -> f64 {
    run.overall.measured.blocking.unwrap()
}

/// The measured figure, its interval, and how far off `expected` is if it lies outside.
fn against(found: &Figures, expected: f64) -> String {
    let (blocking, [low, high]) =
        (found.measured.blocking.unwrap(), found.measured.interval.unwrap());
    let verdict = match (low..=high).contains(&expected) {
        true => "in the interval".into(),
        false => format!("{:+.1}%", 100.0 * (expected / blocking - 1.0)),
    };
    format!("{} | {} to {} | {verdict}", percent(blocking), percent(low), percent(high))
}

fn percent(share: f64) -> String {
    format!("{:.3}%", 100.0 * share)
}
