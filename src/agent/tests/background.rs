use super::rig::{DEMAND, Rig, TRIANGLE};
use crate::agent::{Cause, Ending, Finding};
use crate::testing::build;

const SETTLE: u64 = 5;
const INTERVAL: u64 = 15 * 60;

/// Four trees that a restart finds on the way round, though the direct link is now free.
fn detoured() -> Rig {
    let demands = ["v/ip/A/B 100", "w/ip/A/B 100", "x/ip/A/B 100", "y/ip/A/B 100"];
    let mut before =
        Rig::new(build(&["A-B 1000 cost = 9", "A-C 1000", "C-B 1000"], &["ip"], &demands));
    let mut rig =
        Rig::restored(build(&TRIANGLE, &["ip"], &demands), before.checkpoint(), Default::default());
    assert_eq!(cost(&rig), 800.0);
    assert!(!rig.search(), "the start has not settled");
    rig.wait(SETTLE);
    rig
}

fn cost(rig: &Rig) -> f64 {
    rig.last().plan.working_cost(&rig.last().scenario.network)
}

#[test]
fn advice_is_followed_a_share_of_the_trees_at_a_time() {
    let mut rig = detoured();
    assert!(rig.admit("call", DEMAND, 60.0) && rig.search());
    for expected in [700.0, 600.0, 500.0, 400.0] {
        assert_eq!(
            (rig.last().cause, rig.last().rerouted, cost(&rig)),
            (Cause::Improve, 1, expected)
        );
        rig.wait(2);
    }
    assert!(rig.last().plan.gap(&rig.last().scenario.network).unwrap() < 0.001);
    assert!(!rig.has_room(DEMAND, 41.0));
}

#[test]
fn a_saving_below_the_cost_of_moving_is_left() {
    let scenario = |direct| build(&[direct, "A-C 1000", "C-B 1000"], &["ip"], &["v/ip/A/B 100"]);
    let checkpoint = Rig::new(scenario("A-B 1000 cost = 9")).checkpoint();
    let mut rig = Rig::restored(scenario("A-B 1000 cost = 1.95"), checkpoint, Default::default());
    rig.wait(SETTLE);
    assert!(rig.search());
    assert_eq!((rig.changes.len(), cost(&rig)), (1, 200.0));
    let bound = rig.agent.poll_proof().unwrap().proof.as_ref().unwrap().lower_bound;
    assert!((194.0..195.001).contains(&bound), "the proof is reported without a change: {bound}");
    assert!(rig.agent.poll_proof().is_none());
}

#[test]
fn a_search_is_repeated_only_after_news_and_once_an_interval() {
    let mut rig = Rig::triangle();
    rig.wait(SETTLE);
    assert!(rig.search());
    rig.wait(10 * INTERVAL);
    assert!(!rig.search());
    let minute = |_: &u64| {
        rig.feed(DEMAND, 90.0, 60, 1);
        rig.search()
    };
    assert_eq!((0..40).filter(minute).collect::<Vec<_>>(), [0, 15, 30]);
}

#[test]
fn growth_does_not_wait_for_a_search_and_outlives_its_advice() {
    let mut rig = detoured();
    let search = rig.agent.poll_search(rig.now).unwrap();
    rig.sample_at(DEMAND, 200.0, rig.now).unwrap();
    assert_eq!((rig.last().cause, rig.reserved().round()), (Cause::Overflow, 220.0));
    assert_eq!(rig.agent.handle_finding(search.run()), Ending::Finished);
    (0..5).for_each(|_| rig.wait(2));
    assert_eq!(rig.path(DEMAND), "A-B:220");
}

#[test]
fn a_link_event_a_reload_or_the_end_stops_a_search() {
    let interruptions: [fn(&mut Rig); 2] = [
        |rig| rig.link("A-B", false),
        |rig| rig.agent.handle_scenario(build(&TRIANGLE, &["ip"], &["v/ip/A/B 1"])),
    ];
    for interrupt in interruptions {
        let mut rig = detoured();
        let search = rig.agent.poll_search(rig.now).unwrap();
        assert!(!search.budget.stop.is_due());
        interrupt(&mut rig);
        assert!(search.budget.stop.is_due());
        assert_eq!(rig.agent.handle_finding(search.run()), Ending::Cancelled);
        rig.settle();
        rig.wait(SETTLE);
        let next = rig.agent.poll_search(rig.now).unwrap();
        drop(rig);
        assert!(next.budget.stop.is_due());
    }
}

#[test]
fn a_failed_search_leaves_the_plan_and_is_tried_again() {
    let mut rig = detoured();
    let number = rig.agent.poll_search(rig.now).unwrap().number;
    assert_eq!(rig.agent.handle_finding(Finding { number, advice: None }), Ending::Failed);
    rig.wait(INTERVAL - 1);
    assert!(!rig.search() && rig.changes.len() == 1);
    rig.wait(1);
    assert!(rig.search() && cost(&rig) < 800.0);
}
