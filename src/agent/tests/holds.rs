//! Telemetry that is not to be believed.

use std::sync::Arc;
use std::time::Duration;

use super::rig::{DEMAND, Rig, START, TRIANGLE};
use crate::agent::Ignored;
use crate::model::{DemandSample, HoldReason, LinkLoad, Mbps, Release, Timestamp};
use crate::scenario::Scenario;
use crate::testing::{build, key};

const DEMANDS: usize = 12;
const FIRST: &str = "v0/ip/A/B";
const MINUTE: Duration = Duration::from_secs(60);

fn scenario(extra: &[&str]) -> Arc<Scenario> {
    let demands: Vec<_> = (0..DEMANDS).map(|vpn| format!("v{vpn}/ip/A/B 40")).collect();
    let demands: Vec<_> = extra.iter().copied().chain(demands.iter().map(String::as_str)).collect();
    build(&TRIANGLE, &["ip"], &demands)
}

/// Twelve demands of 40 Mbit/s on A-B, after an hour of sound telemetry.
fn steady(link: Option<f64>) -> Rig {
    let mut rig = Rig::new(scenario(&[]));
    run(&mut rig, 60, &[40.0; DEMANDS], link);
    assert!(rig.agent.poll_alert().is_none());
    rig
}

fn mean(demand: &str, mbps: f64, since: Timestamp, time: Timestamp) -> DemandSample {
    let sample = DemandSample::new(key(demand).borrowed(), Mbps(mbps), Some(time));
    DemandSample { since: Some(since), ..sample }
}

fn load(link: &str, mbps: f64, since: Timestamp, time: Timestamp) -> LinkLoad {
    let (link, from) = (link.into(), "A".into());
    LinkLoad { link, from, mbps: Mbps(mbps), time: Some(time), since: Some(since) }
}

/// Each minute the first demands report their `rates`, and A-B its load.
pub fn run(rig: &mut Rig, minutes: u32, rates: &[f64], link: Option<f64>) {
    for _ in 0..minutes {
        let since = rig.now;
        rig.wait(45);
        let now = rig.now;
        for (vpn, &mbps) in rates.iter().enumerate() {
            let sample = mean(&format!("v{vpn}/ip/A/B"), mbps, since, now);
            let verdict = rig.agent.handle_sample(&sample, now);
            assert!(matches!(verdict, Ok(()) | Err(Ignored::Held)), "{verdict:?}");
        }
        if let Some(mbps) = link {
            rig.agent.handle_link_load(&load("A-B", mbps, since, now), now).unwrap();
        }
        rig.wait(15);
    }
}

fn reason(rig: &Rig) -> Option<HoldReason> {
    rig.agent.hold().map(|hold| hold.reason)
}

/// `None` for each start of a hold since the last call, and the cause of each end.
fn alerts(rig: &mut Rig) -> Vec<Option<Release>> {
    std::iter::from_fn(|| rig.agent.poll_alert()).map(|alert| alert.release).collect()
}

#[test]
fn only_the_mean_that_spans_a_path_change_is_ignored() {
    let mut rig = Rig::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 100", "w/ip/A/C 100"]));
    rig.wait(90);
    rig.link("A-B", false);
    rig.wait(90);
    let (at, now) = (|minutes| START + MINUTE * minutes, rig.now);
    for (minute, expected) in [(0, Ok(())), (1, Err(Ignored::PathChange)), (2, Ok(()))] {
        let (since, time) = (at(minute), at(minute + 1));
        let mbps = if expected.is_ok() { 90.0 } else { 900.0 };
        assert_eq!(rig.agent.handle_sample(&mean(DEMAND, mbps, since, time), now), expected);
        assert_eq!(rig.agent.handle_link_load(&load("A-C", mbps, since, time), now), expected);
        assert_eq!(rig.agent.handle_sample(&mean("w/ip/A/C", 90.0, since, time), now), Ok(()));
        rig.settle();
        assert_eq!(rig.path(DEMAND), "A-C:100 C-B:100");
    }
}

#[test]
fn a_resize_is_no_path_change() {
    let mut rig = Rig::triangle();
    rig.feed(DEMAND, 300.0, 60, 1);
    rig.wait(60);
    assert_eq!(rig.agent.handle_sample(&mean(DEMAND, 300.0, START, rig.now), rig.now), Ok(()));
}

#[test]
fn link_loads_are_screened_and_listed_while_they_are_fresh() {
    let mut rig = Rig::triangle();
    rig.wait(3600);
    let now = rig.now;
    for (link, mbps, time, expected) in [
        ("A-B", 70.0, now, Ok(())),
        ("A-B", 1.0, now, Err(Ignored::Duplicate)),
        ("C-B", 1.0, now, Err(Ignored::Unknown)),
        ("A-C", -1.0, now, Err(Ignored::Negative)),
        ("A-C", f64::NAN, now, Err(Ignored::Impossible)),
        ("A-C", 1e5, now, Err(Ignored::Impossible)),
        ("A-C", 1.0, START, Err(Ignored::Stale)),
        ("A-C", 1.0, now + MINUTE * 2, Err(Ignored::Future)),
    ] {
        assert_eq!(rig.agent.handle_link_load(&load(link, mbps, START, time), now), expected);
    }
    let [listed] = &rig.agent.link_loads(now)[..] else { panic!("one load is known") };
    assert_eq!((listed.arc.to.as_str(), listed.mbps), ("B", Mbps(70.0)));
    assert!(rig.agent.link_loads(now + MINUTE * 31).is_empty());
}

#[test]
fn samples_that_the_link_contradicts_hold_the_plan_until_they_are_right() {
    for wrong in [4.0, 60.0] {
        let mut rig = steady(Some(480.0));
        run(&mut rig, 4, &[wrong; DEMANDS], Some(480.0));
        let worst = &rig.agent.hold().unwrap().links[0];
        assert_eq!((worst.measured_mbps.0, worst.expected_mbps.0), (480.0, 12.0 * wrong));
        let changes = rig.changes.len();
        run(&mut rig, 100, &[wrong; DEMANDS], Some(480.0));
        assert_eq!((reason(&rig), rig.changes.len()), (Some(HoldReason::Disagreement), changes));
        assert!(rig.has_room(FIRST, 40.0));

        run(&mut rig, 2, &[40.0; DEMANDS], Some(480.0));
        assert_eq!(alerts(&mut rig), [None, Some(Release::Recovered)]);
        let estimates = rig.agent.take_estimates();
        let mut peaks = estimates.iter().flat_map(|(_, estimate)| &estimate.peaks);
        assert!(estimates.len() == DEMANDS && peaks.all(|&peak| peak == 40.0), "{wrong} is kept");
    }
}

#[test]
fn real_changes_glitches_and_other_traffic_hold_nothing() {
    let mut rig = steady(Some(600.0));
    for (minutes, rate, link) in
        [(1, 40.0, 0.0), (20, 40.0, 950.0), (60, 40.0, 600.0), (1, 4.0, 600.0), (200, 4.0, 168.0)]
    {
        run(&mut rig, minutes, &[rate; DEMANDS], Some(link));
        assert_eq!(alerts(&mut rig), [], "{rate} against {link}");
    }
    assert!(rig.reserved() < 20.0);
}

#[test]
fn many_demands_that_vanish_at_once_hold_the_plan_and_a_few_do_not() {
    let mut few_zeros = [40.0; DEMANDS];
    few_zeros[..3].fill(0.0);
    for (rates, is_held) in
        [(&[][..], true), (&[0.0; DEMANDS], true), (&[40.0; 9], false), (&few_zeros, false)]
    {
        let mut rig = steady(None);
        run(&mut rig, 100, rates, None);
        assert_eq!(reason(&rig), is_held.then_some(HoldReason::Vanished), "{rates:?}");
        if is_held {
            assert!(rig.has_room(FIRST, 40.0));
            run(&mut rig, 1, &[40.0; DEMANDS], None);
            assert_eq!(alerts(&mut rig), [None, Some(Release::Recovered)]);
        }
    }
}

#[test]
fn link_counters_can_confirm_that_traffic_has_gone() {
    let mut rig = steady(Some(480.0));
    run(&mut rig, 1, &[0.0; DEMANDS], Some(480.0));
    run(&mut rig, 240, &[0.0; DEMANDS], Some(0.0));
    assert_eq!(alerts(&mut rig), [None, Some(Release::Confirmed)]);
    assert!(!rig.has_room(FIRST, 40.0));
}

#[test]
fn a_hold_ends_by_an_operator_or_by_time_and_stays_ended() {
    for (rate, link) in [(0.0, None), (4.0, Some(480.0))] {
        for release in [Release::Accepted, Release::Expired] {
            let mut rig = steady(link);
            assert!(!rig.agent.accept_telemetry(rig.now));
            run(&mut rig, 10, &[rate; DEMANDS], link);
            assert!(release == Release::Expired || rig.agent.accept_telemetry(rig.now));
            run(&mut rig, 240, &[rate; DEMANDS], link);
            assert_eq!(alerts(&mut rig), [None, Some(release)]);
            assert!(!rig.has_room(FIRST, 40.0));
        }
    }
}

#[test]
fn a_failure_and_a_reload_are_handled_at_the_trusted_rates_and_end_no_hold() {
    for (rate, link) in [(0.0, None), (4.0, Some(480.0))] {
        let mut rig = steady(link);
        assert!(rig.admit("call", FIRST, 10.0));
        run(&mut rig, 60, &[rate; DEMANDS], link);
        // An inspection falls between the failover and the recovery.
        rig.report("A-B", false);
        rig.wait(15);
        assert!(rig.path(FIRST).starts_with("A-C") && rig.has_room(FIRST, 30.0));
        rig.agent.handle_scenario(scenario(&["a/ip/C/B 5"]));
        run(&mut rig, 30, &[rate; DEMANDS], link.map(|_| 0.0));
        assert_eq!((alerts(&mut rig), rig.ledger.count()), (vec![None], 1));
        assert!(rig.has_room(FIRST, 30.0));
        run(&mut rig, 1, &[40.0; DEMANDS], link.map(|_| 0.0));
        assert_eq!(alerts(&mut rig), [Some(Release::Recovered)]);
    }
}
