use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::sync::AtomicU64;
use crate::model::{Bps, DemandKey};

/// What one demand has admitted. It outlives plans and scenarios.
#[derive(Debug)]
pub struct Account {
    // Relaxed throughout: the gate's fences give the only ordering that matters.
    admitted: AtomicU64,
    pub demand: Arc<DemandKey>,
}

impl Account {
    pub fn new(demand: Arc<DemandKey>) -> Self {
        Self { admitted: AtomicU64::new(0), demand }
    }

    #[inline]
    pub fn admitted(&self) -> Bps {
        Bps(self.admitted.load(Relaxed))
    }

    /// Fails if the total is no longer `from`.
    pub(super) fn raise(&self, from: Bps, to: Bps) -> bool {
        self.admitted.compare_exchange(from.0, to.0, Relaxed, Relaxed).is_ok()
    }

    /// For what was promised before a restart, whether or not it fits.
    pub(super) fn force(&self, rate: Bps) {
        self.admitted.fetch_add(rate.0, Relaxed);
    }

    pub fn release(&self, rate: Bps) {
        self.admitted.fetch_sub(rate.0, Relaxed);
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
