//! What clients ask of the ledger, and what it answers.

use super::calendar::Span;
use super::policy::Via;
use crate::model::{ArcName, Bps, DemandKey, Name, Timestamp};

/// One connection.
#[derive(Clone, Debug, PartialEq)]
pub struct Reservation {
    pub id: Name,
    pub demand: DemandKey,
    pub rate: Bps,
    /// Only a booking has one.
    pub starts: Option<Timestamp>,
    pub expires: Option<Timestamp>,
}

impl Reservation {
    /// From now until it is released.
    pub fn new(id: Name, demand: DemandKey, rate: Bps) -> Self {
        Self { id, demand, rate, starts: None, expires: None }
    }

    pub(super) fn span(&self) -> Span {
        Span::new(self.starts, self.expires)
    }
}

/// What is left out stays as it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Amendment {
    pub rate: Option<Bps>,
    /// `Some(None)` makes it last until it is released.
    pub expires: Option<Option<Timestamp>>,
}

/// Where a connection goes, or would go.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    pub via: Via,
    /// Empty while its demand has no path.
    pub path: Vec<ArcName>,
}

/// A reservation that is held.
#[derive(Clone, Debug, PartialEq)]
pub struct Holding {
    pub reservation: Reservation,
    pub placement: Placement,
}

/// The number of the batch that must be on disk before a change may be acknowledged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(pub u64);

#[derive(Debug)]
pub struct Admitted {
    /// Of a repeat, as first admitted.
    pub holding: Holding,
    pub repeat: bool,
    /// How many reservations were ended to make room.
    pub preempted: usize,
    pub ticket: Ticket,
}

/// Part of a list, oldest first.
#[derive(Debug, Default)]
pub struct Page {
    pub holdings: Vec<Holding>,
    /// Where the next page begins, if there is one. It holds across restarts.
    pub next: Option<u64>,
}

/// Why a request changed nothing.
#[derive(Clone, Debug, PartialEq)]
pub enum AdmitError {
    /// No plan is in force yet.
    NotReady,
    /// The scenario has no such demand.
    UnknownDemand,
    /// No reservation has the id to be amended.
    UnknownId,
    /// The id is held for another demand, rate or start, or is twice in one batch.
    IdInUse,
    /// It would end before it starts, or before now.
    EmptyWindow,
    /// It does not fit.
    Refused(Refused),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Refused {
    pub reason: Reason,
    /// The narrowest hop of the roomiest way, or the link whose loss left none. `None` only if the
    /// class has no path even with every link up.
    pub bottleneck: Option<ArcName>,
    /// The largest rate that the same request would have been granted.
    pub available: Bps,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// No way that the policy and the class allow has room.
    Full,
    /// There is room, but only past the demand's `max_mbps`.
    Capped,
    /// There is room, but none to protect it.
    Unprotected,
    /// Its ends are not joined by any path that it may take.
    NoPath,
    /// Its tree is full, and nothing is lent for the moment that a plan takes to change.
    Replanning,
}

impl Reason {
    pub const ALL: [Self; 5] =
        [Self::Full, Self::Capped, Self::Unprotected, Self::NoPath, Self::Replanning];

    pub fn label(self) -> &'static str {
        match self {
            Self::Full => "full",
            Self::Capped => "capped",
            Self::Unprotected => "unprotected",
            Self::NoPath => "no_path",
            Self::Replanning => "replanning",
        }
    }
}
