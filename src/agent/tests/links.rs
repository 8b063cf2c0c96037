use super::rig::{DEMAND, Rig};
use crate::agent::Cause;
use crate::model::{DemandSample, Mbps};
use crate::testing::key;

#[test]
fn a_dead_link_is_left_at_once_with_its_reservations_and_used_again_after_repair() {
    let mut rig = Rig::triangle();
    assert!(rig.admit("call", DEMAND, 60.0));
    rig.link("A-B", false);
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::LinkDown, "A-C:100 C-B:100"));
    assert!(!rig.has_room(DEMAND, 41.0));
    rig.link("A-B", true);
    rig.wait(10);
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::LinkUp, "A-B:100"));
}

#[test]
fn a_flapping_link_is_held_down_until_it_has_been_calm() {
    let mut rig = Rig::triangle();
    for _ in 0..20 {
        rig.link("A-B", false);
        rig.wait(5);
        rig.link("A-B", true);
        rig.wait(5);
    }
    assert_eq!((rig.changes.len(), rig.agent.damped_links()), (3, vec!["A-B".into()]));
    rig.wait(600);
    assert_eq!(rig.path(DEMAND), "A-C:100 C-B:100");
    rig.wait(1200);
    assert_eq!(rig.path(DEMAND), "A-B:100");
}

#[test]
fn a_failure_overtakes_the_solve_under_way_without_losing_its_work() {
    let mut rig = Rig::triangle();
    rig.agent
        .handle_sample(&DemandSample::new(key(DEMAND).borrowed(), Mbps(200.0), None), rig.now)
        .unwrap();
    let overtaken = rig.agent.poll_job(rig.now).unwrap();
    rig.link("A-B", false);
    rig.agent.handle_outcome(overtaken.run(), rig.now);
    rig.settle();
    assert_eq!(rig.path(DEMAND), "A-C:220 C-B:220");
}
