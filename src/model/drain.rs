//! Planned maintenance.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Element, Loss, Mbps, Name, Timestamp, UnprotectedDocument};

/// Keeps a link or a node out of the plan for a time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Drain {
    pub id: Name,
    pub kind: Element,
    pub name: Name,
    #[serde(flatten)]
    pub window: Window,
    pub reason: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Window {
    pub from: Timestamp,
    /// The first instant outside it; `None` if it has no end.
    pub until: Option<Timestamp>,
}

impl Window {
    pub fn is_over(self, time: Timestamp) -> bool {
        self.until.is_some_and(|until| until <= time)
    }

    pub fn contains(self, time: Timestamp) -> bool {
        self.from <= time && !self.is_over(time)
    }

    pub fn covers(self, other: Self) -> bool {
        let outlasts = |until| other.until.is_some_and(|other| other <= until);
        self.from <= other.from && self.until.is_none_or(outlasts)
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.until {
            Some(until) => write!(f, "from {} until {until}", self.from),
            None => write!(f, "from {} until undrained", self.from),
        }
    }
}

/// The harm that a new drain does while one set of others is active.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stretch {
    #[serde(flatten)]
    pub window: Window,
    /// What the other drains take out meanwhile.
    pub with: Vec<Name>,
    pub lost_mbps: Mbps,
    pub lost: Vec<Loss>,
    pub unprotected: Vec<UnprotectedDocument>,
}
