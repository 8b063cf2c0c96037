//! Repeated substitution, with squared extrapolation (SQUAREM).
//!
//! Overloaded links in series hand blocking to each other a little at a time. Two sweeps show the
//! direction and the rate of such a drift, and a leap follows it. The same leap halves a swing.

const MOST_LEAPS: usize = 150;
const LEAP_GROWTH: f64 = 4.0;

/// Sweeps `values`, which lie between 0 and `most`, until `sweep` says that they are still.
/// Returns whether it did.
pub fn settle(values: &mut [f64], most: f64, mut sweep: impl FnMut(&mut [f64]) -> bool) -> bool {
    let (mut longest, mut last_drift) = (1.0, f64::INFINITY);
    for _ in 0..MOST_LEAPS {
        let mut swept = || (!sweep(values)).then(|| values.to_vec());
        let Some(start) = swept() else { return true };
        let Some(middle) = swept() else { return true };
        let Some(end) = swept() else { return true };
        let slope = |at: usize| middle[at] - start[at];
        let bend = |at: usize| end[at] - middle[at] - slope(at);
        let norm =
            |of: &dyn Fn(usize) -> f64| (0..end.len()).map(|at| of(at).powi(2)).sum::<f64>().sqrt();

        let drift = norm(&slope);
        if drift > last_drift {
            longest = f64::max(1.0, longest / LEAP_GROWTH.powi(2));
        }
        last_drift = drift;
        let leap = (drift / norm(&bend)).min(longest);
        if leap == longest {
            longest *= LEAP_GROWTH;
        }
        for (at, value) in values.iter_mut().enumerate() {
            *value = (start[at] + leap * (2.0 * slope(at) + leap * bend(at))).clamp(0.0, most);
        }
    }
    sweep(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settles(map: impl Fn(f64) -> f64) -> Option<f64> {
        let mut values = [0.0];
        let sweep = |values: &mut [f64]| {
            let before = values[0];
            values[0] = map(before);
            (values[0] - before).abs() < 1e-12
        };
        settle(&mut values, 10.0, sweep).then_some(values[0])
    }

    #[test]
    fn a_slow_drift_and_a_swing_both_settle() {
        assert!((settles(|value| 0.9999 * value + 0.0003).unwrap() - 3.0).abs() < 1e-6);
        assert_eq!(settles(|value| 4.0 - value), Some(2.0));
    }

    #[test]
    fn a_map_without_a_fixed_point_is_reported() {
        assert_eq!(settles(|value| if value < 1.0 { 2.0 } else { 0.0 }), None);
    }
}
