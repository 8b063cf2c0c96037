//! The ledger while it is locked: seating, moving and ending single reservations.

use std::sync::Arc;

use super::account::Account;
use super::book::{Book, Held};
use super::calendar::Span;
use super::detours::{Detour, Slot};
use super::gate::Gate;
use super::inquiry::{Ask, Inquiry, Way};
use super::journal::{Entry, Journal, Stored};
use super::lender::Lender;
use super::policy::Via;
use super::pool::Pool;
use super::reservation::{AdmitError, Holding, Placement, Reservation, Ticket};
use super::sync::MutexGuard;
use super::tallies::Tallies;
use crate::model::{Bps, Name, Timestamp};
use crate::scenario::Place;

/// All that the ledger's lock guards.
#[derive(Default)]
pub struct Records {
    pub book: Book,
    pub journal: Journal,
    pub tallies: Tallies,
    /// Not yet announced.
    pub preempted: Vec<Reservation>,
    pub expired: u64,
    /// Whether a release may have a debt to repay. While not, none waits for the lender.
    lending: bool,
}

/// Where a reservation counts.
#[derive(Clone)]
pub enum Seat {
    /// In its account. Unless that is `on_loan`, load beyond the tree is the next plan's business.
    Tree { on_loan: bool },
    /// On these links.
    Detour(Vec<Name>),
}

/// Reservations that have been made to stand, with the seats that they can still go back to.
pub type Unseated = Vec<(Slot, Seat)>;

/// Takes the lender's lock when it is first needed and keeps it, so that no plan can change
/// between a step that it took and the undoing of that step.
pub struct Desk<'a> {
    pub gate: &'a Gate,
    pub records: MutexGuard<'a, Records>,
    lender: Option<MutexGuard<'a, Lender>>,
}

impl<'a> Desk<'a> {
    pub fn new(gate: &'a Gate, records: MutexGuard<'a, Records>) -> Self {
        Self { gate, records, lender: None }
    }

    pub fn book(&self) -> &Book {
        &self.records.book
    }

    pub fn lender(&mut self) -> &mut Lender {
        self.with_lender().1
    }

    pub fn with_lender(&mut self) -> (&mut Book, &mut Lender) {
        (&mut self.records.book, self.lender.get_or_insert_with(|| self.gate.lender()))
    }

    /// So that a plan can be swapped in.
    pub fn unlock_lender(&mut self) {
        if let Some(lender) = self.lender.take() {
            self.records.lending = lender.is_lending();
        }
    }

    /// Likewise, once the trees that were cut have had any room that came free.
    fn finish_lending(&mut self) {
        self.lender.iter_mut().for_each(|lender| lender.restitute());
        self.unlock_lender();
    }

    /// Frees its room. It stays in the book.
    pub fn stand(&mut self, slot: Slot) -> Seat {
        if !self.book()[slot].on_tree {
            let detour = self.lender().detours.remove(slot);
            return Seat::Detour(detour.expect("it has a seat").links);
        }
        let freed = self.records.book.leave_tree(slot);
        self.book()[slot].account.release(freed);
        let mut on_loan = false;
        if self.records.lending || self.lender.is_some() {
            self.with_pool(slot, |pool, place| {
                on_loan = pool.has_tab(place.tree);
                pool.repay(place);
            });
        }
        Seat::Tree { on_loan }
    }

    /// Whether or not there is room.
    pub fn sit(&mut self, slot: Slot, seat: Seat) {
        match seat {
            Seat::Tree { on_loan } => {
                let more = self.records.book.join_tree(slot);
                self.book()[slot].account.force(more);
                if on_loan {
                    self.with_pool(slot, Pool::charge);
                }
            }
            Seat::Detour(links) => {
                let Held { account, rate, span, .. } = &self.book()[slot];
                let detour =
                    Detour { account: Arc::clone(account), rate: *rate, span: *span, links };
                self.lender().detours.insert(slot, detour);
            }
        }
    }

    pub fn sit_all(&mut self, unseated: Unseated) {
        unseated.into_iter().for_each(|(slot, seat)| self.sit(slot, seat));
    }

    fn with_pool(&mut self, slot: Slot, visit: impl FnOnce(&mut Pool, Place)) {
        let (book, lender) = self.with_lender();
        if let Some(pool) = &mut lender.pool
            && let Some(place) =
                pool.snapshot.scenario.locate((*book[slot].account.demand).borrowed())
        {
            visit(pool, place);
        }
    }

    pub fn ask(&self, slot: Slot, now: Timestamp) -> Ask {
        let &Held { ref account, rate, span, .. } = &self.book()[slot];
        self.ask_for(Arc::clone(account), rate, span, now)
    }

    pub fn ask_for(&self, account: Arc<Account>, rate: Bps, span: Span, now: Timestamp) -> Ask {
        let slack = self.book().slack(&account, span);
        Ask { account, rate, span, slack, is_booking: span.start > now }
    }

    /// Seats one that stands by the first step that has room. It may pre-empt only if it is told
    /// who is `exempt`. Its victims are left standing.
    pub fn place(
        &mut self,
        slot: Slot,
        now: Timestamp,
        exempt: Option<&[Slot]>,
    ) -> Result<Unseated, AdmitError> {
        let ask = self.ask(slot, now);
        if self.gate.admit((*ask.account.demand).borrowed(), ask.more(ask.rate)).is_ok() {
            self.records.book.join_tree(slot);
            self.records.book[slot].via = Via::Tree;
            return Ok(Unseated::new());
        }
        let (gate, (book, lender)) = (self.gate, self.with_lender());
        let inquiry = Inquiry::new(lender, ask)?;
        if let Some((via, way)) = inquiry.offer(lender) {
            self.take(slot, &inquiry, via, &way);
            return Ok(Unseated::new());
        }
        let exempt = exempt.filter(|_| inquiry.may_preempt(lender));
        let Some((exempt, way)) =
            exempt.and_then(|exempt| Some((exempt, inquiry.gentlest(book, lender, exempt)?)))
        else {
            return Err(AdmitError::Refused(inquiry.diagnose(gate, lender, exempt.is_some())));
        };
        let victims = self.clear(&inquiry, &way, exempt);
        let lender = self.lender();
        if inquiry.shorts(lender, &way).is_empty() && inquiry.cut_idle(lender, &way) {
            self.take(slot, &inquiry, Via::Preemption, &way);
            return Ok(victims);
        }
        self.sit_all(victims);
        Err(AdmitError::Refused(inquiry.diagnose(gate, self.lender(), false)))
    }

    fn take(&mut self, slot: Slot, inquiry: &Inquiry, via: Via, way: &Way) {
        let network = &inquiry.snapshot.scenario.network;
        let seat = match way {
            Way::Tree => Seat::Tree { on_loan: true },
            Way::Detour(path) => {
                Seat::Detour(path.iter().map(|&arc| network.link(arc).name.clone()).collect())
            }
        };
        self.sit(slot, seat);
        self.records.book[slot].via = via;
    }

    /// Makes lower priorities stand until a way has room, or none is left.
    fn clear(&mut self, inquiry: &Inquiry, way: &Way, exempt: &[Slot]) -> Unseated {
        let (mut victims, mut eagerness) = (Unseated::new(), 1i64);
        loop {
            let (book, lender) = self.with_lender();
            let mut shorts = inquiry.shorts(lender, way);
            shorts.iter_mut().for_each(|(_, short)| *short = short.saturating_mul(eagerness));
            let chosen = inquiry.victims(book, lender, way, &shorts, exempt);
            if chosen.is_empty() {
                break;
            }
            victims.extend(chosen.into_iter().map(|slot| (slot, self.stand(slot))));
            eagerness = eagerness.saturating_mul(2);
        }
        if eagerness > 2 {
            // The first choice fell short, so any of them may have gone for nothing.
            victims.retain(|(slot, seat)| {
                self.sit(*slot, seat.clone());
                let is_in_the_way = !inquiry.shorts(self.lender(), way).is_empty();
                if is_in_the_way {
                    self.stand(*slot);
                }
                is_in_the_way
            });
        }
        victims
    }

    /// Journals it as it now is.
    pub fn save(&mut self, slot: Slot) -> Ticket {
        let detour = match self.book()[slot].on_tree {
            true => Vec::new(),
            false => self.lender().detours.get(slot).expect("it has a seat").links.clone(),
        };
        let Records { book, journal, .. } = &mut *self.records;
        let held = &mut book[slot];
        let stored =
            Stored { serial: held.serial, reservation: held.reservation(), via: held.via, detour };
        held.ticket = journal.record(Entry::Put(stored));
        held.ticket
    }

    /// Ends one that stands. Whatever takes its place must be saved after this, so that the disk
    /// never holds both.
    pub fn dismiss(&mut self, slot: Slot) -> (Reservation, Ticket) {
        let held = self.records.book.remove(slot);
        (held.reservation(), self.records.journal.record(Entry::Delete(held.serial)))
    }

    /// Ends the victims of a pre-emption, and says how many they were.
    pub fn preempt(&mut self, victims: Unseated) -> usize {
        for &(slot, _) in &victims {
            let (reservation, _) = self.dismiss(slot);
            self.records.preempted.push(reservation);
        }
        victims.len()
    }

    pub fn release(&mut self, slot: Slot) -> Ticket {
        self.stand(slot);
        self.dismiss(slot).1
    }

    pub fn expire(&mut self, now: Timestamp) {
        while let Some(slot) = self.book().next_expired(now) {
            self.release(slot);
            self.records.expired += 1;
        }
        self.finish_lending();
    }

    pub fn holding(&mut self, slot: Slot) -> Holding {
        let held = &self.book()[slot];
        let (reservation, via) = (held.reservation(), held.via);
        let path = match held.on_tree {
            true => self.gate.path(reservation.demand.borrowed()),
            false => self.lender().detours.path(slot),
        };
        Holding { reservation, placement: Placement { via, path: path.unwrap_or_default() } }
    }
}

impl Drop for Desk<'_> {
    fn drop(&mut self) {
        self.finish_lending();
    }
}
