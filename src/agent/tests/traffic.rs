use std::time::Duration;

use super::rig::{DEMAND, Rig, START, TRIANGLE};
use crate::agent::{Cause, Ignored};
use crate::model::{DemandSample, Mbps, Timestamp};
use crate::testing::{build, key};

#[test]
fn an_overflow_grows_the_plan_at_once_with_headroom() {
    let mut rig = Rig::triangle();
    rig.sample_at(DEMAND, 300.0, START).unwrap();
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::Overflow, "A-B:330"));
    assert!(rig.admit("call", DEMAND, 320.0));
}

#[test]
fn a_fall_is_followed_in_halves_half_an_hour_apart_at_any_sampling_rate() {
    for interval in [10, 300, 900] {
        let mut rig = Rig::triangle();
        rig.feed(DEMAND, 10.0, interval, 180);
        let step = |change: &crate::agent::Change| {
            (change.time.since(START).as_secs() / 60, change.plan.trees[0].reserved()[0].0.round())
        };
        let steps: Vec<_> = rig.changes.iter().map(step).collect();
        assert_eq!(steps, [(0, 100.0), (30, 50.0), (60, 25.0), (90, 13.0)], "every {interval} s");
    }
}

#[test]
fn a_burst_is_remembered_for_hours_and_then_forgotten() {
    let mut rig = Rig::triangle();
    rig.feed(DEMAND, 100.0, 60, 60);
    rig.feed(DEMAND, 400.0, 60, 2);
    rig.feed(DEMAND, 100.0, 60, 60);
    assert!(rig.reserved() > 250.0);
    rig.feed(DEMAND, 100.0, 60, 300);
    assert!(rig.reserved() < 140.0);
}

#[test]
fn demands_that_take_turns_do_not_each_get_their_peak_on_a_shared_hop() {
    let mut rig =
        Rig::new(build(&["A-B 1000", "B-C 1000"], &["ip"], &["v/ip/A/C 50", "v/ip/B/C 50"]));
    for turn in 0..100 {
        rig.now = rig.now + Duration::from_secs(300);
        let rate = if turn % 2 == 0 { 90.0 } else { 10.0 };
        for (demand, mbps) in [("v/ip/A/C", rate), ("v/ip/B/C", 100.0 - rate)] {
            rig.agent
                .handle_sample(
                    &DemandSample::new(key(demand).borrowed(), Mbps(mbps), None),
                    rig.now,
                )
                .unwrap();
        }
        rig.settle();
    }
    assert_eq!(rig.path("v/ip/B/C"), "B-C:105");
}

#[test]
fn readings_that_cannot_be_true_and_silence_change_nothing() {
    let mut rig = Rig::triangle();
    let after = |seconds: i64| Timestamp::from_millis(START.millis() + seconds * 1000);
    rig.sample_at(DEMAND, 5.0, START).unwrap();
    for (demand, mbps, time, expected) in [
        ("v/ip/B/A", 500.0, after(1), Ignored::Unknown),
        (DEMAND, 500.0, after(-1801), Ignored::Stale),
        (DEMAND, 500.0, START, Ignored::Duplicate),
        (DEMAND, 500.0, after(-1), Ignored::OutOfOrder),
        (DEMAND, 500.0, after(61), Ignored::Future),
        (DEMAND, 500.0, Timestamp::from_millis(i64::MAX), Ignored::Future),
        (DEMAND, -1.0, after(1), Ignored::Negative),
        (DEMAND, 2001.0, after(1), Ignored::Impossible),
        (DEMAND, f64::NAN, after(1), Ignored::Impossible),
    ] {
        assert_eq!(rig.sample_at(demand, mbps, time), Err(expected));
    }
    (0..48).for_each(|_| rig.wait(3600));
    assert_eq!((rig.changes.len(), rig.agent.silent_demands(rig.now)), (1, 1));
}

#[test]
fn bounds_hold_whatever_telemetry_says() {
    let mut rig =
        Rig::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 100 min_mbps = 60, max_mbps = 150"]));
    rig.feed(DEMAND, 900.0, 60, 1);
    assert_eq!(rig.reserved(), 150.0);
    rig.feed(DEMAND, 0.0, 300, 600);
    assert!((60.0..85.0).contains(&rig.reserved()));
}

#[test]
fn load_admitted_during_a_solve_is_still_a_floor() {
    let mut rig = Rig::triangle();
    rig.wait(3600);
    rig.agent
        .handle_sample(&DemandSample::new(key(DEMAND).borrowed(), Mbps(1.0), None), rig.now)
        .unwrap();
    let shrinking = rig.agent.poll_job(rig.now).unwrap();
    assert!(rig.admit("call", DEMAND, 80.0));
    rig.agent.handle_outcome(shrinking.run(), rig.now);
    rig.feed(DEMAND, 1.0, 300, 240);
    assert_eq!(rig.reserved(), 80.0);
}

#[test]
fn a_restart_brings_back_the_plan_and_the_estimates() {
    let mut rig = Rig::triangle();
    rig.sample_at(DEMAND, 300.0, START).unwrap();
    rig.link("A-B", false);
    let mut restarted =
        Rig::restored(rig.last().scenario.clone(), rig.checkpoint(), Default::default());
    assert_eq!(restarted.path(DEMAND), "A-C:330 C-B:330");
    assert_eq!(restarted.sample_at(DEMAND, 300.0, START), Err(Ignored::Duplicate));
}

#[test]
fn a_reload_follows_the_file_but_keeps_what_is_admitted() {
    let mut rig = Rig::triangle();
    assert!(rig.admit("call", DEMAND, 70.0));
    rig.agent.handle_scenario(build(
        &["A-C 1000", "C-B 1000"],
        &["ip"],
        &["new/ip/C/B 5", "v/ip/A/B 20"],
    ));
    rig.settle();
    assert_eq!(
        (rig.path(DEMAND).as_str(), rig.path("new/ip/C/B").as_str()),
        ("A-C:70 C-B:70", "C-B:5")
    );
    assert!(!rig.has_room(DEMAND, 1.0));
}
