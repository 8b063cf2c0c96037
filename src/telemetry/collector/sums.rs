//! The series behind each demand or link load, and their sum.
//!
//! A sum is given once all its series have a rate newer than the last sum. Adding one tunnel's new
//! rate to another's old one would count traffic twice as it moves between them.

use std::collections::HashMap;

use super::counter::{Count, Counter, Width};
use super::point::Nanos;
use crate::model::{DemandKey, Mbps, Name};
use crate::telemetry::discard::Discard;

const MAX_SERIES_OF_A_SUM: usize = 256;
/// A series that has missed this many of its intervals is no longer waited for.
const PATIENCE: i64 = 3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Demand(DemandKey),
    Load { link: Name, from: Name },
}

#[derive(Clone, Copy)]
pub enum Measure {
    Count { count: Count, width: Option<Width>, bits: f64 },
    Rate { mbps: Mbps, time: Nanos },
}

pub struct Total {
    pub target: Target,
    pub mbps: Mbps,
    pub time: Nanos,
    pub since: Option<Nanos>,
}

struct Series {
    id: u64,
    counter: Option<Counter>,
    mbps: Option<Mbps>,
    time: Nanos,
    interval: Option<Nanos>,
    /// By our own clock.
    heard: Nanos,
}

#[derive(Default)]
struct Sum {
    series: Vec<Series>,
    given: Option<Nanos>,
    is_listed: bool,
}

pub struct Sums {
    sums: HashMap<Target, Sum>,
    /// Those that this message has added to.
    listed: Vec<Target>,
    totals: Vec<Total>,
    /// Of series.
    count: usize,
    max_series: usize,
    max_gap: Nanos,
}

impl Sums {
    pub fn new(max_series: usize, max_gap: Nanos) -> Self {
        let (sums, listed, totals) = Default::default();
        Self { sums, listed, totals, count: 0, max_series, max_gap }
    }

    /// Returns the rate of this series alone.
    pub fn add(
        &mut self,
        target: &Target,
        id: u64,
        measure: Measure,
        now: Nanos,
    ) -> Result<Mbps, Discard> {
        let is_full = self.count >= self.max_series;
        let sum = match self.sums.get_mut(target) {
            Some(sum) => sum,
            None if is_full => return Err(Discard::TooMany),
            None => self.sums.entry(target.clone()).or_default(),
        };
        if !std::mem::replace(&mut sum.is_listed, true) {
            self.listed.push(target.clone());
        } else if sum.series.iter().any(|series| series.id == id) {
            // One message may hold several rounds.
            self.totals.extend(sum.close(target, &mut self.count, self.max_gap));
        }
        if let Some(series) = sum.series.iter_mut().find(|series| series.id == id) {
            series.heard = now;
            return series.advance(measure, self.max_gap);
        }
        if is_full || sum.series.len() == MAX_SERIES_OF_A_SUM {
            return Err(Discard::TooMany);
        }
        let (counter, mbps, time) = match measure {
            Measure::Count { count, width, .. } => {
                (Some(Counter::new(count, width)), None, count.time)
            }
            Measure::Rate { mbps, time } => (None, Some(mbps), time),
        };
        sum.series.reserve_exact(1);
        sum.series.push(Series { id, counter, mbps, time, interval: None, heard: now });
        self.count += 1;
        mbps.ok_or(Discard::Baseline)
    }

    pub fn remove(&mut self, target: &Target, id: u64) {
        if let Some(sum) = self.sums.get_mut(target) {
            self.totals.extend(sum.close(target, &mut self.count, self.max_gap));
            self.count -= sum.series.extract_if(.., |series| series.id == id).count();
            if sum.series.is_empty() {
                self.sums.remove(target);
            }
        }
    }

    /// Ends a message.
    pub fn totals(&mut self) -> impl Iterator<Item = Total> {
        for target in self.listed.drain(..) {
            if let Some(sum) = self.sums.get_mut(&target) {
                sum.is_listed = false;
                self.totals.extend(sum.close(&target, &mut self.count, self.max_gap));
            }
        }
        self.totals.drain(..)
    }

    pub fn forget_idle(&mut self, now: Nanos) {
        self.sums.retain(|_, sum| {
            let is_idle = |series: &mut Series| (now - series.heard).abs() > self.max_gap;
            self.count -= sum.series.extract_if(.., is_idle).count();
            !sum.series.is_empty()
        });
    }
}

impl Sum {
    /// The total, if this round is complete. Series that fell silent leave, and `count` with them.
    fn close(&mut self, target: &Target, count: &mut usize, max_gap: Nanos) -> Option<Total> {
        let &Series { time, interval, .. } = self.series.iter().max_by_key(|series| series.time)?;
        let is_silent = |series: &mut Series| {
            let patience =
                series.interval.max(interval).map(|usual| usual.saturating_mul(PATIENCE));
            time - series.time >= patience.unwrap_or(max_gap).min(max_gap)
        };
        *count -= self.series.extract_if(.., is_silent).count();
        let (mut mbps, mut since) = (Mbps(0.0), None::<Nanos>);
        for series in &self.series {
            mbps.0 += series.mbps.filter(|_| Some(series.time) > self.given)?.0;
            if let (Some(_), Some(interval)) = (&series.counter, series.interval) {
                let start = series.time - interval;
                since = Some(since.map_or(start, |since| since.min(start)));
            }
        }
        self.given = Some(time);
        Some(Total { target: target.clone(), mbps, time, since })
    }
}

impl Series {
    fn advance(&mut self, measure: Measure, max_gap: Nanos) -> Result<Mbps, Discard> {
        let (mbps, time) = match measure {
            Measure::Rate { time, .. } if time == self.time => return Err(Discard::Duplicate),
            Measure::Rate { time, .. } if time < self.time => return Err(Discard::OutOfOrder),
            Measure::Rate { mbps, time } => (Ok(mbps), time),
            Measure::Count { count, width, bits } => {
                let counter = self.counter.get_or_insert_with(|| Counter::new(count, width));
                let rate = counter.advance(count, max_gap);
                (rate.map(|rate| Mbps(rate * bits / 1e6)), counter.time())
            }
        };
        if time != self.time {
            self.interval = mbps.is_ok().then(|| time - self.time).or(self.interval);
            (self.mbps, self.time) = (mbps.ok(), time);
        }
        mbps
    }
}
