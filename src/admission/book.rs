//! Every reservation, found by id, by age, by expiry and by demand.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, RandomState};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use foldhash::HashMap;
use hashbrown::HashTable;

use super::account::Account;
use super::calendar::{Calendar, Span};
use super::detours::Slot;
use super::policy::Via;
use super::reservation::{Reservation, Ticket};
use crate::model::{Bps, Name, Timestamp};

pub struct Held {
    /// Smaller than a `Name` for ids as long as a UUID.
    pub id: Box<str>,
    pub serial: u64,
    pub account: Arc<Account>,
    /// Changed only by [`Book::rewrite`].
    pub rate: Bps,
    pub span: Span,
    /// Of its latest change.
    pub ticket: Ticket,
    pub via: Via,
    /// Whether it counts in its account. If not, it has a detour or is between seats.
    pub on_tree: bool,
}

impl Held {
    /// With no seat yet.
    pub fn new(reservation: &Reservation, serial: u64, account: Arc<Account>) -> Self {
        let (id, rate, span) =
            (reservation.id.as_str().into(), reservation.rate, reservation.span());
        let (ticket, via) = (Ticket::default(), Via::Tree);
        Self { id, serial, account, rate, span, ticket, via, on_tree: false }
    }

    pub fn reservation(&self) -> Reservation {
        Reservation {
            id: Name::new(&self.id),
            demand: (*self.account.demand).clone(),
            rate: self.rate,
            starts: self.span.starts(),
            expires: self.span.ends(),
        }
    }
}

/// A demand's load on its tree over time. Its account holds the peak.
#[derive(Default)]
struct Diary {
    load: Calendar,
    bookings: usize,
}

#[derive(Default)]
pub struct Book {
    slots: Vec<Option<Held>>,
    vacant: Vec<Slot>,
    /// With part of each hash, so that the table grows without visiting every id.
    ids: HashTable<(u32, Slot)>,
    /// Clients choose the ids, hence a keyed hasher.
    hasher: RandomState,
    by_serial: BTreeMap<u64, Slot>,
    expiries: BTreeSet<(Timestamp, Slot)>,
    /// By the account's number.
    on_trees: BTreeSet<(u32, Slot)>,
    /// Likewise, and only while the demand has a booking on its tree.
    diaries: HashMap<u32, Diary>,
    total: Bps,
}

impl Book {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn total(&self) -> Bps {
        self.total
    }

    pub fn find(&self, id: &str) -> Option<Slot> {
        let hash = self.hash(id);
        let found =
            self.ids.find(spread(hash), |&(other, slot)| other == hash && *self[slot].id == *id);
        found.map(|&(_, slot)| slot)
    }

    pub fn find_serial(&self, serial: u64) -> Option<Slot> {
        self.by_serial.get(&serial).copied()
    }

    /// Oldest first.
    pub fn since(&self, serial: u64) -> impl Iterator<Item = Slot> {
        self.by_serial.range(serial..).map(|(_, &slot)| slot)
    }

    pub fn next_expired(&self, now: Timestamp) -> Option<Slot> {
        self.expiries.first().filter(|&&(time, _)| time <= now).map(|&(_, slot)| slot)
    }

    pub fn on_tree(&self, account: &Account) -> impl Iterator<Item = Slot> {
        let all = (account.number, Slot::MIN)..=(account.number, Slot::MAX);
        self.on_trees.range(all).map(|&(_, slot)| slot)
    }

    pub fn has_bookings(&self, account: &Account) -> bool {
        self.diaries.contains_key(&account.number)
    }

    /// Its id must be free.
    pub fn insert(&mut self, held: Held) -> Slot {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() as Slot - 1
        });
        let hash = self.hash(&held.id);
        self.ids.insert_unique(spread(hash), (hash, slot), |&(hash, _)| spread(hash));
        self.by_serial.insert(held.serial, slot);
        self.slots[slot as usize] = Some(held);
        self.count(slot);
        slot
    }

    /// It must be between seats.
    pub fn remove(&mut self, slot: Slot) -> Held {
        self.discount(slot);
        let held = self.slots[slot as usize].take().expect("the slot is in use");
        let hash = spread(self.hash(&held.id));
        if let Ok(entry) = self.ids.find_entry(hash, |&(_, other)| other == slot) {
            entry.remove();
        }
        self.by_serial.remove(&held.serial);
        self.vacant.push(slot);
        held
    }

    /// It must be between seats.
    pub fn rewrite(&mut self, slot: Slot, rate: Bps, span: Span) {
        self.discount(slot);
        (self[slot].rate, self[slot].span) = (rate, span);
        self.count(slot);
    }

    fn count(&mut self, slot: Slot) {
        self.expiries.extend(self[slot].span.ends().map(|time| (time, slot)));
        self.total.0 = self.total.0.wrapping_add(self[slot].rate.0);
    }

    fn discount(&mut self, slot: Slot) {
        self.expiries.remove(&(self[slot].span.end, slot));
        self.total.0 = self.total.0.wrapping_sub(self[slot].rate.0);
    }

    /// How much of what an account holds goes unused all through `span`.
    pub fn slack(&self, account: &Account, span: Span) -> Bps {
        if let Some(Diary { load, .. }) = self.diaries.get(&account.number) {
            return Bps((load.peak(Span::ALWAYS) - load.peak(span)) as u64);
        }
        let Some(start) = span.starts() else { return Bps(0) };
        let over_by_then = self.on_tree(account).filter(|&slot| self[slot].span.end <= start);
        Bps(over_by_then.map(|slot| self[slot].rate.0).sum())
    }

    /// Returns what its account must hold more.
    pub fn join_tree(&mut self, slot: Slot) -> Bps {
        let Held { account, span, .. } = &self[slot];
        let number = account.number;
        if span.starts().is_some() && !self.has_bookings(account) {
            let mut diary = Diary::default();
            for other in self.on_tree(account) {
                diary.load.add(self[other].span, self[other].rate.0 as i64);
            }
            self.diaries.insert(number, diary);
        }
        self.on_trees.insert((number, slot));
        self[slot].on_tree = true;
        self.enter(slot, 1)
    }

    /// Returns what its account must hold less.
    pub fn leave_tree(&mut self, slot: Slot) -> Bps {
        self.on_trees.remove(&(self[slot].account.number, slot));
        self[slot].on_tree = false;
        self.enter(slot, -1)
    }

    /// By how much the peak of its demand moves.
    fn enter(&mut self, slot: Slot, sign: i64) -> Bps {
        let (number, rate, span) = (self[slot].account.number, self[slot].rate, self[slot].span);
        let Some(diary) = self.diaries.get_mut(&number) else { return rate };
        let before = diary.load.peak(Span::ALWAYS);
        diary.load.add(span, sign * rate.0 as i64);
        let moved = before.abs_diff(diary.load.peak(Span::ALWAYS));
        if span.starts().is_some() {
            diary.bookings = diary.bookings.wrapping_add_signed(sign as isize);
        }
        if diary.bookings == 0 {
            self.diaries.remove(&number);
        }
        Bps(moved)
    }

    fn hash(&self, id: &str) -> u32 {
        self.hasher.hash_one(id) as u32
    }
}

/// The table reads both ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Index<Slot> for Book {
    type Output = Held;

    fn index(&self, slot: Slot) -> &Held {
        self.slots[slot as usize].as_ref().expect("the slot is in use")
    }
}

impl IndexMut<Slot> for Book {
    fn index_mut(&mut self, slot: Slot) -> &mut Held {
        self.slots[slot as usize].as_mut().expect("the slot is in use")
    }
}
