//! From a counter's values to rates. When in doubt there is no rate: a lost sample is replaced by
//! the next, while a false one would reserve bandwidth for hours.

use super::point::{NANOS_PER_SECOND, Nanos};
use crate::telemetry::discard::Discard;

/// More units a second than any interface counts.
const MAX_RATE: f64 = 1e14;
/// A wrap is believed if the rate that it implies is at most this many times the last.
const PLAUSIBLE_RISE: f64 = 2.0;
/// With no rate to compare, a 32-bit wrap is believed only if it implies less than this.
const FIRST_WRAP: u64 = 1 << 28;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Narrow,
    Wide,
}

#[derive(Clone, Copy, Debug)]
pub struct Count {
    pub value: u64,
    pub time: Nanos,
    /// Changes whenever the counter is cleared.
    pub epoch: Option<u64>,
}

#[derive(Debug)]
pub struct Counter {
    last: Count,
    rate: Option<f64>,
    /// As configured, or as seen so far.
    width: Option<Width>,
    /// The value before the last one, if that looked like a reset.
    fell_from: Option<u64>,
}

impl Counter {
    pub fn new(first: Count, width: Option<Width>) -> Self {
        Self { last: first, rate: None, width, fell_from: None }
    }

    /// The mean in units a second since the last count.
    pub fn advance(&mut self, count: Count, max_gap: Nanos) -> Result<f64, Discard> {
        let last = self.last;
        if count.time == last.time {
            return Err(Discard::Duplicate);
        }
        if count.time < last.time && count.value <= last.value {
            return Err(Discard::OutOfOrder);
        }
        self.last = Count { epoch: count.epoch.or(last.epoch), ..count };
        let fell_from = self.fell_from.take();
        if last.value.max(count.value) > u32::MAX.into() {
            self.width = Some(Width::Wide);
        }
        // Earlier and yet higher: the sender's clock was set back, and intervals across that lie.
        if count.time < last.time {
            return Err(Discard::OutOfOrder);
        }
        if count.epoch.zip(last.epoch).is_some_and(|(new, old)| new != old) {
            return Err(Discard::Reset);
        }
        let seconds = (count.time - last.time) as f64 / NANOS_PER_SECOND as f64;
        let expected = self.rate.map(|rate| rate * seconds);
        let may_have_lapped = self.width == Some(Width::Narrow)
            && expected.is_some_and(|expected| expected > u32::MAX.into());
        if count.time - last.time > max_gap || may_have_lapped {
            self.rate = None;
            return Err(Discard::Gap);
        }
        let is_usual = |rise: u64| expected.map(|usual| rise as f64 <= PLAUSIBLE_RISE * usual);
        let rise = match count.value.checked_sub(last.value) {
            // Some agents answer zero once, and then go on where they were.
            Some(rise) if fell_from.is_some_and(|from| count.value >= from) => {
                (is_usual(rise) == Some(true)).then_some(rise)
            }
            Some(rise) if rise as f64 / seconds > MAX_RATE => return Err(Discard::Impossible),
            Some(rise) => Some(rise),
            None if self.width == Some(Width::Wide) => {
                let rise = count.value.wrapping_sub(last.value);
                is_usual(rise).unwrap_or(rise as f64 / seconds <= MAX_RATE).then_some(rise)
            }
            None => {
                let rise = count.value + (1 << 32) - last.value;
                let has_wrapped = is_usual(rise).unwrap_or(rise < FIRST_WRAP);
                self.width = self.width.or(has_wrapped.then_some(Width::Narrow));
                has_wrapped.then_some(rise)
            }
        };
        let Some(rise) = rise else {
            self.fell_from = (count.value < last.value).then_some(last.value);
            return Err(Discard::Reset);
        };
        Ok(*self.rate.insert(rise as f64 / seconds))
    }

    pub fn time(&self) -> Nanos {
        self.last.time
    }
}
