use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::sync::AtomicU64;
use crate::model::{Bps, DemandKey};

/// What one demand has admitted on its tree. It outlives plans and scenarios.
#[derive(Debug)]
pub struct Account {
    // Relaxed throughout: the gate's fences give the only ordering that matters.
    admitted: AtomicU64,
    /// `SEIZED`, plus the number of its reservations that are on detours.
    marks: AtomicU64,
    /// No other account has had it.
    pub(super) number: u32,
    pub demand: Arc<DemandKey>,
}

const SEIZED: u64 = 1 << 63;

impl Account {
    pub(super) fn new(demand: Arc<DemandKey>, number: u32) -> Self {
        Self { admitted: AtomicU64::new(0), marks: AtomicU64::new(0), number, demand }
    }

    #[inline]
    pub fn admitted(&self) -> Bps {
        Bps(self.admitted.load(Relaxed))
    }

    /// Fails if the total is no longer `from`.
    pub(super) fn raise(&self, from: Bps, to: Bps) -> bool {
        self.admitted.compare_exchange(from.0, to.0, Relaxed, Relaxed).is_ok()
    }

    /// Whether or not it fits.
    pub(super) fn force(&self, rate: Bps) {
        self.admitted.fetch_add(rate.0, Relaxed);
    }

    pub fn release(&self, rate: Bps) {
        self.admitted.fetch_sub(rate.0, Relaxed);
    }

    /// Whether only the lender can tell what its tree has left for it. `is_capped` says whether
    /// what it holds elsewhere counts against a maximum.
    #[inline]
    pub(super) fn needs_lender(&self, is_capped: impl FnOnce() -> bool) -> bool {
        let marks = self.marks.load(Relaxed);
        marks != 0 && (marks & SEIZED != 0 || is_capped())
    }

    /// Says whether a higher priority may hold part of its tree's reservation.
    pub(super) fn set_seized(&self, seized: bool) {
        match seized {
            true => self.marks.fetch_or(SEIZED, Relaxed),
            false => self.marks.fetch_and(!SEIZED, Relaxed),
        };
    }

    pub(super) fn count_detours(&self, change: i64) {
        self.marks.fetch_add(change as u64, Relaxed);
    }
}

/// The accounts of a scenario, by demand.
#[derive(Clone, Debug)]
pub struct Accounts(pub(super) Arc<[Arc<Account>]>);

impl Accounts {
    pub fn admitted(&self) -> Vec<Bps> {
        self.0.iter().map(|account| account.admitted()).collect()
    }
}
