//! The daemon's time: the system's at the start, and from then on without its steps.
//!
//! Nothing says whether a step put the system clock right or wrong, and following it would end
//! every reservation with a time to live, or stop every timer.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use crate::model::Timestamp;

/// A leap second, or the drift between two clocks, is followed. More is a step.
const TOLERANCE_MS: i64 = 2000;

static CLOCK: LazyLock<(Instant, Clock)> = LazyLock::new(|| (Instant::now(), Clock::new(system())));

pub fn now() -> Timestamp {
    let (started, clock) = &*CLOCK;
    clock.at(started.elapsed())
}

/// Follows the system clock if it is near, and says how far it is otherwise. `None` if this thread
/// was held up between reading the two.
pub fn compare_with_system() -> Option<Offset> {
    let (started, clock) = &*CLOCK;
    let (elapsed, system) = (started.elapsed(), system());
    let is_exact = started.elapsed() - elapsed < Duration::from_millis(10);
    is_exact.then(|| clock.compare(elapsed, system))
}

fn system() -> Timestamp {
    Timestamp::default() + SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

struct Clock {
    start_ms: AtomicI64,
}

impl Clock {
    fn new(start: Timestamp) -> Self {
        Self { start_ms: start.millis().into() }
    }

    fn at(&self, elapsed: Duration) -> Timestamp {
        Timestamp::from_millis(self.start_ms.load(Relaxed)) + elapsed
    }

    fn compare(&self, elapsed: Duration, system: Timestamp) -> Offset {
        let ahead = system.millis().saturating_sub(self.at(elapsed).millis());
        if ahead.abs() > TOLERANCE_MS {
            return Offset(ahead);
        }
        // Not for the rounding of the two to milliseconds, which would make time jitter.
        if ahead.abs() > TOLERANCE_MS / 20 {
            self.start_ms.fetch_add(ahead, Relaxed);
        }
        Offset::default()
    }
}

/// How far the system clock is ahead of the daemon's, in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offset(i64);

impl Offset {
    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e3
    }

    /// The seconds by which the system clock has stepped, if it has.
    pub fn step_since(self, before: Self) -> Option<f64> {
        let step = Self(self.0 - before.0);
        (step.0.abs() > TOLERANCE_MS || (self.0 == 0) != (before.0 == 0)).then(|| step.seconds())
    }

    /// Puts a reading's times on the daemon's clock. Its sender may keep that or the system's, and
    /// is taken to keep the one by which the reading is fresher, without being after `latest`.
    pub fn translate(
        self,
        time: &mut Option<Timestamp>,
        since: &mut Option<Timestamp>,
        latest: Timestamp,
    ) {
        let shift = |time: Timestamp| Timestamp::from_millis(time.millis().saturating_sub(self.0));
        let Some(stated) = *time else { return };
        if shift(stated) <= latest && (stated > latest || shift(stated) > stated) {
            (*time, *since) = (Some(shift(stated)), since.map(shift));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::admission::{Gate, Ledger, Reservation};
    use crate::agent::{Agent, Checkpoint, Settings};
    use crate::model::{DemandSample, LinkReport, Mbps};
    use crate::testing::{build, key};

    const START: Timestamp = Timestamp::from_millis(1_800_000_000_000);
    const HOUR: i64 = 3_600_000;

    #[test]
    fn a_leap_second_is_followed_and_a_step_is_not() {
        let (clock, second) = (Clock::new(START), Duration::from_secs(1));
        assert_eq!(clock.compare(second * 9, START + second * 8), Offset(0));
        assert_eq!(clock.at(second * 9), START + second * 8);
        let stepped = clock.compare(second * 9, START + second * 68);
        assert_eq!(stepped.step_since(Offset(0)), Some(60.0));
        assert_eq!(clock.compare(second * 10, START + second * 69).step_since(stepped), None);
        assert_eq!(
            clock.compare(second * 11, START + second * 10).step_since(stepped),
            Some(-60.0)
        );
    }

    #[test]
    fn after_a_step_reservations_timers_and_telemetry_keep_real_time() {
        let steps = [3 * HOUR, -3 * HOUR, 90_000 * HOUR, -90_000 * HOUR];
        for (step, senders_step) in steps.into_iter().flat_map(|step| [(step, 0), (step, step)]) {
            let (clock, gate) = (Clock::new(START), Arc::new(Gate::new()));
            let (ledger, demand) = (Arc::new(Ledger::new(gate.clone())), key("v/ip/A/B"));
            let scenario = build(&["A-B 1000", "A-C 1000", "C-B 1000"], &["ip"], &["v/ip/A/B 100"]);
            let mut agent =
                Agent::new(scenario, Settings::default(), gate, Checkpoint::default(), START)
                    .with_ledger(ledger.clone());
            let settle = |agent: &mut Agent, now| {
                while let Some(job) = agent.poll_job(now) {
                    agent.handle_outcome(job.run(), now);
                }
            };
            settle(&mut agent, START);
            let call = Reservation::new("call".into(), demand.clone(), Mbps(1.0).ceil());
            let expires = Some(START + Duration::from_secs(60));
            ledger.admit(&Reservation { expires, ..call }, START).unwrap();
            for up in [false, true] {
                agent
                    .handle_link(&LinkReport { link: "A-C".into(), up, time: None }, START)
                    .unwrap();
            }

            for seconds in 1..70 {
                let elapsed = Duration::from_secs(seconds);
                let by = |step: i64| Timestamp::from_millis(START.millis() + step) + elapsed;
                let (offset, now) = (clock.compare(elapsed, by(step)), clock.at(elapsed));
                let mut sample =
                    DemandSample::new(demand.borrowed(), Mbps(90.0), Some(by(senders_step)));
                offset.translate(&mut sample.time, &mut sample.since, now + agent.max_skew());
                assert_eq!(agent.handle_sample(&sample, now), Ok(()), "{step}, {senders_step}");
                settle(&mut agent, now);
                assert_eq!(ledger.get("call", now).is_some(), seconds < 60);
                assert_eq!(agent.damped_links().is_empty(), seconds >= 10);
            }
        }
    }
}
