use std::time::Duration;

use serde::Deserialize;

const MINUTE: Duration = Duration::from_secs(60);

/// How reservations follow traffic. Every span is a time, so the sampling rate does not matter.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// How soon a peak is half forgotten. Longer rides out bursts that recur; shorter follows the
    /// daily curve more closely and reserves less.
    #[serde(with = "humantime_serde")]
    pub half_life: Duration,
    /// Headroom in mean deviations of the hop's own load. More means fewer overflows at more cost.
    pub deviations: f64,
    /// Headroom on every hop, as a share of its tree's mean demand. It costs little, and keeps
    /// nearly idle hops from causing most of the updates.
    pub cushion: f64,
    /// How far a tree's reservations may stray from the forecast, as a share of their sum, before
    /// it is resized without an overflow. More means fewer updates and more idle bandwidth.
    pub hysteresis: f64,
    /// The least time between two changes that shrink a tree. Growth never waits.
    #[serde(with = "humantime_serde")]
    pub hold_down: Duration,
    /// The share of a hop's reservation that one change may give up. Less limits the harm of
    /// telemetry that reads too low, and frees bandwidth more slowly.
    pub max_shrink: f64,
    /// How long requests must keep overflowing a tree before it grows. Less follows a rise sooner,
    /// and changes the plan for bursts that borrowing would have covered.
    #[serde(with = "humantime_serde")]
    pub patience: Duration,
    /// Older readings are ignored. It must exceed the collector's interval plus its delay.
    #[serde(with = "humantime_serde")]
    pub max_age: Duration,
    /// How far ahead a sender's clock may be. A reading from the future shuts out the ones that
    /// follow it, so keep this short.
    #[serde(with = "humantime_serde")]
    pub max_skew: Duration,
    pub hold: HoldSettings,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            half_life: 60 * MINUTE,
            deviations: 2.0,
            cushion: 0.1,
            hysteresis: 0.2,
            hold_down: 30 * MINUTE,
            max_shrink: 0.5,
            patience: Duration::from_secs(15),
            max_age: 30 * MINUTE,
            max_skew: MINUTE,
            hold: HoldSettings::default(),
        }
    }
}

impl Settings {
    /// The resolution of history: five minutes by default.
    pub(super) fn bucket(&self) -> Duration {
        (self.half_life / super::history::BUCKETS_PER_HALF_LIFE).max(Duration::from_millis(1))
    }
}

/// When telemetry is too doubtful for the plan to follow it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HoldSettings {
    /// How far a link's counters and its demands may differ, as a share of its load.
    pub tolerance: f64,
    /// Differences below this share of a link's capacity never count.
    pub floor: f64,
    /// Whether links may carry traffic that is no demand's.
    pub other_traffic: bool,
    /// How many directions of links must disagree.
    pub links: usize,
    /// How long they must, and the shortest silence that counts.
    #[serde(with = "humantime_serde")]
    pub patience: Duration,
    /// How many demands must vanish together.
    pub demands: usize,
    /// The share of the active demands, and of their traffic, that those must be.
    pub share: f64,
    /// After this, telemetry is believed whatever it says. Zero turns holds off.
    #[serde(with = "humantime_serde")]
    pub longest: Duration,
}

impl Default for HoldSettings {
    fn default() -> Self {
        Self {
            tolerance: 0.25,
            floor: 0.01,
            other_traffic: true,
            links: 1,
            patience: 2 * MINUTE,
            demands: 10,
            share: 0.3,
            longest: 120 * MINUTE,
        }
    }
}

/// How a flapping link is kept out of the plan. A link that goes down is always left at once.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DampingSettings {
    /// How long a repaired link or node must stay up before it is used again.
    #[serde(with = "humantime_serde")]
    pub hold_down: Duration,
    /// How soon a failure is half forgotten. Longer keeps a bad link out for longer.
    #[serde(with = "humantime_serde")]
    pub half_life: Duration,
    /// A link is held down once its remembered failures exceed this. Lower damps sooner.
    pub suppress: f64,
    /// It comes back when they have decayed to this. Lower asks for a longer calm.
    pub reuse: f64,
    /// The longest that a link is held down after its last failure.
    #[serde(with = "humantime_serde")]
    pub max_hold: Duration,
}

impl Default for DampingSettings {
    fn default() -> Self {
        Self {
            hold_down: Duration::from_secs(10),
            half_life: 5 * MINUTE,
            suppress: 2.0,
            reuse: 0.75,
            max_hold: 30 * MINUTE,
        }
    }
}
