//! What a hop will carry next.
//!
//! The histories of the demands that cross a hop are combined first and judged second, since an
//! aggregate is far steadier than its parts. That works for any set of demands, so the optimiser
//! can price hops that do not exist yet.

use std::ops::Add;
use std::sync::{Arc, LazyLock};

use super::history::{BUCKETS, BUCKETS_PER_HALF_LIFE, History, Peaks};
use super::settings::Settings;
use super::strain::Loads;
use crate::model::{Bps, Mbps};
use crate::scenario::{Member, PeriodId, Scenario, Traffic, TreeId};

/// The weight of each bucket.
static DECAY: LazyLock<Peaks> = LazyLock::new(|| {
    std::array::from_fn(|age| 0.5f32.powf(age as f32 / BUCKETS_PER_HALF_LIFE as f32))
});

/// What is known of one tree's demands.
#[derive(Clone, Debug)]
pub(super) struct Observed {
    /// By member; `None` until its first sample.
    pub histories: Vec<Option<Box<History>>>,
    /// The sum of the measured members' latest rates.
    pub total: Mbps,
}

/// Live traffic at one moment. Cheap to clone, so that a solve can have its own.
#[derive(Clone, Debug)]
pub struct Forecast {
    pub(super) scenario: Arc<Scenario>,
    pub(super) settings: Settings,
    /// Whose loads stand in for demands without a sample.
    pub(super) period: PeriodId,
    /// By tree; `None` until its first sample.
    pub(super) observed: Vec<Option<Arc<Observed>>>,
    /// By demand; empty if unknown.
    pub(super) admitted: Vec<Bps>,
    /// Of the trees that requests have lately overflowed.
    pub(super) asked: Arc<Loads>,
}

impl Forecast {
    /// By demand.
    pub fn admitted(&self) -> &[Bps] {
        &self.admitted
    }

    /// The same traffic on another floor.
    pub fn with_admitted(&self, admitted: Vec<Bps>) -> Self {
        Self { admitted, ..self.clone() }
    }

    pub(super) fn history(&self, tree: TreeId, member: Member) -> Option<&History> {
        self.observed[tree].as_ref()?.histories[member as usize].as_deref()
    }

    fn latest(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.scenario.bundles[tree].hop_load(members, |member| self.level(tree, member))
    }

    /// The load that requests have asked of a hop, carried or not.
    pub(super) fn asked(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let Some(loads) = self.asked.get(&tree) else { return Mbps::ZERO };
        self.scenario.bundles[tree].hop_load(members, |member| loads[member as usize])
    }

    fn expected(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.predicted(tree, members).max(self.asked(tree, members))
    }

    fn predicted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let latest = self.latest(tree, members);
        let strides = members.iter().filter_map(|&member| Some(self.history(tree, member)?.stride));
        let Some((observed, stride)) = self.observed[tree].as_ref().zip(strides.max()) else {
            return latest;
        };
        // Load wanders unseen until the next sample, as far as the root of the wait.
        let wander = f64::from(stride).sqrt();
        let (bundle, demands) = (&self.scenario.bundles[tree], self.scenario.members(tree));
        let cushion = observed.total * (self.settings.cushion / demands.len() as f64);
        let expected = predict(&self.peaks(tree, members), self.settings.deviations * wander)
            + cushion * wander;
        expected
            .min(bundle.hop_load(members, |member| demands[member as usize].bounds[1]))
            .max(latest)
    }

    fn peaks(&self, tree: TreeId, members: &[Member]) -> Peaks {
        let mut total = [0.0; BUCKETS];
        for stream in self.scenario.bundles[tree].streams(members) {
            let mut largest = [0.0f32; BUCKETS];
            for &member in stream {
                let nominal = || [self.level(tree, member).0 as f32; BUCKETS];
                let peaks =
                    self.history(tree, member).map_or_else(nominal, |history| history.peaks);
                largest
                    .iter_mut()
                    .zip(peaks)
                    .for_each(|(largest, peak)| *largest = largest.max(peak));
            }
            total.iter_mut().zip(largest).for_each(|(total, peak)| *total += peak);
        }
        total
    }
}

/// A peak that decays towards the mean, plus some mean deviations.
fn predict(peaks: &Peaks, deviations: f64) -> Mbps {
    let decay = &*DECAY;
    let weight = fold(|age| decay[age], f32::add);
    let mean = fold(|age| peaks[age] * decay[age], f32::add) / weight;
    let swing = |age: usize| (peaks[age] - mean) * decay[age];
    let deviation = fold(|age| swing(age).abs(), f32::add) / weight;
    Mbps(f64::from(mean + fold(swing, f32::max)) + deviations * f64::from(deviation))
}

/// Over all buckets, eight side by side: the optimiser asks for thousands of forecasts a tree.
fn fold(value: impl Fn(usize) -> f32, combine: impl Fn(f32, f32) -> f32) -> f32 {
    let mut lanes = [0.0; 8];
    for start in (0..BUCKETS).step_by(lanes.len()) {
        lanes = std::array::from_fn(|lane| combine(lanes[lane], value(start + lane)));
    }
    lanes.into_iter().fold(0.0, combine)
}

impl Traffic for Forecast {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        let nominal = || self.scenario.members(tree)[member as usize].scheduled(self.period);
        self.history(tree, member).map_or_else(nominal, |history| history.latest)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.scenario
            .class_of(tree)
            .reserve(self.expected(tree, members))
            .max(self.floor(tree, members))
    }

    fn present(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.scenario.class_of(tree).reserve(self.latest(tree, members))
    }

    fn headroom(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.expected(tree, members) - self.latest(tree, members)
    }

    fn floor(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let bundle = &self.scenario.bundles[tree];
        let admitted =
            |member| self.admitted.get(bundle.demand(member).index()).map_or(0, |rate| rate.0);
        self.scenario.class_of(tree).need(Bps(bundle.hop_load(members, admitted)).into())
    }
}
