//! Subgradient ascent on multipliers that may not be negative.

use crate::design::Effort;

/// The weight of the latest subgradient. Averaging damps the zigzag of all-or-nothing choices.
const FRESH: f64 = 0.07;
/// Rounds without a gain after which the step shrinks.
const PATIENCE: usize = 12;

/// What a relaxation found at some multipliers.
pub struct Round {
    pub bound: f64,
    /// The cost of the best design known, which the steps aim at.
    pub target: f64,
}

/// The best bound met. `relax` adds its subgradient to a slice of zeros.
pub fn ascend(
    mut centre: Vec<f64>,
    rounds: usize,
    effort: &Effort,
    relax: &mut dyn FnMut(&[f64], &mut [f64]) -> Round,
) -> f64 {
    let mut trial = centre.clone();
    let (mut slope, mut direction) = (vec![0.0; centre.len()], vec![0.0; centre.len()]);
    let (mut best, mut pace, mut stalled) = (f64::NEG_INFINITY, 0.1_f64, 0);
    for round in (0..rounds).take_while(|_| !effort.stop.is_due()) {
        slope.fill(0.0);
        let Round { bound, target } = relax(&trial, &mut slope);
        if bound > best {
            (best, pace, stalled) = (bound, (pace * 1.1).min(2.0), 0);
            centre.copy_from_slice(&trial);
        } else if stalled == PATIENCE {
            (pace, stalled) = (pace * 0.66, 0);
        } else {
            stalled += 1;
        }
        let (fresh, mut norm) = (FRESH.max(1.0 / (round + 1) as f64), 0.0);
        for ((direction, slope), &at) in direction.iter_mut().zip(&slope).zip(&centre) {
            *direction += fresh * (slope - *direction);
            if at > 0.0 || *direction > 0.0 {
                norm += *direction * *direction;
            }
        }
        if best >= target * (1.0 - 1e-9) || norm < 1e-9 {
            break;
        }
        let step = pace * (target - best) / norm;
        for ((trial, at), direction) in trial.iter_mut().zip(&centre).zip(&direction) {
            *trial = (at + step * direction).max(0.0);
        }
    }
    best.max(0.0)
}
