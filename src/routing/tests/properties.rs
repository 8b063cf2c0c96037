use std::collections::BTreeSet;
use std::num::NonZeroU32;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::exhaustive::{Network, link, under_any};
use super::{options, relations};
use crate::model::Name;
use crate::routing::{Anomaly, EntryChange, Options, RouteSpec, TablesSpec, migrate, verify};

const ROUTERS: [&str; 5] = ["A", "B", "C", "D", "E"];

/// Tables for A and E. They mostly lead from one to the other and back by the same routes, with
/// `noise` for the chance of each departure from that.
fn random_tables(rng: &mut Pcg64, noise: f64) -> TablesSpec {
    let mut order = ROUTERS;
    order[1..4].shuffle(rng);
    let mut routes = Vec::new();
    for near in 0..order.len() {
        for far in near + 1..order.len() {
            if far == near + 1 || rng.random_bool(0.45) {
                for (from, to, end, other) in [(near, far, "E", "A"), (far, near, "A", "E")] {
                    for (destination, chance) in [(end, 1.0 - noise), (other, noise)] {
                        if order[from] != destination && rng.random_bool(chance) {
                            routes.push(RouteSpec {
                                router: order[from].into(),
                                destination: destination.into(),
                                next_hop: order[to].into(),
                                priority: rng.random_range(1..4),
                            });
                        }
                    }
                }
            }
        }
    }
    TablesSpec { routes, relations: relations("A>E E>A"), ..TablesSpec::default() }
}

fn random_element(rng: &mut Pcg64, spec: &TablesSpec) -> Name {
    let RouteSpec { router, next_hop, .. } = spec.routes.choose(rng).unwrap();
    if rng.random_bool(0.2) { router.clone() } else { link(router, next_hop) }
}

fn random_options(rng: &mut Pcg64, spec: &TablesSpec) -> Options {
    Options {
        unavailable: Vec::from_iter(rng.random_bool(0.4).then(|| random_element(rng, spec))),
        failures: vec![vec![random_element(rng, spec), random_element(rng, spec)]],
        max_hops: NonZeroU32::new(rng.random_range(3..6)),
        two_way: rng.random_bool(0.6),
        signalling: rng.random_bool(0.6),
        ..options()
    }
}

/// Of the relation `from`, `to`: with no failure, under each named one, and under any.
fn by_brute_force(
    routes: &[RouteSpec],
    options: &Options,
    from: &str,
    to: &str,
) -> Vec<BTreeSet<Anomaly>> {
    let (from, to) = (&from.into(), &to.into());
    let under = |down: &[Name]| {
        Network { routes, options, down: [down, &options.unavailable].concat() }.anomalies(from, to)
    };
    let named = options.failures.iter().map(|down| under(down));
    [under(&[])].into_iter().chain(named).chain([under_any(routes, options, from, to)]).collect()
}

#[test]
fn the_verifier_finds_what_trying_every_failure_finds() {
    let (mut kinds, mut sound) = (BTreeSet::new(), 0);
    for seed in 0..300 {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let spec = random_tables(rng, [0.05, 0.15, 0.3][seed as usize % 3]);
        let options = &random_options(rng, &spec);
        let findings = verify(&spec, options).unwrap().findings;
        for (from, to) in [("A", "E"), ("E", "A")] {
            let expected = by_brute_force(&spec.routes, options, from, to);
            let found = findings.iter().filter(|it| it.from == from).map(|it| it.anomaly);
            let expected = BTreeSet::from_iter(expected.into_iter().flatten());
            assert_eq!(BTreeSet::from_iter(found), expected, "seed {seed}, from {from}");
            sound += usize::from(expected.is_empty());
        }
        for finding in findings {
            let down = [&finding.down[..], &options.unavailable].concat();
            let real = Network { routes: &spec.routes, options, down };
            let shows = |(anomaly, route): &(Anomaly, Vec<Name>)| {
                *anomaly == finding.anomaly && route.starts_with(&finding.route)
            };
            let offending = real.offending(&finding.from, &finding.to);
            assert!(offending.iter().any(shows), "seed {seed}: {finding:?}");
            kinds.insert((options.signalling, finding.anomaly));
        }
    }
    assert!(kinds.len() == 2 * Anomaly::ALL.len() && sound > 50, "{kinds:?}, {sound} sound");
}

fn apply(routes: &mut Vec<RouteSpec>, change: &EntryChange) {
    let EntryChange { router, destination, after, .. } = change;
    routes.retain(|route| (&route.router, &route.destination) != (router, destination));
    routes.extend(after.iter().map(|hop| RouteSpec {
        router: router.clone(),
        destination: destination.clone(),
        next_hop: hop.next_hop.clone(),
        priority: hop.priority,
    }));
}

#[test]
fn no_step_brings_an_anomaly_in_whatever_order_its_stage_goes() {
    let (mut joint_steps, mut held) = (0, 0);
    for seed in 0..200 {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let [current, planned] = [0.02, 0.06].map(|noise| random_tables(rng, noise));
        let options = &random_options(rng, &planned);
        let judged = |routes: &[RouteSpec]| {
            [("A", "E"), ("E", "A")]
                .map(|(from, to)| by_brute_force(routes, options, from, to))
                .concat()
        };
        let inherited = judged(&current.routes);
        let mut migration = migrate(&current, &planned, options).unwrap();
        let mut routes = current.routes;
        for stage in &mut migration.stages {
            stage.shuffle(rng);
            for step in stage {
                step.iter().for_each(|change| apply(&mut routes, change));
                for (now, before) in judged(&routes).iter().zip(&inherited) {
                    let is_no_worse = now.is_subset(before) || before.contains(&Anomaly::Loop);
                    assert!(is_no_worse, "seed {seed}: {now:?} after {step:?}");
                }
                joint_steps += usize::from(step.len() > 1);
            }
        }
        held += migration.held_back.len();
        migration.held_back.iter().for_each(|held| apply(&mut routes, &held.change));
        let rows =
            |routes: &[RouteSpec]| BTreeSet::from_iter(routes.iter().map(|it| format!("{it:?}")));
        assert_eq!(rows(&routes), rows(&planned.routes), "seed {seed}");
    }
    assert!(joint_steps > 10 && held > 10, "{joint_steps} joint steps, {held} held back");
}
