//! What a request is told.

use std::fmt;

use crate::admission::{self, Placement, Refused, Reservation};
use crate::model::{ArcName, Mbps, Name};

/// A request that fits.
#[derive(Clone, Debug, PartialEq)]
pub struct Grant {
    via: Via,
    path: Vec<Hop>,
    preempted: Vec<Name>,
}

impl Grant {
    pub(super) fn new(placement: Placement, victims: Vec<Reservation>) -> Self {
        let via = match placement.via {
            admission::Via::Tree => Via::Tree,
            admission::Via::Borrow => Via::Borrow,
            admission::Via::Alternate => Via::Alternate,
            admission::Via::Search => Via::Search,
            admission::Via::Preemption => Via::Preemption,
        };
        let path = placement.path.into_iter().map(Hop).collect();
        Self { via, path, preempted: victims.into_iter().map(|victim| victim.id).collect() }
    }

    /// The step that found room.
    pub fn via(&self) -> Via {
        self.via
    }

    /// From ingress to egress.
    pub fn path(&self) -> &[Hop] {
        &self.path
    }

    /// The ids of the reservations that were ended to make room. Nothing else tells their holders.
    /// A check ends none.
    pub fn preempted(&self) -> impl ExactSizeIterator<Item = &str> {
        self.preempted.iter().map(Name::as_str)
    }
}

/// The steps that admission tries, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Via {
    /// The reservation of the demand's tree.
    Tree,
    /// Unreserved capacity along the tree.
    Borrow,
    /// Another path, chosen in advance.
    Alternate,
    /// Another path, found for this request.
    Search,
    /// Room taken from lower priorities.
    Preemption,
}

/// One direction of a link.
#[derive(Clone, Debug, PartialEq)]
pub struct Hop(ArcName);

impl Hop {
    /// The name of the link.
    pub fn link(&self) -> &str {
        &self.0.link
    }

    /// The node that sends.
    pub fn from(&self) -> &str {
        &self.0.from
    }

    /// The node that receives.
    pub fn to(&self) -> &str {
        &self.0.to
    }
}

impl fmt::Display for Hop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A request that does not fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    reason: Reason,
    bottleneck: Option<Hop>,
    available: Mbps,
}

impl Refusal {
    pub(super) fn new(refused: Refused) -> Self {
        let reason = match refused.reason {
            admission::Reason::Full | admission::Reason::Replanning => Reason::Full,
            admission::Reason::Capped => Reason::Capped,
            admission::Reason::Unprotected => Reason::Unprotected,
            admission::Reason::NoPath => Reason::NoPath,
        };
        Self {
            reason,
            bottleneck: refused.bottleneck.map(Hop),
            available: refused.available.into(),
        }
    }

    /// What kind of limit it met.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The narrowest hop of the roomiest way. `None` if there is no way at all.
    pub fn bottleneck(&self) -> Option<&Hop> {
        self.bottleneck.as_ref()
    }

    /// The largest rate that the same request would have been granted.
    pub fn available_mbps(&self) -> f64 {
        self.available.0
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.reason {
            Reason::Full => "no room",
            Reason::Capped => "past the demand's `max_mbps`",
            Reason::Unprotected => "no room to protect it",
            Reason::NoPath => "no path",
        })?;
        if let Some(hop) = &self.bottleneck {
            write!(f, " at {hop}")?;
        }
        write!(f, "; {} would fit", self.available)
    }
}

/// Why a request does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// No way that it may take has room.
    Full,
    /// There is room, but only past the demand's `max_mbps`.
    Capped,
    /// There is room, but none to protect it.
    Unprotected,
    /// No path that its class allows joins its ends.
    NoPath,
}
