//! Whatever happens, in whatever order, the plan is valid and holds every reservation.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use proptest::prelude::*;

use super::rig::Rig;
use crate::admission::tests::Disk;
use crate::admission::{Reservation, Stored};
use crate::agent::{Cause, Ending, Job};
use crate::model::{DemandSample, Mbps, Timestamp};
use crate::scenario::{Member, Scenario, Traffic, TreeId};
use crate::testing::{audit_protection, audit_trees, random_admission_spec, seeded};

#[derive(Clone, Debug)]
enum Event {
    Sample(usize, f64),
    Link(usize, bool),
    /// A booking if it has a window, in seconds from now.
    Admit(usize, f64, Option<(u64, u64)>),
    Release(usize),
    Wait(u64),
    /// Leaves a solve running while other events happen.
    StartSolve,
    /// Leaves a background search running; the next `Settle` takes its advice.
    StartSearch,
    Settle,
    /// The same scenario with every capacity scaled.
    Reload(f64),
    Restart,
}

fn event() -> impl Strategy<Value = Event> {
    let index = || 0..1000usize;
    prop_oneof![
        6 => (index(), -5.0..90.0).prop_map(|(demand, mbps)| Event::Sample(demand, mbps)),
        2 => (index(), any::<bool>()).prop_map(|(link, up)| Event::Link(link, up)),
        10 => (index(), 0.1..30.0, prop::option::weighted(0.2, (1..3000u64, 1..3000u64)))
            .prop_map(|(demand, mbps, window)| Event::Admit(demand, mbps, window)),
        2 => index().prop_map(Event::Release),
        3 => (1..4000u64).prop_map(Event::Wait),
        3 => Just(Event::StartSolve),
        3 => Just(Event::StartSearch),
        3 => Just(Event::Settle),
        1 => (0.3..2.0).prop_map(Event::Reload),
        1 => Just(Event::Restart),
    ]
}

/// What is admitted on trees, at its peak.
struct Promised<'a>(&'a Scenario, &'a Disk, Timestamp);

impl Traffic for Promised<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        let (Self(scenario, disk, now), on_tree) =
            (self, |stored: &Stored| stored.detour.is_empty());
        let demand = &scenario.members(tree)[member as usize];
        disk.instants(*now)
            .into_iter()
            .map(|time| disk.load(demand, time, on_tree))
            .fold(Mbps::ZERO, Mbps::max)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.floor(tree, members)
    }

    fn floor(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.0
            .class_of(tree)
            .need(self.0.bundles[tree].hop_load(members, |member| self.level(tree, member)))
    }
}

/// The plan in force, with its loans, is valid and holds and protects what is `owed`.
pub fn audit_promises(rig: &Rig, owed: &Disk, up: &[bool]) {
    let (scenario, plan) = (&rig.last().scenario, &rig.last().plan);
    audit_protection(scenario, plan, up);
    owed.audit(scenario, plan, rig.now);
    let plan = rig.gate.loans(scenario).stretched(scenario, plan);
    audit_trees(scenario, &plan, &Promised(scenario, owed, rig.now), up);
    audit_protection(scenario, &plan, up);
}

fn run(seed: u64, events: Vec<Event>) {
    let spec = random_admission_spec(seed, 6);
    let mut rig = Rig::new(Arc::new(Scenario::new(&spec).unwrap()));
    let (mut held, mut down, mut solving) =
        (Vec::<Reservation>::new(), BTreeMap::new(), Vec::<Job>::new());
    let (mut searching, mut is_whole, nothing) = (Vec::new(), true, Disk::default());
    let demand = |index: usize| spec.demands[index % spec.demands.len()].key();

    for (step, event) in events.into_iter().enumerate() {
        let is_job = matches!(event, Event::StartSolve);
        let (mut settled, detours) = (false, if is_job { rig.ledger.gauges().detours } else { 0 });
        match event {
            Event::Sample(index, mbps) => {
                let _ = rig.agent.handle_sample(
                    &DemandSample::new(demand(index).borrowed(), Mbps(mbps), None),
                    rig.now,
                );
            }
            Event::Link(index, up) => {
                let index = index % spec.links.len();
                rig.report(spec.links[index].name.as_ref().unwrap(), up);
                down.insert(index, !up);
            }
            Event::Admit(index, mbps, window) => {
                let mut asked =
                    Reservation::new(step.to_string().into(), demand(index), Mbps(mbps).ceil());
                if let Some((wait, length)) = window {
                    let after = |seconds| Some(rig.now + Duration::from_secs(seconds));
                    (asked.starts, asked.expires) = (after(wait), after(wait + length));
                }
                held.extend(rig.ledger.admit(&asked, rig.now).is_ok().then_some(asked));
            }
            Event::Release(_) if held.is_empty() => {}
            Event::Release(index) => {
                assert!(rig.ledger.release(&held.remove(index % held.len()).id, rig.now).is_some())
            }
            Event::Wait(seconds) => {
                rig.now = rig.now + Duration::from_secs(seconds);
                rig.ledger.expire(rig.now);
                held.retain(|held| held.expires.is_none_or(|end| end > rig.now));
            }
            Event::StartSolve => solving.extend(rig.agent.poll_job(rig.now)),
            Event::StartSearch => searching.extend(rig.agent.poll_search(rig.now)),
            Event::Settle => {
                for search in searching.drain(..) {
                    assert_ne!(rig.agent.handle_finding(search.run()), Ending::Failed);
                }
                solving.drain(..).for_each(|job| rig.agent.handle_outcome(job.run(), rig.now));
                rig.settle();
                settled = true;
            }
            Event::Reload(factor) => {
                let mut scaled = spec.clone();
                scaled.links.iter_mut().for_each(|link| link.capacity_mbps.0 *= factor);
                rig.agent.handle_scenario(Arc::new(Scenario::new(&scaled).unwrap()));
            }
            Event::Restart => {
                solving.clear();
                searching.clear();
                rig = rig.restarted();
                settled = true;
            }
        }

        rig.collect();
        for eviction in rig.evictions.drain(..) {
            held.retain(|reservation| *reservation != eviction.reservation);
        }
        let up: Vec<_> =
            (0..spec.links.len()).map(|link| !settled || down.get(&link) != Some(&true)).collect();
        assert_eq!(rig.disk.reservations(), held);
        // Until the job that follows a failover or a recall, trees may hold less than was promised.
        is_whole = settled
            || is_whole
                && rig.last().cause != Cause::Failover
                && rig.ledger.gauges().detours >= detours;
        audit_promises(&rig, if is_whole { &rig.disk } else { &nothing }, &up);
        let has_path = |held: &Reservation| {
            !rig.ledger.get(&held.id, rig.now).unwrap().placement.path.is_empty()
        };
        assert!(!settled || held.iter().all(has_path), "a reservation is stranded");
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_sequence_of_events_over_commits_or_loses_a_reservation_unannounced(seed: u64, events in prop::collection::vec(event(), 0..120)) {
        run(seed, events);
    }
}
