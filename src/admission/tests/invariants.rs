//! Whatever is asked, in whatever order, nothing is promised twice and every answer is exact.

use std::sync::Arc;
use std::time::Duration;

use proptest::prelude::*;

use super::disk::Disk;
use super::fixture::{NOW, Office};
use crate::admission::{
    AdmitError, Admitted, Amendment, Gauges, Policy, Reservation, Routing, Span, Via,
};
use crate::model::{Bps, DemandKey, Mbps, Timestamp};
use crate::scenario::{Class, Scenario};
use crate::testing::{random_admission_spec, seeded};

#[derive(Clone, Debug)]
struct Call {
    demand: usize,
    mbps: f64,
    starts_in: Option<u64>,
    lasts: Option<u64>,
}

#[derive(Clone, Debug)]
enum Event {
    Admit(Call),
    Batch(Vec<Call>),
    Amend(usize, Option<f64>, Option<u64>),
    Release(usize),
    Wait(u64),
    Rehome,
    /// The same plan again.
    Swap,
}

fn event() -> impl Strategy<Value = Event> {
    let (index, mbps, seconds) =
        (|| 0..1000usize, || 0.1..40.0, |share| prop::option::weighted(share, 1..20u64));
    let call = move || {
        (index(), mbps(), seconds(0.25), seconds(0.5))
            .prop_map(|(demand, mbps, starts_in, lasts)| Call { demand, mbps, starts_in, lasts })
    };
    prop_oneof![
        12 => call().prop_map(Event::Admit),
        3 => prop::collection::vec(call(), 2..5).prop_map(Event::Batch),
        3 => (index(), prop::option::of(mbps()), seconds(0.5)).prop_map(|(held, mbps, lasts)| Event::Amend(held, mbps, lasts)),
        3 => index().prop_map(Event::Release),
        1 => (1..8u64).prop_map(Event::Wait),
        1 => Just(Event::Rehome),
        1 => Just(Event::Swap),
    ]
}

struct Trial {
    office: Office,
    disk: Disk,
    /// The test's own record, oldest first.
    held: Vec<Reservation>,
    now: Timestamp,
    ids: u32,
}

impl Trial {
    fn scenario(&self) -> &Scenario {
        &self.office.edition.scenario
    }

    fn class(&self, demand: &DemandKey) -> &Class {
        self.scenario().class_of(self.scenario().locate(demand.borrowed()).unwrap().tree)
    }

    fn reservation(&mut self, Call { demand, mbps, starts_in, lasts }: Call) -> Reservation {
        self.ids += 1;
        let demand = self.scenario().demands[demand % self.scenario().demands.len()].key.clone();
        let starts = starts_in.map(|seconds| self.now + Duration::from_secs(seconds));
        let expires =
            lasts.map(|seconds| starts.unwrap_or(self.now) + Duration::from_secs(seconds));
        Reservation {
            starts,
            expires,
            ..Reservation::new(self.ids.to_string().into(), demand, Mbps(mbps).ceil())
        }
    }

    fn admit(&mut self, asked: &Reservation) {
        let (ledger, span) = (&self.office.ledger, Span::new(asked.starts, asked.expires));
        let check = |rate| {
            ledger.check(asked.demand.borrowed(), rate, span, self.now).map(|found| found.via)
        };
        let foretold = check(asked.rate);
        match ledger.admit(asked, self.now) {
            Ok(admitted) => {
                assert_eq!(foretold, Ok(admitted.holding.placement.via));
                let is_lent = admitted.holding.placement.via != Via::Tree;
                self.record(&[admitted]);
                let demand = &self.scenario().demands
                    [self.scenario().find_demand(asked.demand.borrowed()).unwrap()];
                let load = self.disk.load(demand, asked.starts.unwrap_or(self.now), |_| true);
                assert!(!(is_lent && load.exceeds(demand.bounds[1])), "lent past max_mbps");
            }
            Err(AdmitError::Refused(refused)) => {
                let most = refused.available;
                assert!(most < asked.rate && foretold.is_err(), "{refused:?}");
                assert!(most == Bps(0) || check(most).is_ok(), "less fits than {refused:?}");
                assert!(check(Bps(most.0 + 1)).is_err(), "more fits than {refused:?}");
            }
            Err(error) => panic!("{error:?}"),
        }
    }

    fn record(&mut self, admitted: &[Admitted]) {
        let victims = self.office.ledger.take_preempted();
        assert_eq!(victims.len(), admitted.iter().map(|member| member.preempted).sum::<usize>());
        for victim in victims {
            let lower = self.class(&victim.demand);
            let outranks = |member: &Admitted| {
                let class = self.class(&member.holding.reservation.demand);
                member.preempted > 0 && class.preempts && class.priority < lower.priority
            };
            assert!(!lower.protected && admitted.iter().any(outranks));
            self.held.retain(|held| *held != victim);
        }
        self.disk.sync(&self.office.ledger);
        for Admitted { holding, .. } in admitted {
            let new = &holding.reservation;
            match self.held.iter_mut().find(|held| held.id == new.id) {
                Some(old) => *old = new.clone(),
                None => self.held.push(new.clone()),
            }
        }
    }

    fn step(&mut self, event: Event) {
        let (before, now) = (self.office.edition.accounts.admitted(), self.now);
        let mut refused = false;
        match event {
            Event::Admit(call) => {
                let asked = self.reservation(call);
                self.admit(&asked);
            }
            Event::Batch(calls) => {
                let batch: Vec<_> = calls.into_iter().map(|call| self.reservation(call)).collect();
                match self.office.ledger.admit_all(&batch, now) {
                    Ok(admitted) => self.record(&admitted),
                    Err(_) => refused = true,
                }
            }
            Event::Amend(..) | Event::Release(_) if self.held.is_empty() => {}
            Event::Amend(index, mbps, lasts) => {
                let held = &self.held[index % self.held.len()];
                let end = |seconds| {
                    Some(held.starts.unwrap_or(now).max(now) + Duration::from_secs(seconds))
                };
                let amendment =
                    Amendment { rate: mbps.map(|mbps| Mbps(mbps).ceil()), expires: lasts.map(end) };
                let shrinks =
                    lasts.is_none() && amendment.rate.is_none_or(|rate| rate <= held.rate);
                match self.office.ledger.amend(&held.id, amendment, now) {
                    Ok(admitted) => self.record(&[admitted]),
                    Err(_) => refused = true,
                }
                assert!(!(refused && shrinks));
            }
            Event::Release(index) => {
                let held = self.held.remove(index % self.held.len());
                assert!(self.office.ledger.release(&held.id, now).is_some());
            }
            Event::Wait(seconds) => {
                self.now = now + Duration::from_secs(seconds);
                self.office.ledger.expire(self.now);
                self.held.retain(|held| held.expires.is_none_or(|end| end > self.now));
            }
            Event::Rehome => self.office.ledger.rehome(now),
            Event::Swap => self.office.gate.install(self.office.edition.clone()).unwrap(),
        }
        assert!(!refused || self.office.edition.accounts.admitted() == before);
        self.disk.sync(&self.office.ledger);
        assert_eq!(self.disk.reservations(), self.held);
        self.disk.audit(self.scenario(), &self.office.edition.plan, self.now);
    }

    /// By demand, the most that would be admitted.
    fn room(&self) -> Vec<Option<Bps>> {
        let most = |demand: &crate::scenario::Demand| match self.office.ledger.check(
            demand.key.borrowed(),
            Bps(u64::MAX),
            Span::ALWAYS,
            self.now,
        ) {
            Err(AdmitError::Refused(refused)) => Some(refused.available),
            _ => None,
        };
        self.scenario().demands.iter().map(most).collect()
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn no_sequence_of_requests_over_commits_a_link_or_leaks_room(seed: u64, step in 0..8usize, events in prop::collection::vec(event(), 0..90)) {
        let office = Office::of(&Arc::new(Scenario::new(&random_admission_spec(seed, 6)).unwrap()));
        office.gate.set_policy(Policy { routing: Routing::ALL[step.min(3)], ..Policy::default() });
        let mut trial = Trial { office, disk: Disk::default(), held: Vec::new(), now: NOW, ids: 0 };
        let room = trial.room();
        events.into_iter().for_each(|event| trial.step(event));
        while !trial.held.is_empty() {
            trial.step(Event::Release(0));
        }
        prop_assert_eq!(trial.room(), room);
        prop_assert_eq!(Gauges { expired: 0, ..trial.office.ledger.gauges() }, Gauges::default());
    }
}
