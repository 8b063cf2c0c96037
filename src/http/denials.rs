//! The latest reservations for which there was no room.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use serde::Serialize;

use super::failure::Failure;
use super::messages::Narrows;
use crate::admission::{AdmitError, Refused};
use crate::model::{Bps, DemandKey, Mbps, Name, Timestamp};

const KEPT: usize = 200;

/// Only a refusal takes its lock, and nothing is put into words until someone asks.
#[derive(Default)]
pub struct Denials(Mutex<Ring>);

#[derive(Clone, Default)]
struct Ring {
    total: u64,
    /// Newest first.
    latest: VecDeque<Denial>,
}

#[derive(Clone)]
struct Denial {
    time: Timestamp,
    demand: DemandKey,
    rate: Bps,
    refused: Refused,
}

#[derive(Serialize)]
pub struct Log {
    total: u64,
    refusals: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    time: Timestamp,
    #[serde(flatten)]
    demand: DemandKey,
    mbps: Mbps,
    code: Name,
    error: String,
    bottleneck: Option<Narrows>,
}

impl Denials {
    /// An error that is not for want of room is passed over.
    pub fn note(&self, error: &AdmitError, demand: &DemandKey, rate: Bps, time: Timestamp) {
        let AdmitError::Refused(refused) = error else { return };
        let denial = Denial { time, demand: demand.clone(), rate, refused: refused.clone() };
        let mut ring = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        ring.total += 1;
        ring.latest.truncate(KEPT - 1);
        ring.latest.push_front(denial);
    }

    pub(super) fn log(&self) -> Log {
        let Ring { total, latest } = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        Log { total, refusals: latest.into_iter().map(Entry::from).collect() }
    }
}

impl From<Denial> for Entry {
    fn from(Denial { time, demand, rate, refused }: Denial) -> Self {
        let why = *Failure::refused(AdmitError::Refused(refused), demand.borrowed()).explanation;
        Self {
            time,
            demand,
            mbps: rate.into(),
            code: why.code,
            error: why.error,
            bottleneck: why.bottleneck,
        }
    }
}
