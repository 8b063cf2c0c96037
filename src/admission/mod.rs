//! Decides whether a connection fits, and remembers the ones that did.
//!
//! The first step reads a snapshot and one counter per demand. A hop's load is derived from the
//! counters of the demands that cross it, so a plan swap has nothing to carry across: it only has
//! to prove that what is admitted fits the new plan. [`Gate`] holds that protocol.
//!
//! The later steps hand out capacity that no tree reserves, under the lender's lock. An `inquiry`
//! finds room, the `desk` takes it, and the [`Ledger`] makes whole requests of those steps. Locks
//! are taken in the order ledger, gate, lender.

mod account;
mod alternates;
mod book;
mod calendar;
mod custody;
mod desk;
mod detours;
mod diagnosis;
mod gate;
mod inquiry;
mod journal;
mod ledger;
mod lender;
mod loans;
mod policy;
mod pool;
mod preemption;
mod quota;
mod reservation;
mod snapshot;
mod standalone;
mod tallies;
mod usage;
mod victims;

pub use account::Accounts;
pub use calendar::Span;
pub use custody::Listed;
pub use gate::Gate;
pub use journal::{Batch, Entry, Stored};
#[cfg(test)]
pub use ledger::Gauges;
pub use ledger::Ledger;
pub use loans::Loans;
pub use policy::{Policy, Routing, Via};
pub use reservation::{
    AdmitError, Admitted, Amendment, Holding, Placement, Reason, Refused, Reservation, Ticket,
};
pub use snapshot::Edition;
pub use tallies::Tally;

/// The primitives that the model checker replaces.
mod sync {
    pub use std::sync::atomic::{AtomicU64, fence};
    pub use std::sync::{Mutex, MutexGuard};

    pub use arc_swap::{ArcSwap, Guard};

    pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

#[cfg(test)]
mod interleavings;
#[cfg(test)]
pub mod tests;
