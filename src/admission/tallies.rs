//! How each demand's requests have fared.

use std::sync::Arc;

use foldhash::HashMap;

use super::account::Account;
use super::policy::Via;
use super::reservation::Reason;
use crate::model::{Bps, DemandKey, Mbps};

/// New requests to start at once, since the daemon started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub granted: u64,
    pub refused: u64,
}

/// Since it was last taken.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Recent {
    granted: Mbps,
    refused: Mbps,
    /// Whether a larger tree would have helped any request.
    pub overflowed: bool,
}

impl Recent {
    /// The load that the refused requests would add to what is `carried`, had they lasted as long
    /// as the others. Clients retry, so it is held to `at_most`.
    pub fn lost(self, carried: Mbps, at_most: Mbps) -> Mbps {
        let like_the_others = match self.granted > Mbps::ZERO {
            true => carried * (self.refused.0 / self.granted.0),
            false => self.refused,
        };
        like_the_others.min(self.refused).min(at_most)
    }
}

/// By the account's number.
#[derive(Default)]
pub struct Tallies(HashMap<u32, (Arc<DemandKey>, Tally, Recent)>);

impl Tallies {
    pub fn count(&mut self, account: &Account, rate: Bps, outcome: Result<Via, Reason>) {
        let fresh = || (Arc::clone(&account.demand), Tally::default(), Recent::default());
        let (_, tally, recent) = self.0.entry(account.number).or_insert_with(fresh);
        match outcome {
            Ok(via) => {
                tally.granted += 1;
                recent.granted += rate.into();
                recent.overflowed |= via != Via::Tree;
            }
            Err(Reason::Capped) => tally.refused += 1,
            Err(_) => {
                tally.refused += 1;
                recent.refused += rate.into();
                recent.overflowed = true;
            }
        }
    }

    pub fn totals(&self) -> Vec<(Arc<DemandKey>, Tally)> {
        self.0.values().map(|(demand, tally, _)| (Arc::clone(demand), *tally)).collect()
    }

    pub fn take_recent(&mut self) -> impl Iterator<Item = (&DemandKey, Recent)> {
        let busy = self.0.values_mut().filter(|(.., recent)| *recent != Recent::default());
        busy.map(|(demand, _, recent)| (&**demand, std::mem::take(recent)))
    }
}
