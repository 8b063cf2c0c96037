use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Approximation::{ErlangFixedPoint, Knapsack};
use super::*;
use crate::sizing::{Need, OnOffSource, erlang_b};

const BOTH: [Approximation; 2] = [ErlangFixedPoint, Knapsack];

/// Path, size and Erlangs.
type Calls<'a> = (&'a [usize], f64, f64);

fn predict(capacities: &[f64], streams: &[Calls<'_>], approximation: Approximation) -> Vec<f64> {
    let mut network = LossNetwork::new(capacities.iter().copied());
    for &(path, size, erlangs) in streams {
        network.add_stream(path, size, erlangs);
    }
    settled(&network, approximation)
}

fn on_one_link(capacity: f64, lanes: &[(Lane, f64)], approximation: Approximation) -> Vec<f64> {
    let mut network = LossNetwork::new([capacity]);
    for &(lane, erlangs) in lanes {
        let lane = network.add_lane(0, lane);
        network.offer(&[lane], erlangs, 0.0);
    }
    settled(&network, approximation)
}

#[track_caller]
fn settled(network: &LossNetwork, approximation: Approximation) -> Vec<f64> {
    let Losses { blocking, converged } = network.losses(approximation);
    assert!(converged, "{approximation:?} did not converge");
    assert!(blocking.iter().all(|share| (0.0..=1.0).contains(share)), "{blocking:?}");
    blocking
}

/// Exact blocking, from the product form over every state that `fits`.
fn enumerate(erlangs: &[f64], fits: impl Fn(&[f64]) -> bool) -> Vec<f64> {
    let (mut total, mut blocked) = (0.0, vec![0.0; erlangs.len()]);
    let mut pending = vec![(vec![0.0; erlangs.len()], 1.0, 0)];
    while let Some((calls, weight, last_raised)) = pending.pop() {
        total += weight;
        for stream in 0..erlangs.len() {
            let mut next = calls.clone();
            next[stream] += 1.0;
            if !fits(&next) {
                blocked[stream] += weight;
            } else if stream >= last_raised {
                let weight = weight * erlangs[stream] / next[stream];
                pending.push((next, weight, stream));
            }
        }
    }
    blocked.into_iter().map(|weight| weight / total).collect()
}

fn exact(capacities: &[f64], streams: &[Calls<'_>]) -> Vec<f64> {
    enumerate(&streams.iter().map(|stream| stream.2).collect::<Vec<_>>(), |calls| {
        capacities.iter().enumerate().all(|(link, capacity)| {
            let crossing = streams.iter().zip(calls).filter(|(stream, _)| stream.0.contains(&link));
            crossing.map(|(stream, calls)| stream.1 * calls).sum::<f64>() <= capacity + 1e-9
        })
    })
}

fn exact_on_one_link(capacity: f64, lanes: &[(Lane, f64)]) -> Vec<f64> {
    enumerate(&lanes.iter().map(|lane| lane.1).collect::<Vec<_>>(), |calls| {
        let draw = |((lane, _), calls): (&(Lane, f64), &f64)| {
            lane.share * (lane.need.of(calls * lane.size) - lane.reserved).max(0.0)
        };
        lanes.iter().zip(calls).map(draw).sum::<f64>() <= capacity + 1e-9
    })
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() <= tolerance;
    assert!(found.iter().zip(expected).all(is_near), "{found:?} is not {expected:?}");
}

fn reserving(size: f64, reserved: f64) -> Lane {
    Lane { reserved, ..Lane::of(size) }
}

#[test]
fn one_size_on_one_link_is_erlang_b() {
    for (circuits, erlangs) in [(1, 0.5), (18, 10.0), (100_000, 99_500.0), (1_000_000_000, 2e9)] {
        for approximation in BOTH {
            let capacity = circuits as f64 * 0.064;
            let halves = [(&[0][..], 0.064, erlangs / 2.0); 2];
            let expected = [erlang_b(circuits, erlangs); 2];
            assert_near(&predict(&[capacity], &halves, approximation), &expected, 1e-9);
        }
    }
}

#[test]
fn links_that_carry_the_same_calls_block_once() {
    for approximation in BOTH {
        let found = predict(&[20.0, 18.0, 18.0], &[(&[0, 1, 2], 1.0, 10.0)], approximation);
        assert_near(&found, &[erlang_b(18, 10.0)], 1e-9);
    }
}

#[test]
fn the_knapsack_is_exact_on_one_link() {
    for load in [0.3, 1.0, 50.0] {
        let streams = [(&[0][..], 0.3, 9.0 * load), (&[0], 1.2, 3.0 * load), (&[0], 2.1, load)];
        assert_near(&predict(&[12.5], &streams, Knapsack), &exact(&[12.5], &streams), 1e-9);
    }
}

#[test]
fn sizes_need_no_common_divisor() {
    let streams = [(&[0][..], 1.0, 8.0), (&[0], 2f64.sqrt(), 4.0), (&[0], 7f64.sqrt(), 2.0)];
    let expected = exact(&[25.0], &streams);
    assert_near(&predict(&[25.0], &streams, Knapsack), &expected, 0.03);
    assert_near(&predict(&[25.0], &streams, ErlangFixedPoint), &expected, 0.2);
}

#[test]
fn a_small_network_is_near_its_product_form() {
    let capacities = [24.0, 30.0, 20.0];
    let streams = [
        (&[0][..], 1.0, 10.0),
        (&[0, 1], 3.0, 2.0),
        (&[1], 2.0, 7.0),
        (&[1, 2], 1.0, 4.0),
        (&[2], 4.0, 2.0),
    ];
    let expected = exact(&capacities, &streams);
    assert_near(&predict(&capacities, &streams, Knapsack), &expected, 0.1);
    assert_near(&predict(&capacities, &streams, ErlangFixedPoint), &expected, 0.3);
}

/// Kaufman and Roberts' recursion as printed, for calls of 1 and of `size`.
fn by_recursion(circuits: usize, size: usize, erlangs: [f64; 2]) -> Vec<f64> {
    let mut weights = vec![1.0];
    for busy in 1..=circuits {
        let large = busy.checked_sub(size).map_or(0.0, |rest| weights[rest]);
        let weight =
            (erlangs[0] * weights[busy - 1] + size as f64 * erlangs[1] * large) / busy as f64;
        weights.push(weight);
        if weight > 1e250 {
            weights.iter_mut().for_each(|earlier| *earlier /= weight);
        }
    }
    let tail = |size| weights.iter().rev().take(size).sum::<f64>();
    [1, size].map(|size| tail(size) / tail(usize::MAX)).to_vec()
}

#[test]
fn a_hundred_thousand_circuits_match_the_recursion() {
    // The grid smooths away the ripple that few, very large calls leave in the occupancy.
    for (size, tolerance) in [(6, 0.02), (90, 0.06), (200, 0.06), (700, 0.2)] {
        for load in [0.99, 1.0, 1.5] {
            let erlangs = [6e4 * load, 4e4 * load / size as f64];
            let streams = [(&[0][..], 1.0, erlangs[0]), (&[0], size as f64, erlangs[1])];
            let expected = by_recursion(100_000, size, erlangs);
            assert_near(&predict(&[1e5], &streams, Knapsack), &expected, tolerance);
        }
    }
}

#[test]
fn lanes_with_reservations_match_their_product_form() {
    for load in [0.6, 1.0, 30.0] {
        let lanes = [
            (reserving(1.0, 12.0), 10.0 * load),
            (reserving(2.0, 7.0), 3.0 * load),
            (Lane { share: 0.5, ..reserving(3.0, 3.0) }, load),
            (reserving(9.0, 18.0), load),
        ];
        assert_near(&on_one_link(6.2, &lanes, Knapsack), &exact_on_one_link(6.2, &lanes), 1e-6);
    }
}

#[test]
fn bursty_lanes_are_near_their_product_form() {
    let source = OnOffSource { peak: 1.0, activity: 0.3, burst_s: 0.3 };
    let bursty = Lane { need: Need::bursty(source, 1.0, 1e-5), ..reserving(0.3, 20.0) };
    for load in [0.8, 1.0, 3.0] {
        let lanes =
            [(bursty, 40.0 * load), (reserving(0.7, 9.0), 14.0 * load), (Lane::of(0.2), 9.0)];
        let expected = exact_on_one_link(9.13, &lanes);
        assert_near(&on_one_link(9.13, &lanes, Knapsack), &expected, 0.1);
        assert_near(&on_one_link(9.13, &lanes, ErlangFixedPoint), &expected, 0.6);
    }
}

#[test]
fn reservations_that_are_always_full_act_as_one_link() {
    for erlangs in [99_500.0, 100_000.0, 300_000.0] {
        let lanes =
            [(reserving(1.0, 1000.0), 0.7 * erlangs), (reserving(1.0, 500.0), 0.3 * erlangs)];
        for approximation in BOTH {
            let expected = [erlang_b(100_000, erlangs); 2];
            assert_near(&on_one_link(98_500.0, &lanes, approximation), &expected, 0.02);
        }
    }
}

#[test]
fn retries_add_to_the_load() {
    let mut network = LossNetwork::new([20.0]);
    let lane = network.add_lane(0, Lane::of(1.0));
    network.offer(&[lane], 18.0, 0.7);
    let blocking = settled(&network, Knapsack)[0];
    assert_near(&[blocking], &[erlang_b(20, 18.0 / (1.0 - 0.7 * blocking))], 1e-5);
}

#[test]
fn idle_streams_and_calls_that_never_fit_have_answers() {
    let streams = [
        (&[0][..], 1.0, 0.0),
        (&[0], 2.0, 0.0),
        (&[0], 9.0, 5.0),
        (&[1], 1.0, 0.0),
        (&[], 1.0, 3.0),
    ];
    for approximation in BOTH {
        assert_eq!(predict(&[4.0, 0.0], &streams, approximation), [0.0, 0.0, 1.0, 1.0, 0.0]);
    }
}

#[test]
fn any_overload_converges_and_carries_no_more_than_fits() {
    const LINKS: usize = 12;
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for case in 0..36 {
        let circuits = [30.0, 1000.0, 1e5, 1e8][case % 4];
        let overload = [1.0, 3.0, 1000.0][case / 4 % 3];
        let sizes = [&[1.0][..], &[1.0, 2.0, 6.0], &[0.064, 1.544, 7.3]][case / 12];
        let paths: Vec<_> =
            (0..40).map(|at| sample(&mut rng, LINKS, 1 + at % 4).into_vec()).collect();
        let mut streams = Vec::new();
        for path in &paths {
            let size = sizes[rng.random_range(0..sizes.len())];
            streams.push((
                &path[..],
                size,
                rng.random_range(0.0..0.25) * overload * circuits / size,
            ));
        }
        for approximation in BOTH {
            let blocking = predict(&[circuits; LINKS], &streams, approximation);
            for link in 0..LINKS {
                let crossing =
                    streams.iter().zip(&blocking).filter(|(calls, _)| calls.0.contains(&link));
                let carried: f64 =
                    crossing.map(|(calls, lost)| calls.1 * calls.2 * (1.0 - lost)).sum();
                assert!(carried <= 1.01 * circuits, "case {case}, {approximation:?}: {carried}");
            }
        }
    }
}
