use std::time::Duration;

use super::rig::{DEMAND, Rig, START, TRIANGLE};
use crate::agent::{Cause, Checkpoint};
use crate::model::{Drain, Element, Question, Stretch, Window};
use crate::testing::build;

const DIRECT: &str = "A-B:100";
const DETOUR: &str = "A-C:100 C-B:100";

/// In seconds from the start.
fn drain(name: &str, from: u64, until: u64) -> Drain {
    let [from, until] = [from, until].map(|seconds| START + Duration::from_secs(seconds));
    let kind = if name.contains('-') { Element::Link } else { Element::Node };
    Drain {
        id: name.into(),
        kind,
        name: name.into(),
        window: Window { from, until: Some(until) },
        reason: None,
    }
}

fn protected() -> Rig {
    Rig::new(build(&TRIANGLE, &["ip protected = true"], &["v/ip/A/B 100"]))
}

fn judge(rig: &Rig, others: &[Drain], new: Drain) -> Vec<Stretch> {
    rig.agent.situation().unwrap().judge_drain(others, &new)
}

#[test]
fn a_window_moves_traffic_off_and_back_in_one_change_each() {
    let mut rig = protected();
    assert!(rig.admit("call", DEMAND, 60.0));
    rig.agent.handle_drains(vec![drain("A-B", 10, 20)]);
    rig.wait(9);
    assert_eq!(rig.changes.len(), 1);
    rig.wait(1);
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::Drain, DETOUR));
    assert!(!rig.admit("too much", DEMAND, 41.0) && rig.agent.damped_links().is_empty());
    rig.wait(10);
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::Undrain, DIRECT));
    assert_eq!((rig.changes.len(), rig.last().plan.protection.exposed_count()), (3, 0));
}

#[test]
fn many_windows_earn_no_flap_penalty() {
    let mut rig = Rig::triangle();
    rig.agent.handle_drains((0..20).map(|n| drain("A-B", 10 * n + 5, 10 * n + 10)).collect());
    for path in [DETOUR, DIRECT].repeat(20) {
        rig.wait(5);
        assert_eq!(rig.path(DEMAND), path);
    }
}

#[test]
fn a_link_is_used_again_only_when_it_is_both_up_and_undrained() {
    let mut rig = Rig::triangle();
    rig.agent.handle_drains(vec![drain("A-B", 0, 100), drain("A-B", 50, 1000)]);
    rig.settle();
    rig.link("A-B", false);
    rig.link("A-B", true);
    rig.wait(500);
    rig.link("A-B", false);
    rig.wait(500);
    assert_eq!((rig.changes.len(), rig.path(DEMAND).as_str()), (2, DETOUR));
    rig.link("A-B", true);
    rig.wait(600);
    assert_eq!(rig.path(DEMAND), DIRECT);
}

#[test]
fn the_first_plan_after_a_restart_avoids_a_drain() {
    let mut rig = protected();
    let checkpoint = Checkpoint { drains: vec![drain("A-B", 0, 10)], ..rig.checkpoint() };
    let rig = Rig::restored(rig.last().scenario.clone(), checkpoint, Default::default());
    assert_eq!((rig.changes.len(), rig.path(DEMAND).as_str()), (1, DETOUR));
}

#[test]
fn a_drain_is_judged_with_the_links_that_are_down_and_only_warns_of_protection() {
    let mut rig = protected();
    let harm = judge(&rig, &[], drain("C", 0, 10));
    assert_eq!((harm[0].lost.len(), harm[0].unprotected.len()), (0, 1));
    rig.link("A-B", false);
    assert_eq!(judge(&rig, &[], drain("C", 0, 10))[0].lost_mbps.0, 100.0);
}

#[test]
fn a_link_drained_now_counts_again_after_its_window() {
    let (mut rig, first) = (Rig::triangle(), [drain("A-B", 0, 100)]);
    rig.agent.handle_drains(first.to_vec());
    rig.settle();
    assert!(judge(&rig, &first, drain("C", 100, 200)).is_empty());
    let harm = judge(&rig, &first, drain("C", 99, 200));
    assert_eq!((harm.len(), harm[0].window), (1, drain("C", 99, 100).window));
}

#[test]
fn a_what_if_foretells_the_reservations_that_a_failure_ends() {
    let mut rig = Rig::new(build(&["A-B 1000", "A-C 50", "C-B 1000"], &["ip"], &["v/ip/A/B 100"]));
    assert!(rig.admit("old", DEMAND, 40.0) && rig.admit("new", DEMAND, 30.0));
    let question = Question { fail: vec!["A-B".into()], ..Default::default() };
    let answer = rig.agent.situation().unwrap().what_if(&question, &Default::default()).unwrap();
    assert_eq!((answer.ended_mbps.0, answer.lost_mbps.0, rig.ledger.count()), (30.0, 50.0, 2));
    rig.link("A-B", false);
    assert_eq!(rig.ledger.admitted().0, 40_000_000);
}

#[test]
fn a_drain_is_told_of_the_detours_that_it_would_end() {
    let rig = Rig::new(build(&["A-B 10", "A-C 100", "C-B 100"], &["ip"], &["v/ip/A/B 10"]));
    assert!(rig.admit("call", DEMAND, 60.0));
    assert_eq!(judge(&rig, &[], drain("C", 0, 100))[0].lost[0].ended_mbps.0, 60.0);
}

#[test]
fn a_what_if_foretells_the_plan_that_follows_a_failure_under_measured_load() {
    let mut rig = protected();
    rig.feed(DEMAND, 300.0, 60, 10);
    let question = Question { fail: vec!["A-B".into()], ..Default::default() };
    let answer = rig.agent.situation().unwrap().what_if(&question, &Default::default()).unwrap();
    rig.link("A-B", false);
    assert_eq!(
        answer.after.working_cost,
        rig.last().plan.working_cost(&rig.last().scenario.network)
    );
    assert_eq!(answer.moved[0].mbps.0, 300.0);
}
