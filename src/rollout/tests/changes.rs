//! From one plan to another, whatever the routers and the process do meanwhile.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Core;
use crate::model::{Mbps, Mode, Name, Phase, Report, Rule, Timestamp};
use crate::planner::{Options, plan, plan_for};
use crate::rollout::{Course, Encoding, Purpose, Rollout, Settings, Verdict};
use crate::scenario::{Demand, Member, Plan, Scenario, Traffic, TreeId};
use crate::testing::{build, random_spec, seeded};

/// A load for each demand.
struct Version<'a> {
    scenario: &'a Scenario,
    loads: Vec<Mbps>,
}

impl Traffic for Version<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.loads[self.scenario.bundles[tree].demand(member)]
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.scenario.class_of(tree).reserve(
            self.scenario.bundles[tree].hop_load(members, |member| self.level(tree, member)),
        )
    }
}

/// A plan on some of the links, and by demand what it has room for.
fn random_plan(scenario: &Scenario, rng: &mut Pcg64) -> (Plan, Vec<Mbps>) {
    let loads =
        scenario.demands.iter().map(|demand| demand.nominal * rng.random_range(1.0..2.0)).collect();
    let up: Vec<_> = scenario.network.links.iter().map(|_| rng.random_bool(0.85)).collect();
    let version = Version { scenario, loads };
    let (plan, mut loads) = (plan_for(scenario, &version, &up, &Options::default()), version.loads);
    for id in scenario.trees() {
        plan.trees[id]
            .unplaced
            .iter()
            .for_each(|unplaced| loads[scenario.bundles[id].demand(unplaced.member)] = Mbps::ZERO);
    }
    (plan, loads)
}

struct Trial {
    scenario: Arc<Scenario>,
    rollout: Rollout,
    core: Core,
    is_blind: bool,
    now: Timestamp,
    rng: Pcg64,
}

impl Trial {
    fn new(scenario: Arc<Scenario>, is_blind: bool, rng: Pcg64) -> Self {
        let (now, core) = (Timestamp::default(), Core::default());
        let rollout = Rollout::new(Settings::default(), Encoding::Labels, Vec::new(), now);
        let mut trial = Self { scenario, rollout, core, is_blind, now, rng };
        trial.restart();
        trial
    }

    fn restart(&mut self) {
        let settings = Settings { mode: Mode::Auto, ..Settings::default() };
        self.rollout = Rollout::new(settings, Encoding::Labels, self.core.facts(), self.now);
        self.core.queues.clear();
        match self.is_blind {
            true => self.rollout.handle_report(Report::Blind, self.now),
            false => self
                .scenario
                .network
                .nodes
                .iter()
                .for_each(|node| self.core.report(&node.name, &mut self.rollout, self.now)),
        }
    }

    /// Audits every state on the way. `None` if there is no safe order, or else whether it finished
    /// before the `crash`.
    fn change(
        &mut self,
        [in_force, next]: [&Plan; 2],
        loads: &[Mbps],
        crash: Option<usize>,
    ) -> Option<bool> {
        let (working, purpose) =
            (vec![true; self.scenario.network.links.len()], Purpose::Plan("drift"));
        let course = Course {
            scenario: &self.scenario,
            in_force,
            stretched: in_force,
            next,
            working: &working,
        };
        let draft = self.rollout.draft(course, purpose, self.now).ok()?;
        self.rollout.propose(draft, purpose, self.now);
        if self.rollout.is_due() {
            self.rollout.begin(self.now);
        }
        for turn in 0.. {
            match self.rollout.poll_verdict(self.now) {
                Some(Verdict::Carried) => self.rollout.confirm(),
                Some(dropped) => panic!(
                    "{dropped:?}: {:?}",
                    self.rollout.status(&self.scenario.network).changes[0].detail
                ),
                None if self.rollout.is_idle() => break,
                None if crash == Some(turn) && !self.rollout.is_settled() => return Some(false),
                None => {}
            }
            if !self.core.exchange(&mut self.rollout)
                && !self.core.act(self.rng.random_range(0..60), &mut self.rollout, self.now)
            {
                self.now = self.now + Duration::from_secs(1);
            }
            self.audit(loads);
        }
        self.core.exchange(&mut self.rollout);
        Some(true)
    }

    /// Every demand with a load is delivered once, and no link has more than its limit.
    fn audit(&self, loads: &[Mbps]) {
        let (scenario, network) = (&*self.scenario, &self.scenario.network);
        let mut taken = vec![Mbps::ZERO; network.graph.arc_count()];
        for id in scenario.trees() {
            let (bundle, mut crossing) = (&scenario.bundles[id], BTreeMap::<_, Vec<_>>::new());
            for demand in scenario.members(id) {
                let trace = self.core.trace(scenario, demand, "");
                if loads[bundle.demand(demand.member)] > Mbps::ZERO {
                    assert_eq!(
                        trace.delivered.iter().filter(|&&node| node == demand.to).count(),
                        1,
                        "{}",
                        demand.key
                    );
                    let into = |node| {
                        trace.arcs.iter().copied().find(|&arc| network.graph.head(arc) == node)
                    };
                    let path = std::iter::successors(into(demand.to), |&arc| {
                        into(network.graph.tail(arc))
                    });
                    path.for_each(|arc| crossing.entry(arc).or_default().push(demand.member));
                }
            }
            for (arc, members) in crossing {
                taken[arc] += scenario
                    .class_of(id)
                    .need(bundle.hop_load(&members, |member| loads[bundle.demand(member)]));
            }
        }
        network.graph.arcs().for_each(|arc| {
            assert!(
                taken[arc].0 <= network.limit(arc).0 + 0.01,
                "{} is overloaded",
                network.arc_name(arc)
            )
        });
    }

    /// The routers have `plan`, its bypasses and nothing else.
    fn assert_carries(&self, plan: &Plan) {
        let (scenario, network) = (&*self.scenario, &self.scenario.network);
        let mut labels = BTreeSet::new();
        for (router, rule) in self.core.rules() {
            if let Rule::Transit { lsp, .. } = rule {
                let is_one_of_many = lsp.starts_with("round") || lsp.ends_with("shared");
                assert!(
                    labels.insert((router, lsp)) || is_one_of_many,
                    "{router} has two labels for {lsp}"
                );
            }
        }
        let delivers = |demand: &Demand, cut: &Name| {
            self.core.trace(scenario, demand, cut).delivered.contains(&demand.to)
        };
        for demand in scenario.demands.iter() {
            let (route, arcs) =
                (&plan.trees[demand.tree].route, self.core.trace(scenario, demand, "").arcs);
            assert_eq!(delivers(demand, &"".into()), route.carries(demand.member));
            assert!(
                route.path(demand.member).all(|arc| arcs.contains(&arc))
                    && arcs.iter().all(|arc| route.arcs().contains(arc))
            );
            for arc in
                route.path(demand.member).filter(|_| scenario.class_of(demand.tree).protected)
            {
                let restored =
                    plan.protection.restorations[network.link(arc).failures[0]].restored(arc);
                assert!(restored == Mbps::ZERO || delivers(demand, &network.link(arc).name));
            }
        }
    }
}

/// Says whether it crashed, unless there was no safe order.
fn run(seed: u64, is_blind: bool, crash: usize, goes_on: bool) -> Option<bool> {
    let (scenario, mut rng) =
        (Arc::new(Scenario::new(&random_spec(seed, 7)).unwrap()), Pcg64::seed_from_u64(seed));
    let ((old, old_loads), (new, new_loads)) =
        (random_plan(&scenario, &mut rng), random_plan(&scenario, &mut rng));
    let loads: Vec<_> = old_loads.iter().zip(new_loads).map(|(old, new)| old.min(new)).collect();
    let (nothing, idle) = (Plan::adopt(&scenario, &[], &[]), vec![Mbps::ZERO; loads.len()]);
    let mut trial = Trial::new(scenario, is_blind, rng);
    trial.change([&nothing, &old], &idle, None).unwrap();
    trial.assert_carries(&old);

    let installed = trial.core.tables.clone();
    trial.restart();
    trial.change([&old, &old], &old_loads, None).unwrap();
    assert!(trial.core.tables == installed, "a restart changed labels");

    let has_crashed = !trial.change([&old, &new], &loads, Some(crash))?;
    let end = if goes_on || !has_crashed { &new } else { &old };
    if has_crashed {
        trial.restart();
        trial.change([&old, end], &loads, None).expect("a way on and a way back");
    }
    trial.assert_carries(end);
    trial.change([end, &nothing], &idle, None).unwrap();
    assert_eq!(trial.core.rules().count(), 0);
    Some(has_crashed)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_order_of_routers_and_no_crash_makes_a_loop_a_black_hole_or_an_overload(seed: u64, is_blind: bool, crash in 0..120usize, goes_on: bool) {
        run(seed, is_blind, crash, goes_on);
    }
}

#[test]
fn a_crash_at_every_turn_of_one_change_is_survived() {
    let crashes = (0..150).filter(|&crash| run(5, crash % 2 == 0, crash, crash % 4 < 2).unwrap());
    assert!(crashes.count() > 10);
}

#[test]
fn trees_take_turns_on_a_full_link_and_cannot_swap_two() {
    let changes = |from: [&str; 2], to: [&str; 2]| {
        let links = ["one", "two", "three"].map(|name| format!("A-B 100 name = '{name}'"));
        let scenario =
            build(&[&links[0], &links[1], &links[2]], &["ip"], &["v/ip/A/B 60", "w/ip/A/B 60"]);
        let on = |links: [&str; 2]| {
            let mut trees = plan(&scenario, &Options::default()).document(&scenario).trees;
            trees
                .iter_mut()
                .zip(links)
                .for_each(|(tree, link)| tree.hops[0].arc.link = link.into());
            Plan::adopt(&scenario, &trees, &[])
        };
        let mut trial = Trial::new(Arc::clone(&scenario), false, Pcg64::seed_from_u64(0));
        trial
            .change([&Plan::adopt(&scenario, &[], &[]), &on(from)], &[Mbps::ZERO; 2], None)
            .unwrap();
        trial.change([&on(from), &on(to)], &[Mbps(60.0); 2], None)?;
        let steps = trial.rollout.status(&scenario.network).latest_steps;
        Some(steps.iter().filter(|step| step.phase == Phase::Switch).count())
    };
    assert_eq!(changes(["one", "two"], ["two", "three"]), Some(2));
    assert_eq!(changes(["one", "two"], ["two", "one"]), None);
}
