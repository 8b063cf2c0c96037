//! The bodies of the requests for bandwidth, and of their answers.

use serde::{Deserialize, Deserializer, Serialize};

use super::Explanation;
use crate::admission::{Admitted, Holding, Placement, Reservation, Via};
use crate::model::{ArcName, DemandKey, DemandRef, Mbps, Name, Timestamp};

/// Asks for bandwidth on a demand. A check needs no `id`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object")]
pub struct Request {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Name>,
    pub vpn: Name,
    pub class: Name,
    pub from: Name,
    pub to: Name,
    pub mbps: Mbps,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub starts: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ends: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ttl_s: Option<f64>,
}

impl Request {
    pub fn new(id: Option<Name>, demand: DemandKey, mbps: Mbps, ttl_s: Option<f64>) -> Self {
        let DemandKey { vpn, class, from, to } = demand;
        Self { id, vpn, class, from, to, mbps, starts: None, ends: None, ttl_s }
    }

    pub fn demand(&self) -> DemandRef<'_> {
        DemandRef { vpn: &self.vpn, class: &self.class, from: &self.from, to: &self.to }
    }
}

/// Requests that are met all together or not at all, or the reservations that met them.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object with `reservations`")]
pub struct Batch<Member> {
    pub reservations: Vec<Member>,
}

/// What is left out stays as it is.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object")]
pub struct AmendRequest {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mbps: Option<Mbps>,
    /// `Some(None)` is written as null, and takes its end away.
    #[serde(default, deserialize_with = "even_null", skip_serializing_if = "Option::is_none")]
    pub ends: Option<Option<Timestamp>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ttl_s: Option<f64>,
}

fn even_null<'de, D: Deserializer<'de>>(field: D) -> Result<Option<Option<Timestamp>>, D::Error> {
    Option::deserialize(field).map(Some)
}

/// A reservation that is held.
#[derive(Debug, Serialize, Deserialize)]
pub struct Held {
    pub id: Name,
    #[serde(flatten)]
    pub demand: DemandKey,
    pub mbps: Mbps,
    pub state: HeldState,
    pub starts: Option<Timestamp>,
    pub expires: Option<Timestamp>,
    pub via: Via,
    /// Empty while stranded.
    pub path: Vec<ArcName>,
    /// It has no path now, and counts again once it has one.
    pub stranded: bool,
    /// How many reservations the request that is being answered has ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preempted: Option<usize>,
}

impl Held {
    pub(in crate::http) fn new(
        Holding { reservation, placement }: Holding,
        now: Timestamp,
    ) -> Self {
        let Reservation { id, demand, rate, starts, expires } = reservation;
        let Placement { via, path } = placement;
        let (mbps, stranded) = (rate.into(), path.is_empty());
        let state = HeldState::of(starts, stranded, now);
        Self { id, demand, mbps, state, starts, expires, via, path, stranded, preempted: None }
    }

    pub(in crate::http) fn admitted(admitted: Admitted, now: Timestamp) -> Self {
        let preempted = Some(admitted.preempted).filter(|&count| count > 0);
        Self { preempted, ..Self::new(admitted.holding, now) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum HeldState {
    /// It has started, and has a path.
    Active,
    /// It starts later, and has a path.
    Booked,
    /// It has no path.
    Stranded,
}

impl HeldState {
    pub const ALL: [Self; 3] = [Self::Active, Self::Booked, Self::Stranded];

    pub(in crate::http) fn of(starts: Option<Timestamp>, stranded: bool, now: Timestamp) -> Self {
        match starts {
            _ if stranded => Self::Stranded,
            Some(start) if start > now => Self::Booked,
            _ => Self::Active,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Booked => "booked",
            Self::Stranded => "stranded",
        }
    }
}

/// The answer to a check.
#[derive(Debug, Serialize, Deserialize)]
pub struct Checked {
    pub admit: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<Via>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Vec<ArcName>>,
    #[serde(flatten)]
    pub refusal: Option<Box<Explanation>>,
}

/// The query of a list. A reservation must match all that is given.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Selection {
    pub vpn: Option<Name>,
    pub class: Option<Name>,
    pub from: Option<Name>,
    pub to: Option<Name>,
    pub state: Option<HeldState>,
    /// The `next` of the page before.
    pub cursor: Option<u64>,
    pub limit: Option<usize>,
}

/// Oldest first.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Listing {
    pub reservations: Vec<Held>,
    /// `None` on the last page.
    pub next: Option<u64>,
}
