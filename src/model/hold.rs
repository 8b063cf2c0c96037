//! Why the plan does not follow telemetry for now.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{ArcName, Mbps, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    pub reason: HoldReason,
    pub since: Timestamp,
    /// When telemetry is believed again, whatever it says.
    pub until: Timestamp,
    /// How many demands vanished together.
    pub vanished: usize,
    /// The worst of those that disagree with their demands, worst first.
    pub links: Vec<Disagreement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HoldReason {
    /// Link counters and demand samples contradict each other.
    Disagreement,
    /// Many demands fell silent or to nothing at once.
    Vanished,
}

impl HoldReason {
    pub const ALL: [Self; 2] = [Self::Disagreement, Self::Vanished];

    pub fn label(self) -> &'static str {
        match self {
            Self::Disagreement => "disagreement",
            Self::Vanished => "vanished",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Disagreement {
    #[serde(flatten)]
    pub arc: ArcName,
    pub measured_mbps: Mbps,
    /// What the samples of the demands on it add up to.
    pub expected_mbps: Mbps,
}

/// Why a hold ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Release {
    /// Telemetry is sound again.
    Recovered,
    /// Link counters show that the traffic has really gone.
    Confirmed,
    /// An operator said that telemetry is right.
    Accepted,
    /// It lasted as long as a hold may.
    Expired,
}

impl Release {
    pub fn label(self) -> &'static str {
        match self {
            Self::Recovered => "recovered",
            Self::Confirmed => "confirmed",
            Self::Accepted => "accepted",
            Self::Expired => "expired",
        }
    }
}

/// A hold began, or with a `release` ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    pub time: Timestamp,
    pub hold: Hold,
    pub release: Option<Release>,
}

/// What a link's counters last said of one direction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MeasuredLoad {
    #[serde(flatten)]
    pub arc: ArcName,
    pub mbps: Mbps,
    pub time: Timestamp,
}

impl fmt::Display for Hold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.reason, self.links.first()) {
            (HoldReason::Disagreement, Some(worst)) => {
                write!(f, "link counters disagree with demand samples; {worst}")
            }
            _ => write!(f, "{} demands vanished at once", self.vanished),
        }
    }
}

impl fmt::Display for Disagreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { arc, measured_mbps, expected_mbps } = self;
        write!(f, "{arc} carries {measured_mbps}, and its demands add up to {expected_mbps}")
    }
}
