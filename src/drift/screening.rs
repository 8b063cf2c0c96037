//! Which readings to believe.

use std::time::Duration;

use crate::model::Timestamp;

/// Why a reading changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ignored {
    /// The scenario has no such demand or link.
    Unknown,
    /// It is too old to say anything about now.
    Stale,
    /// One with the same time was seen already.
    Duplicate,
    /// A later one was seen already.
    OutOfOrder,
    /// It is dated after now.
    Future,
    /// Its rate is below zero.
    Negative,
    /// Its rate is more than the links at one of its ends can carry.
    Impossible,
    /// It is a mean over a time in which its tree, or a tree on its link, changed path.
    PathChange,
    /// The plan is held, because telemetry is not credible.
    Held,
}

impl Ignored {
    pub const ALL: [Self; 9] = [
        Self::Unknown,
        Self::Stale,
        Self::Duplicate,
        Self::OutOfOrder,
        Self::Future,
        Self::Negative,
        Self::Impossible,
        Self::PathChange,
        Self::Held,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Stale => "stale",
            Self::Duplicate => "duplicate",
            Self::OutOfOrder => "out_of_order",
            Self::Future => "future",
            Self::Negative => "negative",
            Self::Impossible => "impossible",
            Self::PathChange => "path_change",
            Self::Held => "held",
        }
    }
}

/// When a reading was taken, given the time of the `last` one believed.
pub(super) fn date(
    stated: Option<Timestamp>,
    last: Option<Timestamp>,
    now: Timestamp,
    max_skew: Duration,
) -> Result<Timestamp, Ignored> {
    // After our own clock has stepped back, `last` would shut out every true reading.
    let last = last.filter(|last| last.since(now) <= max_skew);
    match (stated, last) {
        (None, _) => Ok(now),
        (Some(time), _) if time.since(now) > max_skew => Err(Ignored::Future),
        (Some(time), Some(last)) if time == last => Err(Ignored::Duplicate),
        (Some(time), Some(last)) if time < last => Err(Ignored::OutOfOrder),
        (Some(time), _) => Ok(time),
    }
}
