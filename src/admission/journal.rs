//! The changes that are still to reach the disk.

use super::policy::Via;
use super::reservation::{Reservation, Ticket};
use crate::model::Name;

/// All that a restart needs of one reservation.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    /// Later admissions have higher ones.
    pub serial: u64,
    pub reservation: Reservation,
    pub via: Via,
    /// The links of its own path; empty if it is on its tree.
    pub detour: Vec<Name>,
}

/// A change to write to disk.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    /// A reservation that is new, or has changed.
    Put(Stored),
    /// The end of the one with this serial.
    Delete(u64),
}

/// The changes of one group commit, in order.
#[derive(Debug)]
pub struct Batch {
    pub ticket: Ticket,
    pub entries: Vec<Entry>,
    /// Those above it were first admitted in this batch or later.
    pub(super) saved_serials: u64,
}

#[derive(Default)]
pub struct Journal {
    entries: Vec<Entry>,
    batches_taken: u64,
    serials_given: u64,
    /// As of the last batch.
    serials_taken: u64,
}

impl Journal {
    pub fn next_serial(&mut self) -> u64 {
        self.serials_given += 1;
        self.serials_given
    }

    /// Notes a serial that is on disk from before a restart.
    pub fn resume_after(&mut self, serial: u64) {
        self.serials_given = self.serials_given.max(serial);
        self.serials_taken = self.serials_given;
    }

    pub fn record(&mut self, entry: Entry) -> Ticket {
        self.entries.push(entry);
        Ticket(self.batches_taken + 1)
    }

    pub fn take(&mut self) -> Batch {
        self.batches_taken += 1;
        Batch {
            ticket: Ticket(self.batches_taken),
            entries: std::mem::take(&mut self.entries),
            saved_serials: std::mem::replace(&mut self.serials_taken, self.serials_given),
        }
    }
}
