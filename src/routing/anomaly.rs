//! What can be wrong with the routes of a relation.

use serde::Serialize;

/// The gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Anomaly {
    /// A packet can circle for ever.
    Loop,
    /// A packet can come to a router that has no entry for its destination.
    Incomplete,
    /// A packet can come to a router whose next hops are all down.
    Cut,
    /// A packet can arrive after more hops than are allowed.
    TooLong,
    /// A packet can arrive while the tables have no way back.
    OneWay,
}

impl Anomaly {
    pub const ALL: [Self; 5] =
        [Self::Loop, Self::Incomplete, Self::Cut, Self::TooLong, Self::OneWay];
}

/// A set of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Anomalies(u8);

impl Anomalies {
    pub fn has(self, anomaly: Anomaly) -> bool {
        self.0 & 1 << anomaly as u8 != 0
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Anomaly> {
        Anomaly::ALL.into_iter().filter(move |&anomaly| self.has(anomaly))
    }
}

impl FromIterator<Anomaly> for Anomalies {
    fn from_iter<All: IntoIterator<Item = Anomaly>>(anomalies: All) -> Self {
        Self(anomalies.into_iter().fold(0, |set, anomaly| set | 1 << anomaly as u8))
    }
}
