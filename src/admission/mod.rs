//! Decides whether a connection fits, and remembers the ones that did.
//!
//! The only shared mutable state is one counter per demand. A hop's load is derived from the
//! counters of the demands that cross it, so a plan swap has nothing to carry across: it only has
//! to prove that what is admitted fits the new plan. [`Gate`] holds that protocol.

mod account;
mod gate;
mod ledger;
mod quota;
mod snapshot;

pub use account::Accounts;
pub use gate::{Gate, Refusal};
pub use ledger::{AdmitError, Batch, Entry, Ledger, Listed, Reservation, Ticket};

/// The primitives that the model checker replaces.
mod sync {
    pub use std::sync::atomic::{AtomicU64, fence};

    pub use arc_swap::{ArcSwap, Guard};
}

#[cfg(test)]
mod interleavings;
#[cfg(test)]
mod tests;
