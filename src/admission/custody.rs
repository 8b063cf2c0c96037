//! What the agent does with the ledger as plans come and go.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;

use super::calendar::{Calendar, Span};
use super::desk::{Desk, Seat, Unseated};
use super::detours::Slot;
use super::ledger::{Ledger, STRIDE};
use super::policy::Via;
use super::reservation::Reservation;
use crate::graph::LinkId;
use crate::model::{Bps, DemandKey, Mbps, Timestamp};
use crate::scenario::{Demand, Scenario, TreeId};

/// A reservation as it was when it was listed.
#[derive(Clone, Debug)]
pub struct Listed {
    serial: u64,
    pub demand: Arc<DemandKey>,
    /// What it adds to its demand's peak, after all that are older.
    pub rate: Bps,
}

impl Ledger {
    /// Every reservation that a plan has to hold, oldest first.
    pub fn list(&self) -> Vec<Listed> {
        let (desk, mut diaries) = (self.desk(), HashMap::<u32, Calendar>::default());
        let book = desk.book();
        let on_trees = book.since(0).map(|slot| &book[slot]).filter(|held| held.on_tree);
        let listed = on_trees.map(|held| {
            let mut rate = held.rate;
            if book.has_bookings(&held.account) {
                let diary = diaries.entry(held.account.number).or_default();
                let before = diary.peak(Span::ALWAYS);
                diary.add(held.span, rate.0 as i64);
                rate = Bps((diary.peak(Span::ALWAYS) - before) as u64);
            }
            Listed { serial: held.serial, demand: Arc::clone(&held.account.demand), rate }
        });
        listed.collect()
    }

    /// The others, each with the links of `scenario` that it takes.
    pub fn list_detours(&self, scenario: &Scenario) -> Vec<(Listed, Vec<LinkId>)> {
        let mut desk = self.desk();
        let (book, lender) = desk.with_lender();
        let listed = lender.detours.courses().map(|(slot, detour, _)| {
            let (serial, demand) = (book[slot].serial, Arc::clone(&detour.account.demand));
            let links = detour.links.iter().filter_map(|name| scenario.network.find_link(name));
            (Listed { serial, demand, rate: detour.rate }, links.collect())
        });
        listed.collect()
    }

    /// Installs a plan that has no place for the `misfits`, and then seats them wherever else there
    /// is room, last first. Returns those that had to end. If it is turned down, nothing changes.
    pub fn make_way<Error>(
        &self,
        misfits: &[Listed],
        now: Timestamp,
        install: impl FnOnce() -> Result<(), Error>,
    ) -> Result<Vec<Reservation>, Error> {
        if misfits.is_empty() {
            return install().map(|()| Vec::new());
        }
        let mut desk = self.desk();
        let lifted = lift(&mut desk, misfits);
        if let Err(error) = install() {
            desk.sit_all(lifted);
            return Err(error);
        }
        let mut ended = Vec::new();
        for (slot, _) in lifted.into_iter().rev() {
            if desk.place(slot, now, None).is_ok() {
                desk.save(slot);
            } else {
                ended.push(desk.dismiss(slot).0);
            }
        }
        ended.reverse();
        Ok(ended)
    }

    /// Asks what a plan would find if the `misfits` were gone.
    pub fn without<Answer>(&self, misfits: &[Listed], ask: impl FnOnce() -> Answer) -> Answer {
        if misfits.is_empty() {
            return ask();
        }
        let mut desk = self.desk();
        let (lifted, answer) = (lift(&mut desk, misfits), ask());
        desk.sit_all(lifted);
        answer
    }

    /// Hands the next plan the detours that `scenario` cannot carry on the links that are `up`.
    pub fn recall_broken(&self, scenario: &Arc<Scenario>, up: &[bool]) {
        let mut desk = self.desk();
        for slot in desk.lender().detours.on(scenario).broken(up) {
            move_to_tree(&mut desk, slot, false);
        }
    }

    /// Likewise those of `priority` or lower. Says whether there were any.
    pub fn recall_from(&self, priority: u8) -> bool {
        let mut desk = self.desk();
        let lower =
            desk.lender().detours.courses().filter(|(.., course)| course.priority >= priority);
        let slots: Vec<_> = lower.map(|(slot, ..)| slot).collect();
        slots.iter().for_each(|&slot| move_to_tree(&mut desk, slot, false));
        !slots.is_empty()
    }

    /// Moves detours on to their trees where those have room again.
    pub fn rehome(&self, now: Timestamp) {
        let slots: Vec<_> = self.desk().lender().detours.courses().map(|(slot, ..)| slot).collect();
        for stride in slots.chunks(STRIDE / 4) {
            let mut desk = self.desk();
            for &slot in stride {
                if desk.lender().detours.get(slot).is_some() && fits_at_home(&mut desk, slot, now) {
                    move_to_tree(&mut desk, slot, true);
                }
            }
        }
    }

    /// The trees that are too small now or were since the last call, each with the load that its
    /// members ask of it.
    pub fn take_strains(&self, now: Timestamp) -> BTreeMap<TreeId, Vec<Mbps>> {
        let mut desk = self.desk();
        let Some(snapshot) = desk.lender().pool.as_ref().map(|pool| Arc::clone(&pool.snapshot))
        else {
            return BTreeMap::new();
        };
        let scenario = &snapshot.scenario;
        let recent = desk.records.tallies.take_recent();
        let recent: HashMap<_, _> = recent
            .filter_map(|(key, recent)| Some((scenario.find_demand(key.borrowed())?, recent)))
            .collect();
        let lender = &*desk.lender();

        let overflowed = recent.iter().filter(|(_, recent)| recent.overflowed);
        let mut trees: BTreeSet<_> =
            overflowed.map(|(&demand, _)| scenario.demands[demand].tree).collect();
        trees.extend(lender.pool().debts().filter(|&(.., debt)| debt > 0).map(|(id, ..)| id));
        let started = lender.detours.courses().filter(|(_, detour, _)| detour.span.start <= now);
        trees.extend(started.map(|(.., course)| course.tree));

        let asked = |demand: &Demand| {
            let id = scenario.bundles[demand.tree].demand(demand.member);
            let account = snapshot.account(id);
            let carried =
                Mbps::from(account.admitted()) + lender.detours.load(account, Span::at(now)).into();
            let lost =
                recent.get(&id).map(|recent| recent.lost(carried, carried.max(demand.nominal)));
            (carried + lost.unwrap_or_default()).min(demand.bounds[1])
        };
        trees.into_iter().map(|id| (id, scenario.members(id).iter().map(asked).collect())).collect()
    }
}

/// Makes them stand, and lets a plan into the gate.
fn lift(desk: &mut Desk<'_>, misfits: &[Listed]) -> Unseated {
    let slots = with_dependants(desk, misfits);
    let lifted = slots.into_iter().map(|slot| (slot, desk.stand(slot))).collect();
    desk.unlock_lender();
    lifted
}

/// The misfits that are still on their trees, after the later reservations that were listed as
/// sharing their peak.
fn with_dependants(desk: &Desk<'_>, misfits: &[Listed]) -> Vec<Slot> {
    let book = desk.book();
    let slots = misfits.iter().filter_map(|listed| book.find_serial(listed.serial));
    let slots: Vec<_> = slots.filter(|&slot| book[slot].on_tree).collect();
    let mut firsts = BTreeMap::new();
    for held in
        slots.iter().map(|&slot| &book[slot]).filter(|held| book.has_bookings(&held.account))
    {
        let first = firsts.entry(held.account.number).or_insert(held);
        *first = if held.serial < first.serial { held } else { first };
    }
    let mut later: Vec<_> = firsts
        .into_values()
        .flat_map(|first| {
            book.on_tree(&first.account).filter(|&slot| book[slot].serial > first.serial)
        })
        .collect();
    let listed: BTreeSet<_> = slots.iter().collect();
    later.retain(|slot| !listed.contains(slot));
    later.sort_by_key(|&slot| std::cmp::Reverse(book[slot].serial));
    // The plan has room for these, so they are seated first.
    slots.iter().copied().chain(later).collect()
}

fn fits_at_home(desk: &mut Desk<'_>, slot: Slot, now: Timestamp) -> bool {
    let ask = desk.ask(slot, now);
    let lender = desk.lender();
    let Some(pool) = lender.pool.as_ref().filter(|_| !lender.suspended) else { return false };
    let Some(place) = pool.snapshot.scenario.locate((*ask.account.demand).borrowed()) else {
        return false;
    };
    pool.snapshot.plan.trees[place.tree].route.carries(place.member)
        && pool.draws(place, ask.more(ask.rate)).is_ok_and(|draws| draws.is_empty())
}

fn move_to_tree(desk: &mut Desk<'_>, slot: Slot, on_loan: bool) {
    desk.stand(slot);
    desk.sit(slot, Seat::Tree { on_loan });
    desk.records.book[slot].via = Via::Tree;
    desk.save(slot);
}
