//! Calls of one size on one link, and what they draw from it.

use std::iter::successors;
use std::ops::Range;

use crate::sizing::Need;
use crate::sizing::erlang::ln_inverse_loss;

/// The weights, relative to the likeliest, of the states that are listed.
const LIKELY: Range<f64> = 1e-18..1e200;
/// −ln of a blocking so small that a reservation is taken never to fill.
const NEVER_FULL: f64 = 80.0;
/// More are taken as fewer, larger calls, which bounds the states to list.
const MOST_ERLANGS: f64 = 1e7;

/// Calls of one size that fill a reservation of their own before they draw on the link.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    pub size: f64,
    pub need: Need,
    pub reserved: f64,
    /// How much of the need beyond the reservation falls on this link.
    pub share: f64,
}

/// A number of calls in progress.
#[derive(Clone, Copy, Debug)]
pub struct State {
    pub probability: f64,
    /// What they take from the link.
    pub draw: f64,
    /// What one more would add.
    pub step: f64,
}

impl Lane {
    /// Calls that take just their size, all of it from the link.
    pub fn of(size: f64) -> Self {
        Self { size, need: Need::Peak { overbooking: 1.0 }, reserved: 0.0, share: 1.0 }
    }

    /// What each call draws, if all draw the same.
    pub(super) fn width(&self) -> Option<f64> {
        self.pitch().filter(|_| self.reserved == 0.0)
    }

    /// What each call draws once the reservation is full, if need is in proportion to load.
    pub(super) fn pitch(&self) -> Option<f64> {
        matches!(self.need, Need::Peak { .. }).then(|| self.share * self.need.of(self.size))
    }

    /// What the first call that outgrows the reservation draws.
    pub(super) fn first_draw(&self) -> f64 {
        self.draw(self.circuits(0.0) + 1.0)
    }

    /// How many calls fit in the reservation and `room` on the link. An exact fit survives rounding.
    pub(super) fn circuits(&self, room: f64) -> f64 {
        let load = self.need.greatest_load(self.reserved + room / self.share);
        (load / self.size * (1.0 + 1e-13) + 1e-7).floor()
    }

    fn draw(&self, calls: f64) -> f64 {
        self.share * (self.need.of(calls * self.size) - self.reserved).max(0.0)
    }

    /// The likely states, by ascending draw, if the link grants a `step` with probability
    /// e^(−`scarcity` × step). All those with room left in the reservation count as one.
    pub(super) fn occupancy(&self, erlangs: f64, scarcity: f64) -> Vec<State> {
        if erlangs > MOST_ERLANGS {
            return Self { size: 2.0 * self.size, ..*self }.occupancy(erlangs / 2.0, scarcity);
        }
        let free = self.circuits(0.0);
        let draw = |calls: f64| if calls > free { self.draw(calls) } else { 0.0 };
        let step = |calls: f64| draw(calls + 1.0) - draw(calls);
        let ln_unfilled = ln_inverse_loss(free as u64, erlangs);
        if erlangs <= 0.0 || ln_unfilled > NEVER_FULL {
            return vec![State { probability: 1.0, draw: 0.0, step: step(0.0) }];
        }

        let thinned = |step: f64| erlangs * (-scarcity * step).exp();
        let steady = self.pitch().map(thinned);
        let granted =
            |calls: f64| steady.filter(|_| calls > free).unwrap_or_else(|| thinned(step(calls)));
        let settled = |calls: f64| granted(calls).floor().max(free);
        let mut likeliest = erlangs.floor().max(free + 1.0);
        while settled(likeliest) < likeliest {
            likeliest = settled(likeliest);
        }
        let fewer = |&(calls, weight): &(f64, f64)| {
            (calls > free).then(|| (calls - 1.0, weight * calls / granted(calls - 1.0)))
        };
        let more = |&(calls, weight): &(f64, f64)| {
            Some((calls + 1.0, weight * granted(calls) / (calls + 1.0)))
        };
        let (start, is_likely) =
            (Some((likeliest, 1.0)), |state: &(f64, f64)| LIKELY.contains(&state.1));
        let mut weights: Vec<_> = successors(start, fewer).take_while(is_likely).collect();
        if let Some(&(_, full)) = weights.last().filter(|last| last.0 == free && free > 0.0) {
            weights.push((0.0, full * ln_unfilled.exp_m1().max(0.0)));
        }
        weights.reverse();
        weights.extend(successors(start, more).skip(1).take_while(is_likely));

        let total: f64 = weights.iter().map(|state| state.1).sum();
        let state = |(calls, weight)| State {
            probability: weight / total,
            draw: draw(calls),
            step: step(calls),
        };
        weights.into_iter().map(state).collect()
    }
}

/// The mean and the variance of the draw.
pub fn moments(states: &[State]) -> (f64, f64) {
    let mean: f64 = states.iter().map(|state| state.probability * state.draw).sum();
    (mean, states.iter().map(|state| state.probability * (state.draw - mean).powi(2)).sum())
}
