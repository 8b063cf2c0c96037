//! Blocking with a 95% confidence interval, by batch means.
//!
//! Refusals come in bursts while a link is full, so calls are not independent trials. Long batches
//! of them nearly are.

use std::iter::Sum;

use serde::Serialize;

/// Each number of batches that is used, with Student's t for it.
const BATCHES: [(usize, f64); 3] = [(20, 2.093), (10, 2.262), (5, 2.776)];
/// In mean holding times: a link has all but forgotten how full it was by then.
const SHORTEST_BATCH: f64 = 3.0;
const NORMAL_QUANTILE: f64 = 1.96;

#[derive(Clone, Copy, Debug)]
pub struct Batching {
    pub batches: usize,
    student_t: f64,
    /// If not, the intervals are too narrow.
    pub is_independent: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub attempts: u64,
    pub blocked: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub attempts: u64,
    pub blocked: u64,
    /// `None` without attempts.
    pub blocking: Option<f64>,
    /// `None` if nothing was blocked: without one burst, there is no telling how long they are.
    pub interval: Option<[f64; 2]>,
}

impl Batching {
    /// For a run of this many mean holding times.
    pub fn new(duration: f64) -> Self {
        let fits = |batches: usize| duration >= batches as f64 * SHORTEST_BATCH;
        let [.., fewest] = BATCHES;
        let (batches, student_t) =
            BATCHES.into_iter().find(|choice| fits(choice.0)).unwrap_or(fewest);
        Self { batches, student_t, is_independent: fits(batches) }
    }

    /// The shortest run whose batches are independent.
    pub fn least_duration() -> f64 {
        let [.., (fewest, _)] = BATCHES;
        fewest as f64 * SHORTEST_BATCH
    }

    pub fn estimate(&self, by_batch: &[Count]) -> Estimate {
        let Count { attempts, blocked } = by_batch.iter().copied().sum();
        let (trials, batches) = (attempts as f64, by_batch.len() as f64);
        let blocking = blocked as f64 / trials;
        // Batches differ in their attempts, so this is the variance of a ratio.
        let residual = |batch: &Count| batch.blocked as f64 - blocking * batch.attempts as f64;
        let squares: f64 = by_batch.iter().map(|batch| residual(batch).powi(2)).sum();
        let margin = self.student_t * (squares * batches / (batches - 1.0)).sqrt() / trials;
        // A few batches can agree by chance, but never prove more than independent trials would.
        let [low, high] = wilson(blocking, trials);
        let interval = [low.min(blocking - margin).max(0.0), high.max(blocking + margin).min(1.0)];
        Estimate {
            attempts,
            blocked,
            blocking: (attempts > 0).then_some(blocking),
            interval: (blocked > 0).then_some(interval),
        }
    }
}

fn wilson(share: f64, trials: f64) -> [f64; 2] {
    let prior = NORMAL_QUANTILE.powi(2) / trials;
    let margin = (prior * (share * (1.0 - share) + prior / 4.0)).sqrt();
    [-margin, margin].map(|margin| (share + prior / 2.0 + margin) / (1.0 + prior))
}

impl Sum for Count {
    fn sum<Counts: Iterator<Item = Self>>(counts: Counts) -> Self {
        counts.fold(Self::default(), |sum, count| Self {
            attempts: sum.attempts + count.attempts,
            blocked: sum.blocked + count.blocked,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interval(blocked: [u64; 5]) -> Option<[f64; 2]> {
        let batches = blocked.map(|blocked| Count { attempts: 1000, blocked });
        let interval = Batching::new(15.0).estimate(&batches).interval?;
        Some(interval.map(|share| (share * 1e4).round() / 1e4))
    }

    #[test]
    fn the_interval_is_students_for_equal_batches() {
        assert_eq!(interval([30, 40, 50, 60, 70]), Some([0.0304, 0.0696]));
    }

    #[test]
    fn batches_that_agree_do_not_make_it_vanish() {
        assert_eq!(interval([50; 5]), Some([0.0443, 0.0564]));
        assert_eq!(interval([0; 5]), None);
    }
}
