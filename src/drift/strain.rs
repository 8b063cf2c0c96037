//! Load that requests ask of a tree, as opposed to load that telemetry measures.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::settings::Settings;
use crate::model::{Mbps, Timestamp};
use crate::scenario::TreeId;

/// A tree that has overflowed in so many looks in a row is too small.
pub const LOOKS: u32 = 3;
/// After so many half-lives nothing is left to remember.
const HALF_LIVES_KEPT: u32 = 8;

/// By tree and then by member.
pub type Loads = BTreeMap<TreeId, Arc<[Mbps]>>;

#[derive(Clone, Default)]
pub struct Strains {
    /// The looks so far, and the sum of their loads.
    streaks: BTreeMap<TreeId, (u32, Vec<Mbps>)>,
    /// The mean of the latest full streak, and when that ended.
    known: BTreeMap<TreeId, (Timestamp, Vec<Mbps>)>,
}

impl Strains {
    /// Takes the trees that overflowed since the last look, and returns those that keep doing so.
    pub fn look(&mut self, overflowed: BTreeMap<TreeId, Vec<Mbps>>, now: Timestamp) -> Vec<TreeId> {
        let (mut before, mut persistent) = (std::mem::take(&mut self.streaks), Vec::new());
        for (id, mut loads) in overflowed {
            let (looks, sums) = before.remove(&id).unwrap_or_default();
            loads.iter_mut().zip(sums).for_each(|(load, sum)| *load += sum);
            if looks + 1 < LOOKS {
                self.streaks.insert(id, (looks + 1, loads));
            } else {
                loads.iter_mut().for_each(|load| load.0 /= f64::from(LOOKS));
                self.known.insert(id, (now, loads));
                persistent.push(id);
            }
        }
        persistent
    }

    /// What is still remembered. It holds for a hold-down and then fades like a measured peak.
    pub fn loads(&mut self, settings: &Settings, now: Timestamp) -> Loads {
        let age = |time| now.since(time).saturating_sub(settings.hold_down);
        self.known.retain(|_, (time, _)| age(*time) < settings.half_life * HALF_LIVES_KEPT);
        let faded = |(&id, (time, loads)): (&TreeId, &(Timestamp, Vec<Mbps>))| {
            let left = 0.5f64.powf(age(*time).div_duration_f64(settings.half_life));
            (id, loads.iter().map(|&load| load * left).collect())
        };
        self.known.iter().map(faded).collect()
    }
}
