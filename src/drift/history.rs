//! The recent past of one demand.

use std::time::Duration;

use crate::model::{Mbps, Timestamp};

pub const BUCKETS_PER_HALF_LIFE: u32 = 12;
/// Four half-lives: anything older would weigh less than a sixteenth.
pub const BUCKETS: usize = 4 * BUCKETS_PER_HALF_LIFE as usize;

/// The highest rate in each bucket of time, newest first.
pub type Peaks = [f32; BUCKETS];

/// A demand's history, as stored across restarts.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    pub time: Timestamp,
    pub latest: Mbps,
    pub peaks: Vec<f32>,
}

/// Only samples move it on, so a silent demand keeps its peaks.
#[derive(Clone, Debug)]
pub struct History {
    pub time: Timestamp,
    pub latest: Mbps,
    pub peaks: Peaks,
    /// The buckets between its last two samples, at least one.
    pub stride: u8,
}

impl History {
    pub fn new(time: Timestamp, rate: Mbps) -> Self {
        Self { time, latest: rate, peaks: [rate.0 as f32; BUCKETS], stride: 1 }
    }

    /// A sample speaks for the time since the one before it, up to `max_age`.
    pub fn record(&mut self, time: Timestamp, rate: Mbps, bucket: Duration, max_age: Duration) {
        let width = bucket.as_millis() as i64;
        let bucket_of = |time: Timestamp| time.millis().div_euclid(width);
        let most = (max_age.as_millis() as i64 / width).clamp(1, BUCKETS as i64);
        let passed = bucket_of(time).saturating_sub(bucket_of(self.time)).clamp(0, most) as usize;
        self.peaks.rotate_right(passed);
        self.peaks[..passed].fill(rate.0 as f32);
        self.peaks[0] = self.peaks[0].max(rate.0 as f32);
        (self.time, self.latest, self.stride) = (time, rate, passed.max(1) as u8);
    }

    pub fn estimate(&self) -> Estimate {
        Estimate { time: self.time, latest: self.latest, peaks: self.peaks.to_vec() }
    }

    /// The demand's `bounds` may have changed since the estimate was made.
    pub fn restore(estimate: &Estimate, [least, most]: [Mbps; 2]) -> Self {
        let bounded = |rate: Mbps| rate.max(least).min(most);
        let mut history = Self::new(estimate.time, bounded(estimate.latest));
        for (peak, &stored) in history.peaks.iter_mut().zip(&estimate.peaks) {
            *peak = bounded(Mbps(stored.into())).0 as f32;
        }
        history
    }
}
