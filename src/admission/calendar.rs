//! Load over time, with its peak in any span found in logarithmic time.

use std::hash::BuildHasher;
use std::time::Duration;

use foldhash::quality::RandomState;

use crate::model::Timestamp;

/// From `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: Timestamp,
    pub end: Timestamp,
}

impl Span {
    pub const ALWAYS: Self =
        Self { start: Timestamp::from_millis(i64::MIN), end: Timestamp::from_millis(i64::MAX) };

    pub fn new(starts: Option<Timestamp>, ends: Option<Timestamp>) -> Self {
        Self { start: starts.unwrap_or(Self::ALWAYS.start), end: ends.unwrap_or(Self::ALWAYS.end) }
    }

    pub(super) fn at(instant: Timestamp) -> Self {
        Self { start: instant, end: instant + Duration::from_millis(1) }
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    pub fn starts(self) -> Option<Timestamp> {
        (self.start != Self::ALWAYS.start).then_some(self.start)
    }

    pub fn ends(self) -> Option<Timestamp> {
        (self.end != Self::ALWAYS.end).then_some(self.end)
    }
}

/// It needs no clock: spans are removed as they end, so no past load is above the present one.
#[derive(Clone, Debug, Default)]
pub struct Calendar {
    /// The load before the first step.
    base: i64,
    /// A treap by time. Clients choose the times, hence the keyed hasher.
    steps: Steps,
    hasher: RandomState,
}

type Steps = Option<Box<Step>>;

#[derive(Clone, Debug)]
struct Step {
    time: Timestamp,
    rise: i64,
    weight: u64,
    /// Of this step and all below it.
    run: Run,
    earlier: Steps,
    later: Steps,
}

/// What consecutive steps do to the load.
#[derive(Clone, Copy, Debug, Default)]
struct Run {
    rise: i64,
    /// The highest that it gets on the way.
    crest: i64,
}

impl Calendar {
    /// A negative `load` takes back what was added.
    pub fn add(&mut self, span: Span, load: i64) {
        match span.starts() {
            Some(start) => self.step(start, load),
            None => self.base += load,
        }
        if let Some(end) = span.ends() {
            self.step(end, -load);
        }
    }

    pub fn peak(&self, span: Span) -> i64 {
        let within = |after, before| run(&self.steps, after, before);
        let opening = span.starts().map(|start| Span::at(start).end);
        let level = opening.map_or(0, |opening| within(None, Some(opening)).rise);
        self.base + level + within(span.starts(), span.ends()).crest
    }

    pub fn is_empty(&self) -> bool {
        self.base == 0 && self.steps.is_none()
    }

    fn step(&mut self, time: Timestamp, rise: i64) {
        let (earlier, rest) = split(self.steps.take(), &|other| other < time);
        let (same, later) = split(rest, &|other| other == time);
        let rise = rise + same.map_or(0, |step| step.rise);
        let (weight, run) = (self.hasher.hash_one(time.millis()), Run::of(rise));
        let step = || Box::new(Step { time, rise, weight, run, earlier: None, later: None });
        self.steps = join(join(earlier, (rise != 0).then(step)), later);
    }
}

impl Run {
    fn of(rise: i64) -> Self {
        Self { rise, crest: rise.max(0) }
    }

    fn then(self, next: Self) -> Self {
        Self { rise: self.rise + next.rise, crest: self.crest.max(self.rise + next.crest) }
    }
}

/// The steps strictly between two times.
fn run(steps: &Steps, after: Option<Timestamp>, before: Option<Timestamp>) -> Run {
    match steps {
        None => Run::default(),
        Some(step) if after.is_none() && before.is_none() => step.run,
        Some(step) if after.is_some_and(|after| step.time <= after) => {
            run(&step.later, after, before)
        }
        Some(step) if before.is_some_and(|before| step.time >= before) => {
            run(&step.earlier, after, before)
        }
        Some(step) => run(&step.earlier, after, None).then(Run::of(step.rise)).then(run(
            &step.later,
            None,
            before,
        )),
    }
}

fn summed(mut step: Box<Step>) -> Steps {
    let whole = |steps| run(steps, None, None);
    step.run = whole(&step.earlier).then(Run::of(step.rise)).then(whole(&step.later));
    Some(step)
}

/// The first steps, for which `is_early` holds, and the rest.
fn split(steps: Steps, is_early: &impl Fn(Timestamp) -> bool) -> (Steps, Steps) {
    let Some(mut step) = steps else { return (None, None) };
    let rest;
    if is_early(step.time) {
        (step.later, rest) = split(step.later.take(), is_early);
        (summed(step), rest)
    } else {
        (rest, step.earlier) = split(step.earlier.take(), is_early);
        (rest, summed(step))
    }
}

fn join(earlier: Steps, later: Steps) -> Steps {
    match (earlier, later) {
        (None, only) | (only, None) => only,
        (Some(mut first), Some(second)) if first.weight > second.weight => {
            first.later = join(first.later.take(), Some(second));
            summed(first)
        }
        (first, Some(mut second)) => {
            second.earlier = join(first, second.earlier.take());
            summed(second)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn span() -> impl Strategy<Value = Span> {
        let edge = |time| prop::option::weighted(0.8, Just(Timestamp::from_millis(time)));
        (0..20i64, 1..10i64)
            .prop_flat_map(move |(start, length)| (edge(start), edge(start + length)))
            .prop_map(|(start, end)| Span::new(start, end))
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn the_peak_is_the_load_of_the_busiest_instant(loads in prop::collection::vec((span(), 1..9i64), 0..30), asked in span()) {
            let mut calendar = Calendar::default();
            loads.iter().for_each(|&(span, load)| calendar.add(span, load));
            for removed in 0..loads.len() {
                let covers = |span: Span, time| span.start <= time && time < span.end;
                let at = |time| loads[removed..].iter().filter(|load| covers(load.0, time)).map(|load| load.1).sum::<i64>();
                let times = (-1..31).map(Timestamp::from_millis).filter(|&time| covers(asked, time));
                prop_assert_eq!(Some(calendar.peak(asked)), times.map(at).max());
                calendar.add(loads[removed].0, -loads[removed].1);
            }
            prop_assert!(calendar.is_empty());
        }
    }
}
