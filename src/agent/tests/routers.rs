//! The agent with routers to program.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use proptest::prelude::*;

use super::invariants::audit_promises;
use super::rig::{DEMAND, Rig, START, TRIANGLE};
use crate::admission::{Policy, Routing};
use crate::agent::{Agent, Checkpoint, Rollout, RolloutSettings, Settings};
use crate::model::{ChangeRecord, ChangeState, Command, CommandError, Mode, Report, Rule};
use crate::rollout::Encoding;
use crate::rollout::tests::Core;
use crate::scenario::Scenario;
use crate::testing::{build, key, random_spec, seeded, spec};

struct Site {
    rig: Rig,
    core: Core,
    mode: Mode,
    encoding: Encoding,
}

impl Site {
    fn new(scenario: Arc<Scenario>, mode: Mode, encoding: Encoding) -> Self {
        let mut site = Self {
            rig: Rig::unstarted(
                Arc::clone(&scenario),
                Checkpoint::default(),
                Default::default(),
                START,
            ),
            core: Core::default(),
            mode,
            encoding,
        };
        site.connect(&scenario);
        site.run();
        site
    }

    fn triangle(mode: Mode) -> Self {
        let mut site =
            Self::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 100"]), mode, Encoding::Labels);
        if mode == Mode::Approve {
            site.command(Command::Approve(site.latest().id)).unwrap();
        }
        site.rig.gate.set_policy(Policy { routing: Routing::Tree, ..Policy::default() });
        site
    }

    fn connect(&mut self, scenario: &Arc<Scenario>) {
        let (settings, now) =
            (RolloutSettings { mode: self.mode, ..RolloutSettings::default() }, self.rig.now);
        let mut rollout = Rollout::new(settings, self.encoding, self.core.facts(), now);
        scenario
            .network
            .nodes
            .iter()
            .for_each(|node| self.core.report(&node.name, &mut rollout, now));
        let idle = Agent::new(
            Arc::clone(scenario),
            Settings::default(),
            Default::default(),
            Checkpoint::default(),
            now,
        );
        self.rig.agent = std::mem::replace(&mut self.rig.agent, idle).with_rollout(rollout);
    }

    fn crash(&mut self) {
        self.rig.collect();
        let scenario = Arc::clone(&self.rig.last().scenario);
        self.rig = Rig::unstarted(
            Arc::clone(&scenario),
            self.rig.checkpoint(),
            self.rig.disk.clone(),
            self.rig.now,
        );
        self.core.queues.clear();
        self.connect(&scenario);
        self.rig.collect();
    }

    /// Says whether anything happened.
    fn turn(&mut self) -> bool {
        self.rig.settle();
        let rollout = self.rig.agent.rollout().unwrap();
        if self.core.exchange(rollout) || self.core.act(0, rollout, self.rig.now) {
            return true;
        }
        let is_waiting = rollout.is_running();
        self.rig.now = self.rig.now + Duration::from_millis(if is_waiting { 500 } else { 0 });
        is_waiting
    }

    fn run(&mut self) {
        assert!((0..5000).any(|_| !self.turn()), "the rollout does not settle");
    }

    fn wait(&mut self, seconds: u64) {
        self.rig.wait(seconds);
        self.run();
    }

    fn command(&mut self, command: Command) -> Result<(), CommandError> {
        let outcome = self.rig.agent.handle_command(command, self.rig.now);
        self.run();
        outcome
    }

    fn drift(&mut self, demand: &str, mbps: f64) {
        self.rig.now = self.rig.now + Duration::from_secs(1);
        self.rig.sample_at(demand, mbps, self.rig.now).unwrap();
    }

    fn report(&mut self, report: Report) {
        self.rig.agent.rollout().unwrap().handle_report(report, self.rig.now);
    }

    fn hear(&mut self, router: &str) {
        self.core.report(&router.into(), self.rig.agent.rollout().unwrap(), self.rig.now);
    }

    /// Newest first.
    fn log(&self) -> Vec<String> {
        let changes = self.rig.agent.rollout_status().unwrap().changes;
        changes.iter().map(|change| format!("{} {}", change.cause, change.state.label())).collect()
    }

    fn latest(&self) -> ChangeRecord {
        self.rig.agent.rollout_status().unwrap().changes.remove(0)
    }

    /// The links that a packet takes.
    fn carried(&self, demand: &str) -> String {
        let scenario = &self.rig.last().scenario;
        let demand = &scenario.demands[scenario.find_demand(key(demand).borrowed()).unwrap()];
        let arcs = self.core.trace(scenario, demand, "").arcs;
        arcs.iter()
            .map(|&arc| scenario.network.link(arc).name.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    }
}

#[test]
fn new_capacity_is_admitted_only_once_the_routers_confirm_it() {
    let mut site = Site::triangle(Mode::Auto);
    site.drift(DEMAND, 300.0);
    assert!(site.rig.has_room(DEMAND, 100.0) && !site.rig.has_room(DEMAND, 101.0));
    site.run();
    assert!(site.rig.has_room(DEMAND, 300.0));
    assert_eq!(site.log(), ["overflow applied", "start applied"]);
}

#[test]
fn the_first_change_gives_routers_a_moment_to_report() {
    let scenario = build(&TRIANGLE, &["ip"], &["v/ip/A/B 100"]);
    let mut rig = Rig::unstarted(scenario, Checkpoint::default(), Default::default(), START);
    let settings = RolloutSettings { mode: Mode::Auto, ..RolloutSettings::default() };
    rig.agent = rig.agent.with_rollout(Rollout::new(settings, Encoding::Labels, Vec::new(), START));
    rig.wait(1);
    assert!(rig.agent.rollout_status().unwrap().changes.is_empty());
    rig.wait(1);
    let held_back = &rig.agent.rollout_status().unwrap().changes[0].held_back;
    assert!(
        held_back[0].reason.ends_with("it has not been heard from")
            && !rig.admit("call", DEMAND, 1.0)
    );
}

#[test]
fn shadow_mode_logs_the_steps_and_tells_no_router() {
    let mut site = Site::triangle(Mode::Shadow);
    site.rig.link("A-B", false);
    site.run();
    assert_eq!(site.log(), ["link_down shadowed", "start shadowed"]);
    assert!(
        site.core.rules().count() == 0
            && site.latest().steps == 2
            && site.rig.has_room(DEMAND, 100.0)
    );

    site.mode = Mode::Auto;
    site.crash();
    site.run();
    assert_eq!(site.carried(DEMAND), "A-C C-B");
}

#[test]
fn an_approval_applies_what_was_shown_or_is_stale() {
    let mut site = Site::triangle(Mode::Approve);
    site.drift(DEMAND, 300.0);
    let shown = site.latest();
    site.drift(DEMAND, 500.0);
    site.command(Command::Approve(shown.id)).unwrap();
    assert_eq!(site.rig.reserved(), shown.differences[0].after[0].reserved_mbps.0);

    let overtaken = site.latest().id;
    site.rig.report("A-C", false);
    assert_eq!(
        site.command(Command::Approve(overtaken)),
        Err(CommandError::NotPending(overtaken, ChangeState::Stale))
    );
}

#[test]
fn a_shrink_that_admission_has_outgrown_is_stale() {
    let mut site = Site::triangle(Mode::Approve);
    site.rig.agent.handle_scenario(build(&TRIANGLE, &["ip"], &["v/ip/A/B 20"]));
    site.run();
    assert!(site.rig.admit("call", DEMAND, 60.0));
    assert!(site.command(Command::Approve(site.latest().id)).is_err());
    site.command(Command::Approve(site.latest().id)).unwrap();
    assert_eq!(site.rig.reserved(), 60.0);
}

#[test]
fn a_router_that_fails_has_its_change_rolled_back_and_then_only_its_trees_held_back() {
    let links = ["A-B 1000", "A-C 1000", "C-B 1000"];
    let mut site = Site::new(
        build(&links, &["ip"], &["v/ip/A/B 100", "v/ip/C/A 100"]),
        Mode::Auto,
        Encoding::Labels,
    );
    let before = site.core.tables.clone();
    site.core.broken.insert("C".into());
    site.rig.agent.handle_scenario(build(&links, &["ip"], &["v/ip/A/B 200", "v/ip/C/A 200"]));
    site.run();
    assert_eq!(
        site.log(),
        ["reconcile refused", "rollback failed", "reload failed", "start applied"]
    );
    assert!(site.core.tables == before && !site.rig.has_room(DEMAND, 101.0));

    site.wait(60);
    assert!(site.rig.has_room(DEMAND, 200.0) && !site.rig.has_room("v/ip/C/A", 101.0));
    assert_eq!(site.latest().held_back[0].reason, "`C` takes no orders: it is broken");
    site.core.broken.clear();
    site.wait(70);
    assert!(site.rig.has_room("v/ip/C/A", 200.0));
}

#[test]
fn a_move_through_a_lost_router_waits_for_it() {
    let mut site = Site::triangle(Mode::Auto);
    site.report(Report::Lost { router: "C".into(), cause: "no session".into() });
    site.rig.agent.handle_scenario(build(
        &["A-B 1000 cost = 9", "A-C 1000", "C-B 1000"],
        &["ip"],
        &["v/ip/A/B 100"],
    ));
    site.run();
    assert_eq!((site.carried(DEMAND), site.rig.path(DEMAND)), ("A-B".into(), "A-B:100".into()));
    site.hear("C");
    site.run();
    assert_eq!(site.carried(DEMAND), "A-C C-B");
}

#[test]
fn a_router_that_lost_its_rules_gets_the_same_again() {
    let mut site = Site::triangle(Mode::Auto);
    let before = site.core.tables.clone();
    site.core.tables.remove("B");
    site.hear("B");
    site.run();
    assert!(site.core.tables == before && site.log()[0] == "reconcile applied");
}

#[test]
fn a_rollback_restores_the_plan_before_and_freezes() {
    let mut site = Site::triangle(Mode::Auto);
    assert!(matches!(site.command(Command::Rollback), Err(CommandError::NoWayBack(_))));
    site.drift(DEMAND, 300.0);
    site.run();
    site.command(Command::Rollback).unwrap();
    site.drift(DEMAND, 300.0);
    site.crash();
    site.drift(DEMAND, 300.0);
    site.run();
    assert_eq!((site.rig.reserved(), site.log()[0].as_str()), (100.0, "overflow pending"));
    site.command(Command::Freeze(false)).unwrap();
    assert!(site.rig.reserved() >= 300.0);
}

#[test]
fn each_vpn_has_its_own_colour_and_keeps_it() {
    let scenario = |demands: &[&str]| {
        let mut spec = spec(&TRIANGLE, &["ip"], demands);
        for (node, number) in spec.nodes.iter_mut().zip(1..) {
            (node.address, node.sid) =
                (Some([10, 0, 0, number].into()), Some(100 + u32::from(number)));
        }
        Arc::new(Scenario::new(&spec).unwrap())
    };
    let policies = |site: &Site| -> BTreeMap<_, _> {
        let policy = |(_, rule): (_, &Rule)| match rule {
            Rule::Policy { colour, segments, stream: Some(stream), .. } => {
                (stream.vpn.to_string(), (*colour, segments.clone()))
            }
            other => panic!("{other:?}"),
        };
        site.core.rules().map(policy).collect()
    };
    let mut site =
        Site::new(scenario(&["v/ip/A/B 1", "w/ip/A/B 1"]), Mode::Auto, Encoding::Segments);
    site.crash();
    site.rig.agent.handle_scenario(scenario(&[
        "a/ip/A/C 1",
        "w/ip/A/B 1",
        "tv/ip/A/B 1 kind = 'broadcast'",
    ]));
    site.run();
    assert_eq!(
        policies(&site),
        [("a".into(), (1002, vec![103])), ("w".into(), (1001, vec![102]))].into()
    );
    assert_eq!(site.latest().held_back[0].reason, "segment routing does not replicate");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn whatever_happens_the_routers_end_up_with_the_plan_in_force(seed: u64, events in prop::collection::vec((0..12u8, 0..1000usize, 0.0..60.0), 0..40)) {
        let scenario = Arc::new(Scenario::new(&random_spec(seed, 6)).unwrap());
        let (mut site, network) = (Site::new(Arc::clone(&scenario), Mode::Auto, Encoding::Labels), &scenario.network);
        for (step, (kind, index, mbps)) in events.into_iter().enumerate() {
            let demand = scenario.demands[index % scenario.demands.len()].key.to_string();
            let (link, router) = (&network.links[index % network.links.len()].name, &network.nodes[index % network.nodes.len()].name);
            site.rig.now = site.rig.now + Duration::from_secs(1);
            match kind {
                0..=2 => _ = site.rig.sample_at(&demand, mbps, site.rig.now),
                3 => _ = site.rig.admit(&step.to_string(), &demand, 0.1 + mbps / 3.0),
                4 => site.rig.report(link, index % 3 == 0),
                5 => site.crash(),
                6 => _ = site.core.broken.insert(router.clone()),
                7 => site.wait(index as u64),
                _ => (0..index % 40).for_each(|_| _ = site.turn()),
            }
            scenario.demands.iter().for_each(|demand| drop(site.core.trace(&scenario, demand, "")));
        }
        site.core.broken.clear();
        network.links.iter().for_each(|link| site.rig.report(&link.name, true));
        (0..3).for_each(|_| site.wait(4000));
        let plan = &site.rig.last().plan;
        for demand in scenario.demands.iter() {
            let (route, trace) = (&plan.trees[demand.tree].route, site.core.trace(&scenario, demand, ""));
            prop_assert!(route.path(demand.member).all(|arc| trace.arcs.contains(&arc)), "{:?}", site.log());
        }
        prop_assert_eq!(site.rig.agent.rollout_summary().unwrap().unsettled_trees, 0);
audit_promises(&site.rig, &site.rig.disk, &vec![true; network.links.len()]);
    }
}

#[test]
fn links_are_cross_checked_only_if_routers_follow_the_plan() {
    for mode in [Mode::Shadow, Mode::Auto] {
        let scenario = build(&TRIANGLE, &["ip"], &["v0/ip/A/B 100"]);
        let mut site = Site::new(scenario, mode, Encoding::Labels);
        super::holds::run(&mut site.rig, 5, &[90.0], Some(0.0));
        assert_eq!(site.rig.agent.hold().is_some(), mode == Mode::Auto);
    }
}
