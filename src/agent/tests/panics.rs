use super::rig::{DEMAND, Rig};
use crate::agent::{Cause, Ending};
use crate::model::{DemandSample, Mbps};
use crate::testing::key;

/// Has the optimiser panic in the job that is due, by telling it of no link at all.
fn crash_job(rig: &mut Rig) {
    let mut job = rig.agent.poll_job(rig.now).unwrap();
    job.up.clear();
    let outcome = job.run();
    assert!(outcome.has_failed());
    rig.agent.handle_outcome(outcome, rig.now);
    rig.settle();
}

#[test]
fn admission_goes_on_with_the_last_plan_and_the_work_is_tried_again() {
    let mut rig = Rig::triangle();
    assert!(rig.admit("before", DEMAND, 30.0));
    let surge = DemandSample::new(key(DEMAND).borrowed(), Mbps(300.0), None);
    rig.agent.handle_sample(&surge, rig.now).unwrap();
    crash_job(&mut rig);
    assert_eq!(rig.changes.len(), 1);
    assert!(rig.admit("after", DEMAND, 30.0));
    assert!(rig.has_room(DEMAND, 40.0) && !rig.has_room(DEMAND, 41.0));
    rig.wait(5);
    assert_eq!((rig.path(DEMAND).as_str(), rig.ledger.count()), ("A-B:330", 2));
}

#[test]
fn a_dead_link_is_left_even_if_the_recovery_panics() {
    let mut rig = Rig::triangle();
    rig.report("A-B", false);
    crash_job(&mut rig);
    assert!(rig.last().cause == Cause::Failover && !rig.has_room(DEMAND, 1.0));
    rig.wait(5);
    assert_eq!(rig.path(DEMAND), "A-C:100 C-B:100");
}

#[test]
fn a_search_that_panics_changes_nothing() {
    let mut rig = Rig::triangle();
    rig.wait(5);
    let mut search = rig.agent.poll_search(rig.now).unwrap();
    search.up.clear();
    assert_eq!(rig.agent.handle_finding(search.run()), Ending::Failed);
    rig.settle();
    assert!(rig.changes.len() == 1 && rig.admit("call", DEMAND, 100.0));
}
