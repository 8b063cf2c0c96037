//! What one demand last said, believed or not, and whether it has vanished.

use std::time::Duration;

use super::settings::Settings;
use crate::model::{Mbps, Timestamp};

/// A rate that falls to this share of the one before is about zero.
const NOTHING: f64 = 0.02;
/// A demand is silent once it has missed so many samples.
const MISSED: u32 = 3;
/// How much of a long wait for a sample is still allowed for after the next.
const GAP_KEPT: f64 = 0.9;

/// A rate, and the time that it is the mean of.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub mbps: Mbps,
    pub since: Timestamp,
    pub time: Timestamp,
}

impl Reading {
    pub fn new(mbps: Mbps, since: Option<Timestamp>, time: Timestamp) -> Self {
        Self { mbps, since: since.unwrap_or(time).min(time), time }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pulse {
    pub latest: Reading,
    arrived: Timestamp,
    /// The usual wait between arrivals; zero until there have been two.
    gap: Duration,
    fall: Option<Loss>,
}

/// When a demand vanished, and its rate until then.
#[derive(Clone, Copy)]
pub(super) struct Loss {
    pub time: Timestamp,
    pub mbps: Mbps,
}

impl Pulse {
    pub fn new(latest: Reading, now: Timestamp) -> Self {
        Self { latest, arrived: now, gap: Duration::ZERO, fall: None }
    }

    /// A sample arrived, even if its rate is of no use.
    pub fn beat(&mut self, now: Timestamp) {
        let waited = now.since(std::mem::replace(&mut self.arrived, now));
        if !waited.is_zero() {
            self.gap = waited.max(self.gap.mul_f64(GAP_KEPT));
        }
    }

    pub fn record(&mut self, reading: Reading, now: Timestamp) {
        self.beat(now);
        let fall = self.fall.unwrap_or(Loss { time: now, mbps: self.latest.mbps });
        self.fall = (reading.mbps < fall.mbps * NOTHING).then_some(fall);
        self.latest = reading;
    }

    pub fn is_silent(&self, settings: &Settings, now: Timestamp) -> bool {
        now > self.silent_at(settings)
    }

    fn silent_at(&self, settings: &Settings) -> Timestamp {
        let usual = (self.gap * MISSED).max(settings.hold.patience).min(settings.max_age);
        self.arrived + if self.gap.is_zero() { settings.max_age } else { usual }
    }

    /// Its loss, if that came at about the time of `onset` or later.
    pub fn loss(&self, settings: &Settings, onset: Timestamp, now: Timestamp) -> Option<Loss> {
        let silence = Loss { time: self.silent_at(settings), mbps: self.latest.mbps };
        let loss = self.fall.or((now > silence.time).then_some(silence))?;
        // Demands that vanish together are seen to over one round of samples.
        let together = (self.gap * 2).max(settings.hold.patience);
        (loss.mbps > Mbps::ZERO && onset.since(loss.time) <= together).then_some(loss)
    }
}
