//! Reservations by id: what clients may do with them.

use std::slice;
use std::sync::Arc;

use super::book::Held;
use super::calendar::Span;
use super::desk::{Desk, Records, Seat, Unseated};
use super::detours::Slot;
use super::gate::Gate;
use super::inquiry::{Ask, Inquiry};
use super::journal::{Batch, Entry, Stored};
use super::lender::Lender;
use super::policy::Via;
use super::reservation::{
    AdmitError, Admitted, Amendment, Holding, Page, Placement, Reservation, Ticket,
};
use super::sync::{Mutex, lock};
use super::tallies::Tally;
use crate::graph::ArcId;
use crate::model::{Bps, DemandKey, DemandRef, Mbps, Timestamp};

/// A long walk lets requests in after every so many reservations.
pub(super) const STRIDE: usize = 1024;

/// The live reservations.
///
/// It has a lock, held for a look-up and a decision and never by the optimiser or across a write
/// to disk.
pub struct Ledger {
    gate: Arc<Gate>,
    records: Mutex<Records>,
}

/// For monitoring.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Gauges {
    /// What trees hold beyond their reservations, summed over their hops.
    pub borrowed: Mbps,
    /// The reservations that have a path of their own.
    pub detours: usize,
    /// The sum of those.
    pub detoured: Mbps,
    /// Since the start.
    pub expired: u64,
}

impl Ledger {
    pub fn new(gate: Arc<Gate>) -> Self {
        Self { gate, records: Mutex::default() }
    }

    /// Where a request would go now. Reserves nothing, and takes no lock if its tree has room.
    pub fn check(
        &self,
        demand: DemandRef<'_>,
        rate: Bps,
        span: Span,
        now: Timestamp,
    ) -> Result<Placement, AdmitError> {
        let span = ahead(span, now)?;
        if let Ok(grant) = self.gate.check(demand, rate) {
            return Ok(Placement { via: Via::Tree, path: grant.path() });
        }
        let account = self.gate.account(demand)?;
        let mut desk = self.desk_at(now);
        let ask = desk.ask_for(account, rate, span, now);
        if let Ok(grant) = self.gate.check(demand, ask.more(rate)) {
            return Ok(Placement { via: Via::Tree, path: grant.path() });
        }
        let (book, lender) = desk.with_lender();
        let inquiry = Inquiry::new(lender, ask)?;
        let preempting = inquiry.may_preempt(lender);
        let by_force =
            || Some((Via::Preemption, preempting.then(|| inquiry.gentlest(book, lender, &[]))??));
        let refusal = || AdmitError::Refused(inquiry.diagnose(&self.gate, lender, preempting));
        let (via, way) = inquiry.offer(lender).or_else(by_force).ok_or_else(refusal)?;
        let network = &inquiry.snapshot.scenario.network;
        Ok(Placement {
            via,
            path: inquiry.arcs(&way).iter().map(|&arc| network.arc_name(arc)).collect(),
        })
    }

    pub fn admit(&self, reservation: &Reservation, now: Timestamp) -> Result<Admitted, AdmitError> {
        let admitted = self.admit_all(slice::from_ref(reservation), now);
        admitted.map(|mut one| one.remove(0)).map_err(|(_, error)| error)
    }

    /// All of them, in one write to disk, or else none and the position of the one that failed.
    pub fn admit_all(
        &self,
        batch: &[Reservation],
        now: Timestamp,
    ) -> Result<Vec<Admitted>, (usize, AdmitError)> {
        let mut desk = self.desk_at(now);
        // No member may be another's victim.
        let mut members: Vec<_> =
            batch.iter().filter_map(|asked| desk.book().find(&asked.id)).collect();
        let mut seated: Vec<(Slot, Option<Unseated>)> = Vec::with_capacity(batch.len());
        for (at, asked) in batch.iter().enumerate() {
            let outcome = match desk.book().find(&asked.id) {
                None => seat_new(&mut desk, asked, now, &mut members)
                    .map(|(slot, victims)| (slot, Some(victims))),
                Some(slot)
                    if is_repeat(&desk.book()[slot], asked, now)
                        && seated.iter().all(|&(other, _)| other != slot) =>
                {
                    Ok((slot, None))
                }
                Some(_) => Err(AdmitError::IdInUse),
            };
            match outcome {
                Ok(member) => seated.push(member),
                Err(error) => {
                    for (slot, victims) in seated.into_iter().rev() {
                        let Some(victims) = victims else { continue };
                        desk.stand(slot);
                        desk.records.book.remove(slot);
                        desk.sit_all(victims);
                    }
                    return Err((at, error));
                }
            }
        }
        Ok(seated.into_iter().map(|(slot, victims)| confirm(&mut desk, slot, victims)).collect())
    }

    /// Resizes or renews. If that is refused, the reservation stays as it was.
    pub fn amend(
        &self,
        id: &str,
        amendment: Amendment,
        now: Timestamp,
    ) -> Result<Admitted, AdmitError> {
        let mut desk = self.desk_at(now);
        let slot = desk.book().find(id).ok_or(AdmitError::UnknownId)?;
        let &Held { ref account, rate, span, .. } = &desk.book()[slot];
        let (account, new_rate) = (Arc::clone(account), amendment.rate.unwrap_or(rate));
        let new_span = Span::new(span.starts(), amendment.expires.unwrap_or(span.ends()));
        ahead(new_span, now)?;

        // No plan may count on the room that it is about to leave.
        let detour = desk.lender().detours.arcs(slot).map(<[_]>::to_vec);
        let (held, seat) = (account.admitted(), desk.stand(slot));
        desk.records.book.rewrite(slot, new_rate, new_span);
        let ask = desk.ask(slot, now);
        let stays = new_rate <= rate
            && (new_span.end <= span.end || may_linger(desk.lender(), ask, detour, held));
        let victims = if stays {
            desk.sit(slot, seat);
            Unseated::new()
        } else {
            desk.place(slot, now, Some(&[])).inspect_err(|_| {
                desk.records.book.rewrite(slot, rate, span);
                desk.sit(slot, seat);
            })?
        };
        let (preempted, ticket) = (desk.preempt(victims), desk.save(slot));
        Ok(Admitted { holding: desk.holding(slot), repeat: false, preempted, ticket })
    }

    pub fn release(&self, id: &str, now: Timestamp) -> Option<Ticket> {
        let mut desk = self.desk_at(now);
        let slot = desk.book().find(id)?;
        Some(desk.release(slot))
    }

    pub fn get(&self, id: &str, now: Timestamp) -> Option<Holding> {
        let mut desk = self.desk_at(now);
        let slot = desk.book().find(id)?;
        Some(desk.holding(slot))
    }

    /// Up to `limit` that are `wanted`, from the `next` of the page before, or from zero. It may
    /// walk the whole book, so it is not for an async worker.
    pub fn page(
        &self,
        mut from: u64,
        limit: usize,
        now: Timestamp,
        wanted: impl Fn(&Reservation) -> bool,
    ) -> Page {
        let mut holdings = Vec::new();
        loop {
            let mut desk = self.desk_at(now);
            let slots: Vec<_> = desk.book().since(from).take(STRIDE).collect();
            if slots.is_empty() {
                return Page { holdings, next: None };
            }
            for slot in slots {
                let held = &desk.book()[slot];
                from = held.serial + 1;
                if wanted(&held.reservation()) {
                    if holdings.len() == limit {
                        return Page { holdings, next: Some(held.serial) };
                    }
                    holdings.push(desk.holding(slot));
                }
            }
        }
    }

    /// Ends the reservations whose time is up.
    pub fn expire(&self, now: Timestamp) {
        self.desk_at(now);
    }

    pub fn count(&self) -> usize {
        self.desk().book().len()
    }

    /// The sum of all reservations, booked ones too.
    pub fn admitted(&self) -> Bps {
        self.desk().book().total()
    }

    pub fn gauges(&self) -> Gauges {
        let mut desk = self.desk();
        let (expired, lender) = (desk.records.expired, desk.lender());
        let debts = lender.pool.iter().flat_map(|pool| pool.debts()).map(|(.., debt)| debt.max(0));
        Gauges {
            borrowed: Bps(debts.sum::<i64>() as u64).into(),
            detours: lender.detours.len(),
            detoured: lender.detours.total().into(),
            expired,
        }
    }

    /// Of the demands that have had a request, in no order.
    pub fn tallies(&self) -> Vec<(Arc<DemandKey>, Tally)> {
        self.desk().records.tallies.totals()
    }

    /// The victims of pre-emption since the last call.
    pub fn take_preempted(&self) -> Vec<Reservation> {
        std::mem::take(&mut self.desk().records.preempted)
    }

    /// Takes back a reservation made before a restart. Call it before the first plan.
    pub fn restore(&self, Stored { serial, reservation, via, detour }: Stored) {
        let held =
            Held { via, ..Held::new(&reservation, serial, self.gate.reopen(&reservation.demand)) };
        let mut desk = self.desk();
        desk.records.journal.resume_after(serial);
        let slot = desk.records.book.insert(held);
        desk.sit(
            slot,
            if detour.is_empty() { Seat::Tree { on_loan: false } } else { Seat::Detour(detour) },
        );
    }

    /// The changes since the last batch.
    pub fn take_batch(&self) -> Batch {
        self.desk().records.journal.take()
    }

    /// Undoes every admission that is not on disk after `failed` could not be written, and returns
    /// the last ticket that must not be acknowledged. Releases and amendments stand, since others
    /// may have taken the room they left, and are written again.
    pub fn abort(&self, failed: Batch) -> Ticket {
        let mut desk = self.desk();
        let later = desk.records.journal.take();
        let serial = |entry| match entry {
            Entry::Put(Stored { serial, .. }) | Entry::Delete(serial) => serial,
        };
        let mut serials: Vec<_> =
            failed.entries.into_iter().chain(later.entries).map(serial).collect();
        serials.sort_unstable();
        serials.dedup();
        // A write that failed may still have reached the disk, so even a new one is deleted.
        for serial in serials {
            match desk.book().find_serial(serial) {
                Some(slot) if serial > failed.saved_serials => desk.release(slot),
                Some(slot) => desk.save(slot),
                None => desk.records.journal.record(Entry::Delete(serial)),
            };
        }
        later.ticket
    }

    pub(super) fn desk(&self) -> Desk<'_> {
        Desk::new(&self.gate, lock(&self.records))
    }

    fn desk_at(&self, now: Timestamp) -> Desk<'_> {
        let mut desk = self.desk();
        desk.expire(now);
        desk
    }
}

/// `span` without a start that has passed.
fn ahead(span: Span, now: Timestamp) -> Result<Span, AdmitError> {
    match span.end > span.start.max(now) {
        true => Ok(Span::new(span.starts().filter(|&start| start > now), span.ends())),
        false => Err(AdmitError::EmptyWindow),
    }
}

/// Whether a renewal can keep its seat: its `detour`, or else its part of what its account `held`.
/// It was let past the trunk reserve once, and is not asked again.
fn may_linger(lender: &mut Lender, ask: Ask, detour: Option<Vec<ArcId>>, held: Bps) -> bool {
    let Some(arcs) = detour else {
        let is_alone = lender.detours.load(&ask.account, ask.span) == Bps(0);
        return is_alone && ask.account.admitted().0 + ask.more(ask.rate).0 <= held.0;
    };
    Inquiry::new(lender, ask).is_ok_and(|inquiry| {
        let Ask { rate, span, .. } = inquiry.ask;
        rate <= inquiry.allowance
            && arcs.iter().all(|&arc| lender.room(arc, span) >= inquiry.size(rate))
    })
}

fn is_repeat(held: &Held, asked: &Reservation, now: Timestamp) -> bool {
    let same_start = held.span.start.max(now) == asked.span().start.max(now);
    same_start && held.rate == asked.rate && *held.account.demand == asked.demand
}

/// Enters it among the `members` of its batch, and seats it.
fn seat_new(
    desk: &mut Desk<'_>,
    asked: &Reservation,
    now: Timestamp,
    members: &mut Vec<Slot>,
) -> Result<(Slot, Unseated), AdmitError> {
    let (span, account) = (ahead(asked.span(), now)?, desk.gate.account(asked.demand.borrowed())?);
    let held = Held { span, ..Held::new(asked, desk.records.journal.next_serial(), account) };
    let slot = desk.records.book.insert(held);
    members.push(slot);
    let victims = desk.place(slot, now, Some(members)).inspect_err(|error| {
        let held = desk.records.book.remove(slot);
        if let (AdmitError::Refused(refused), None) = (error, span.starts()) {
            desk.records.tallies.count(&held.account, held.rate, Err(refused.reason));
        }
    })?;
    Ok((slot, victims))
}

/// A repeat has no list of victims.
fn confirm(desk: &mut Desk<'_>, slot: Slot, victims: Option<Unseated>) -> Admitted {
    let (repeat, preempted) = (victims.is_none(), desk.preempt(victims.unwrap_or_default()));
    if !repeat {
        desk.save(slot);
        let Records { book, tallies, .. } = &mut *desk.records;
        if book[slot].span.starts().is_none() {
            tallies.count(&book[slot].account, book[slot].rate, Ok(book[slot].via));
        }
    }
    Admitted { holding: desk.holding(slot), repeat, preempted, ticket: desk.book()[slot].ticket }
}
