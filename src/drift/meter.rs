//! One arc's counters against the demands that cross it.
//!
//! A link that carries less than its demands claim is always suspect. One that carries more may
//! have traffic that weir does not manage, so it is suspect only as far as its demands have fallen
//! and it has not.

use super::expectation::Expectation;
use super::pulse::Reading;
use super::settings::Settings;
use crate::graph::ArcId;
use crate::model::{Disagreement, Mbps, Timestamp};
use crate::scenario::Network;

/// The usual loads follow the present ones so much faster than a peak is forgotten.
const HALF_LIVES: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Meter {
    pub latest: Reading,
    usual: Option<Usual>,
    doubt: Option<Doubt>,
}

/// The recent means, while the two agreed.
#[derive(Clone, Copy)]
struct Usual {
    measured: Mbps,
    expected: Mbps,
    time: Timestamp,
}

#[derive(Clone, Copy)]
struct Doubt {
    since: Timestamp,
    /// What the link carries beyond what is explained; below zero if it carries less.
    excess: Mbps,
    measured: Mbps,
    expected: Mbps,
    is_lasting: bool,
    is_excused: bool,
}

/// What an arc is compared with.
pub(super) struct Comparison<'a> {
    pub expected: Expectation,
    /// What reservations on paths of their own may add to it or take from it.
    pub detoured: Mbps,
    pub capacity: Mbps,
    pub settings: &'a Settings,
}

impl Comparison<'_> {
    fn matters(&self, difference: Mbps, load: Mbps) -> bool {
        let hold = &self.settings.hold;
        difference - self.detoured > (load * hold.tolerance).max(self.capacity * hold.floor)
    }
}

impl Meter {
    pub fn new(latest: Reading) -> Self {
        Self { latest, usual: None, doubt: None }
    }

    /// What was learnt no longer applies.
    pub fn reset(&mut self) {
        *self = Self::new(self.latest);
    }

    pub fn compare(&mut self, comparison: &Comparison<'_>, now: Timestamp) {
        let Comparison { expected, settings, .. } = comparison;
        let Some(excess) = self.excess(comparison) else {
            self.doubt = None;
            return self.learn(expected.most, settings, now);
        };
        let same_way = self.doubt.filter(|doubt| doubt.excess.0 * excess.0 > 0.0);
        let doubt = self.doubt.insert(Doubt {
            since: same_way.map_or(now, |doubt| doubt.since),
            excess,
            measured: self.latest.mbps,
            expected: expected.least,
            is_lasting: same_way.is_some_and(|doubt| doubt.is_lasting),
            is_excused: same_way.is_some_and(|doubt| doubt.is_excused),
        });
        // Until both sides have been measured anew, one may simply have seen a change first.
        let measured = expected.since.map_or(self.latest.since, |it| it.min(self.latest.since));
        doubt.is_lasting |=
            measured > doubt.since && now.since(doubt.since) >= settings.hold.patience;
        if doubt.is_excused {
            self.usual = None;
        }
    }

    fn excess(&self, comparison: &Comparison<'_>) -> Option<Mbps> {
        let Comparison { expected, capacity, settings, .. } = comparison;
        // A full link drops the rest.
        let (measured, least) = (self.latest.mbps, expected.least.min(*capacity));
        if comparison.matters(least - measured, least) {
            return Some(measured - least);
        }
        let mut excess = measured - expected.most;
        if settings.hold.other_traffic || expected.is_partial {
            let usual = self.usual?;
            let other = (usual.measured - usual.expected).max(Mbps::ZERO);
            excess = (excess - other).min(usual.expected - expected.most);
        }
        comparison.matters(excess, measured).then_some(excess)
    }

    fn learn(&mut self, expected: Mbps, settings: &Settings, now: Timestamp) {
        let measured = self.latest.mbps;
        let usual = self.usual.get_or_insert(Usual { measured, expected, time: now });
        let half_lives = HALF_LIVES * now.since(usual.time).div_duration_f64(settings.half_life);
        let weight = 1.0 - 0.5f64.powf(half_lives);
        usual.measured += (measured - usual.measured) * weight;
        usual.expected += (expected - usual.expected) * weight;
        usual.time = now;
    }

    /// Whether the link has lost what its vanished demands have. `None` if it cannot tell.
    pub fn confirms_loss(&self, comparison: &Comparison<'_>) -> Option<bool> {
        let (usual, lost) = (self.usual?.measured, comparison.expected.lost);
        comparison.matters(lost, usual).then(|| usual - self.latest.mbps > lost * 0.5)
    }

    pub fn is_in_doubt(&self) -> bool {
        self.doubt.is_some_and(|doubt| !doubt.is_excused)
    }

    /// If the two lastingly disagree: what the link carries beyond what is explained, and the facts.
    pub fn disagreement(&self, network: &Network, arc: ArcId) -> Option<(Mbps, Disagreement)> {
        let Doubt { excess, measured: measured_mbps, expected: expected_mbps, .. } =
            self.doubt.filter(|doubt| doubt.is_lasting && !doubt.is_excused)?;
        Some((excess, Disagreement { arc: network.arc_name(arc), measured_mbps, expected_mbps }))
    }

    /// Lets the present disagreement be, until the two have agreed again.
    pub fn excuse(&mut self) {
        self.doubt.iter_mut().for_each(|doubt| doubt.is_excused = true);
    }
}
