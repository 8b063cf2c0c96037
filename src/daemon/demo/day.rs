//! A made-up day of traffic.

use std::fmt;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::model::DemandSample;
use crate::scenario::Scenario;

/// The time between two samples of a demand.
pub const STEP: Duration = Duration::from_secs(300);
pub const STEPS_PER_HOUR: u64 = 3600 / STEP.as_secs();
/// The day begins as the offices fill.
const FIRST_HOUR: u64 = 7;
/// The share of its busy-hour load that a demand sends in the quietest hours.
const QUIET_LEVEL: f64 = 0.15;
/// How far below its curve a sample may fall.
const JITTER: f64 = 0.08;

/// A time of day, in steps since the demo began.
#[derive(Clone, Copy)]
pub struct Step(pub u64);

impl Step {
    fn minute_of_day(self) -> u64 {
        (FIRST_HOUR * 60 + self.0 * STEP.as_secs() / 60) % (24 * 60)
    }

    /// The share of its busy-hour load that `vpn` sends now.
    pub fn level(self, vpn: &str) -> f64 {
        let (busy_hour, spread) = match vpn {
            "tv" => (20.5, 4.0),
            "isp" => (21.0, 5.0),
            "backup" => (2.5, 2.0),
            _ => (12.5, 4.0),
        };
        let apart = (self.minute_of_day() as f64 / 60.0 - busy_hour).abs();
        let hours_off = apart.min(24.0 - apart);
        QUIET_LEVEL + (1.0 - QUIET_LEVEL) * (-(hours_off / spread).powi(2)).exp()
    }

    /// One sample for each demand, the same on every run.
    pub fn samples(self, scenario: &Scenario) -> Vec<DemandSample> {
        let mut random = Pcg64::seed_from_u64(self.0);
        let samples = scenario.demands.iter().map(|demand| {
            let share = self.level(&demand.key.vpn) * (1.0 - random.random_range(0.0..JITTER));
            DemandSample::new(demand.key.borrowed(), demand.nominal * share, None)
        });
        samples.collect()
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.minute_of_day() / 60, self.minute_of_day() % 60)
    }
}
