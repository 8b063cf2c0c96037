//! One link of the Erlang fixed point: each unit of a call is granted or refused independently.
//!
//! The unit is the variance of the link's occupancy over its mean: the size of a call if all are
//! alike, and otherwise their mean size by load. The textbook's common divisor would make blocking
//! vanish as sizes stop dividing each other.

use super::grain::{grain, in_cells};
use super::lane::{Lane, moments};
use crate::sizing::erlang::ln_inverse_loss;

const MOST_STEPS: usize = 100;
const TOLERANCE: f64 = 1e-9;

/// Several lanes that draw on one capacity.
#[derive(Debug)]
pub struct Contention {
    pub lanes: Vec<Lane>,
    /// Without the remainder that no mix of calls can use.
    pub capacity: f64,
    pub grain: f64,
    /// The last answer, from which the next search starts.
    scarcity: f64,
}

impl Contention {
    pub fn new(lanes: Vec<Lane>, capacity: f64) -> Self {
        let grain = grain(&lanes);
        let capacity =
            if grain > 0.0 { in_cells(capacity, grain).floor() * grain } else { capacity };
        Self { lanes, capacity, grain, scarcity: 0.0 }
    }

    /// By lane, for the Erlangs `offered` to each.
    pub fn blocking(&mut self, offered: &[f64]) -> Vec<f64> {
        let scarcity = self.scarcity(offered);
        self.blocking_at(offered, scarcity)
    }

    pub fn blocking_at(&self, offered: &[f64], scarcity: f64) -> Vec<f64> {
        let refused = |step: f64| -(-scarcity * step).exp_m1();
        let blocking = |(lane, &erlangs): (&Lane, &f64)| match lane.width() {
            Some(width) => refused(width),
            None => {
                let states = lane.occupancy(erlangs, scarcity);
                states.iter().map(|state| state.probability * refused(state.step)).sum()
            }
        };
        self.lanes.iter().zip(offered).map(blocking).collect()
    }

    /// The mean and the variance of all that is drawn.
    pub fn moments(&self, offered: &[f64], scarcity: f64) -> (f64, f64) {
        let of_lane = |(lane, &erlangs): (&Lane, &f64)| match lane.width() {
            Some(width) => {
                let mean = erlangs * (-scarcity * width).exp() * width;
                (mean, mean * width)
            }
            None => moments(&lane.occupancy(erlangs, scarcity)),
        };
        let lanes = self.lanes.iter().zip(offered).map(of_lane);
        lanes.fold((0.0, 0.0), |sum, lane| (sum.0 + lane.0, sum.1 + lane.1))
    }

    /// −ln of the probability that a draw of 1 is granted.
    pub fn scarcity(&mut self, offered: &[f64]) -> f64 {
        self.scarcity =
            fixed_point(self.scarcity, |assumed| self.implied_scarcity(offered, assumed));
        self.scarcity
    }

    /// By Erlang B, for the units that are asked for if the scarcity is as `assumed`.
    fn implied_scarcity(&self, offered: &[f64], assumed: f64) -> f64 {
        let (mean, variance) = self.moments(offered, assumed);
        if mean <= 0.0 || variance <= 0.0 {
            return 0.0;
        }
        let unit = variance / mean;
        let erlangs = mean / unit * (assumed * unit).min(100.0).exp();
        // Occupancy in steps reaches half a step further than a fluid would.
        let circuits = (self.capacity + (self.grain - unit) / 2.0).max(self.capacity / 2.0) / unit;
        let [below, above] = [0, 1].map(|more| ln_inverse_loss(circuits as u64 + more, erlangs));
        if above.is_infinite() {
            return 0.0;
        }
        let blocking = (-below - (above - below) * circuits.fract()).exp();
        -(-blocking.min(1.0 - 1e-14)).ln_1p() / unit
    }
}

/// Where `implied` gives back its argument, which is not negative. Strides from `guess` until the
/// answer is bracketed, and closes in by the Illinois method.
fn fixed_point(guess: f64, implied: impl Fn(f64) -> f64) -> f64 {
    let point = |at: f64| (at, implied(at) - at);
    let mut latest = point(guess);
    let (mut kept, mut stride) = (latest, latest.1);
    for _ in 0..MOST_STEPS {
        let is_bracketed = (kept.1 > 0.0) != (latest.1 > 0.0);
        let doubt = if is_bracketed { latest.0 - kept.0 } else { latest.1 };
        if doubt.abs().min(latest.1.abs()) <= TOLERANCE * latest.0 {
            break;
        }
        if is_bracketed {
            let next = point(latest.0 - latest.1 / (latest.1 - kept.1) * (latest.0 - kept.0));
            kept = if (next.1 > 0.0) == (latest.1 > 0.0) { (kept.0, kept.1 / 2.0) } else { latest };
            latest = next;
        } else {
            (kept, latest) = (latest, point((latest.0 + stride).max(0.0)));
            stride *= 4.0;
        }
    }
    latest.0
}
