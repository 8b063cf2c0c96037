//! Whatever happens, in whatever order, the plan is valid and holds every reservation.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use proptest::prelude::*;

use super::rig::Rig;
use crate::admission::Reservation;
use crate::agent::{Cause, Ending, Job};
use crate::model::{DemandSample, Mbps};
use crate::scenario::{Member, Scenario, Traffic, TreeId};
use crate::testing::{audit_protection, audit_trees, random_spec, seeded};

#[derive(Clone, Debug)]
enum Event {
    Sample(usize, f64),
    Link(usize, bool),
    Admit(usize, f64),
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
            8 => (index(), 0.1..15.0).prop_map(|(demand, mbps)| Event::Admit(demand, mbps)),
            2 => index().prop_map(Event::Release),
            3 => (1..4000u64).prop_map(Event::Wait),
            3 => Just(Event::StartSolve),
            3 => Just(Event::StartSearch),
    3 => Just(Event::Settle),
            1 => (0.3..2.0).prop_map(Event::Reload),
            1 => Just(Event::Restart),
        ]
}

/// The test's own record of what was admitted.
pub struct Promised<'a>(pub &'a Scenario, pub &'a [Reservation]);

impl Traffic for Promised<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        let demand = &self.0.members(tree)[member as usize].key;
        self.1.iter().filter(|held| held.demand == *demand).map(|held| held.rate.into()).sum()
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

fn run(seed: u64, events: Vec<Event>) {
    let spec = random_spec(seed, 6);
    let mut rig = Rig::new(Arc::new(Scenario::new(&spec).unwrap()));
    let (mut held, mut down, mut solving) =
        (Vec::<Reservation>::new(), BTreeMap::new(), Vec::<Job>::new());
    let mut searching = Vec::new();
    let demand = |index: usize| spec.demands[index % spec.demands.len()].key();

    for (step, event) in events.into_iter().enumerate() {
        let mut settled = false;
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
            Event::Admit(index, mbps) => {
                let id = step.to_string().into();
                let request = Reservation {
                    id,
                    demand: demand(index),
                    rate: Mbps(mbps).ceil(),
                    expires: None,
                };
                held.extend(
                    rig.ledger.admit(request, rig.now).map(|admitted| admitted.reservation),
                );
            }
            Event::Release(_) if held.is_empty() => {}
            Event::Release(index) => {
                assert!(rig.ledger.release(&held.remove(index % held.len()).id, rig.now).is_some())
            }
            Event::Wait(seconds) => rig.now = rig.now + Duration::from_secs(seconds),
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
                rig = Rig::restored(Arc::clone(&rig.last().scenario), rig.checkpoint(), &held);
                settled = true;
            }
        }

        rig.collect();
        for eviction in rig.evictions.drain(..) {
            held.retain(|reservation| *reservation != eviction.reservation);
        }
        let (scenario, plan) = (&rig.last().scenario, &rig.last().plan);
        let up: Vec<_> =
            (0..spec.links.len()).map(|link| !settled || down.get(&link) != Some(&true)).collect();
        // Until the job that follows it, a failover may hold less than was promised.
        let owed = if rig.last().cause == Cause::Failover { &[][..] } else { &held };
        audit_trees(scenario, plan, &Promised(scenario, owed), &up);
        let has_path = |held: &Reservation| rig.gate.path(held.demand.borrowed()).is_some();
        assert!(!settled || held.iter().all(has_path), "a reservation is stranded");
        audit_protection(scenario, plan, &up);
        assert_eq!(rig.ledger.count(), held.len());
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_sequence_of_events_over_commits_or_loses_a_reservation_unannounced(seed: u64, events in prop::collection::vec(event(), 0..120)) {
        run(seed, events);
    }
}
