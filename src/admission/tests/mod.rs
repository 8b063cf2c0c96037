mod bookings;
mod disk;
mod fixture;
mod gate;
mod invariants;
mod ledger;
mod lending;
mod preemption;

pub use disk::Disk;
pub use fixture::sized_for;
