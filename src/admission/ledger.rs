//! Reservations by id: idempotence, expiry, and the journal that makes them durable.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::account::Account;
use super::gate::{Gate, Refusal};
use crate::model::{Bps, DemandKey, Name, Timestamp};

/// One admitted connection.
#[derive(Clone, Debug, PartialEq)]
pub struct Reservation {
    pub id: Name,
    pub demand: DemandKey,
    pub rate: Bps,
    pub expires: Option<Timestamp>,
}

/// The number of the batch that must be on disk before a change may be acknowledged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(pub u64);

#[derive(Debug)]
pub struct Admitted {
    /// As first admitted.
    pub reservation: Reservation,
    pub repeat: bool,
    pub ticket: Ticket,
}

/// Why a reservation was not made.
#[derive(Debug)]
pub enum AdmitError {
    /// It does not fit.
    Refused(Refusal),
    /// Its id belongs to a reservation of another demand or rate.
    IdInUse,
}

/// A change to write to disk.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    /// A new reservation.
    Put(Reservation),
    /// The end of one.
    Delete(Name),
}

/// The changes of one group commit, in order.
#[derive(Debug)]
pub struct Batch {
    pub ticket: Ticket,
    pub entries: Vec<Entry>,
}

/// The live reservations.
///
/// The table of ids has a lock, held for a look-up and a decision and never by the optimiser or
/// across a write to disk.
pub struct Ledger {
    gate: Arc<Gate>,
    book: Mutex<Book>,
}

#[derive(Default)]
struct Book {
    /// Clients choose the ids, hence the keyed hasher.
    held: HashMap<Name, Held>,
    expiries: BTreeSet<(Timestamp, Name)>,
    total: Bps,
    journal: Vec<Entry>,
    batches_taken: u64,
    serials_given: u64,
}

/// A reservation as it was when it was listed. Its id may since have gone to another.
#[derive(Clone, Debug)]
pub struct Listed {
    pub id: Name,
    serial: u64,
    pub demand: Arc<DemandKey>,
    pub rate: Bps,
}

struct Held {
    /// Later admissions have higher ones.
    serial: u64,
    account: Arc<Account>,
    rate: Bps,
    expires: Option<Timestamp>,
    ticket: Ticket,
}

impl Ledger {
    pub fn new(gate: Arc<Gate>) -> Self {
        Self { gate, book: Mutex::default() }
    }

    pub fn admit(&self, reservation: Reservation, now: Timestamp) -> Result<Admitted, AdmitError> {
        let mut book = self.book_at(now);
        if let Some(held) = book.held.get(&reservation.id) {
            if held.rate != reservation.rate || *held.account.demand != reservation.demand {
                return Err(AdmitError::IdInUse);
            }
            return Ok(Admitted {
                reservation: held.reservation(&reservation.id),
                repeat: true,
                ticket: held.ticket,
            });
        }
        let account = self
            .gate
            .admit(reservation.demand.borrowed(), reservation.rate)
            .map_err(AdmitError::Refused)?;
        let ticket = book.record(Entry::Put(reservation.clone()));
        book.insert(&reservation, account, ticket);
        Ok(Admitted { reservation, repeat: false, ticket })
    }

    /// Takes back a reservation made before a restart: oldest first, and before the first plan.
    pub fn restore(&self, reservation: Reservation) {
        let account = self.gate.restore(&reservation.demand, reservation.rate);
        self.book().insert(&reservation, account, Ticket::default());
    }

    pub fn release(&self, id: &str, now: Timestamp) -> Option<Ticket> {
        self.book_at(now).release(id)
    }

    pub fn get(&self, id: &str, now: Timestamp) -> Option<Reservation> {
        self.book_at(now).held.get(id).map(|held| held.reservation(id))
    }

    /// Every reservation, oldest first.
    pub fn list(&self) -> Vec<Listed> {
        let listed = |(id, held): (&Name, &Held)| Listed {
            id: id.clone(),
            serial: held.serial,
            demand: Arc::clone(&held.account.demand),
            rate: held.rate,
        };
        let mut all: Vec<_> = self.book().held.iter().map(listed).collect();
        all.sort_unstable_by_key(|listed| listed.serial);
        all
    }

    /// Ends a reservation against its holder's will, unless it has ended already.
    pub fn evict(&self, listed: &Listed) -> Option<Reservation> {
        let mut book = self.book();
        let held = book.held.get(&listed.id).filter(|held| held.serial == listed.serial)?;
        let reservation = held.reservation(&listed.id);
        book.release(&listed.id).map(|_| reservation)
    }

    /// Ends the reservations whose time is up, and says how many.
    pub fn expire(&self, now: Timestamp) -> usize {
        self.book().expire(now)
    }

    pub fn count(&self) -> usize {
        self.book().held.len()
    }

    /// The sum of all reservations.
    pub fn admitted(&self) -> Bps {
        self.book().total
    }

    /// The changes since the last batch.
    pub fn take_batch(&self) -> Batch {
        let mut book = self.book();
        book.batches_taken += 1;
        Batch { ticket: Ticket(book.batches_taken), entries: std::mem::take(&mut book.journal) }
    }

    /// Undoes every admission that is not on disk after `failed` could not be written, and returns
    /// the last ticket that must not be acknowledged.
    pub fn abort(&self, failed: Batch) -> Ticket {
        let mut book = self.book();
        let later = std::mem::take(&mut book.journal);
        for entry in failed.entries.into_iter().chain(later) {
            // A write that failed may still have reached the disk, so even a `Put` is deleted.
            let (Entry::Put(Reservation { id, .. }) | Entry::Delete(id)) = entry;
            if book.release(&id).is_none() {
                book.record(Entry::Delete(id));
            }
        }
        book.batches_taken += 1;
        Ticket(book.batches_taken)
    }

    fn book(&self) -> MutexGuard<'_, Book> {
        self.book.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn book_at(&self, now: Timestamp) -> MutexGuard<'_, Book> {
        let mut book = self.book();
        book.expire(now);
        book
    }
}

impl Book {
    fn record(&mut self, entry: Entry) -> Ticket {
        self.journal.push(entry);
        Ticket(self.batches_taken + 1)
    }

    fn insert(&mut self, reservation: &Reservation, account: Arc<Account>, ticket: Ticket) {
        let &Reservation { ref id, rate, expires, .. } = reservation;
        self.expiries.extend(expires.map(|time| (time, id.clone())));
        self.total.0 = self.total.0.wrapping_add(rate.0);
        self.serials_given += 1;
        self.held.insert(
            id.clone(),
            Held { serial: self.serials_given, account, rate, expires, ticket },
        );
    }

    fn release(&mut self, id: &str) -> Option<Ticket> {
        let (id, held) = self.held.remove_entry(id)?;
        if let Some(time) = held.expires {
            self.expiries.remove(&(time, id.clone()));
        }
        // Whatever takes its place is journalled after it, so the disk never holds both.
        held.account.release(held.rate);
        self.total.0 = self.total.0.wrapping_sub(held.rate.0);
        Some(self.record(Entry::Delete(id)))
    }

    fn expire(&mut self, now: Timestamp) -> usize {
        let before = self.held.len();
        while let Some((_, id)) = self.expiries.first().filter(|(time, _)| *time <= now) {
            self.release(&id.clone());
        }
        before - self.held.len()
    }
}

impl Held {
    fn reservation(&self, id: &str) -> Reservation {
        Reservation {
            id: id.into(),
            demand: (*self.account.demand).clone(),
            rate: self.rate,
            expires: self.expires,
        }
    }
}
