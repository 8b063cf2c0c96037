//! Erlang's loss formula and its inverse, in time that does not grow with the load.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, OnceLock};

/// Up to here the textbook recursion is quicker than the integral.
const RECURSION_LIMIT: u64 = 64;

/// The share of calls lost when `erlangs` are offered to `circuits`.
pub fn erlang_b(circuits: u64, erlangs: f64) -> f64 {
    (-ln_inverse_loss(circuits, erlangs)).exp()
}

pub(super) fn ln_inverse_loss(circuits: u64, erlangs: f64) -> f64 {
    if circuits <= RECURSION_LIMIT {
        return (1..=circuits).fold(1.0, |inverse, n| 1.0 + inverse * n as f64 / erlangs).ln();
    }
    // 1/B = a ∫ (1+t)ⁿ e^(−at) dt over t ≥ 0. The integrand has one narrow peak, so a fixed
    // quadrature on each side of it is exact to rounding.
    let n = circuits as f64;
    let peak = (n / erlangs - 1.0).max(0.0);
    // Measured from the peak in units of 1 + peak, the logarithm is n·ln(1+u) − slope·u.
    let slope = n.max(erlangs);
    let integrand = |u: f64| (n * u.ln_1p() - slope * u).exp();
    let width = 9.0 / n.sqrt();
    let above = (width * (1.0 + width / 2.0)).min(40.0 / (slope - n));
    let below = width.min(peak / (1.0 + peak));
    let area = integrate(integrand, -below, 0.0) + integrate(integrand, 0.0, above);
    n * peak.ln_1p() - erlangs * peak + (slope * area).ln()
}

fn integrate(integrand: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    static RULE: LazyLock<[(f64, f64); 32]> = LazyLock::new(gauss_legendre);
    let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
    half * RULE.iter().map(|(point, weight)| weight * integrand(middle + half * point)).sum::<f64>()
}

/// Points and weights on [−1, 1]: the roots of a Legendre polynomial, by Newton's method.
fn gauss_legendre<const POINTS: usize>() -> [(f64, f64); POINTS] {
    let order = POINTS as f64;
    std::array::from_fn(|index| {
        let (mut point, mut slope) = ((PI * (index as f64 + 0.75) / (order + 0.5)).cos(), 0.0);
        for _ in 0..8 {
            let (lower, value) =
                (2..=POINTS).map(|k| k as f64).fold((1.0, point), |(lower, value), k| {
                    (value, ((2.0 * k - 1.0) * point * value - (k - 1.0) * lower) / k)
                });
            slope = order * (point * value - lower) / (point * point - 1.0);
            point -= value / slope;
        }
        (point, 2.0 / ((1.0 - point * point) * slope * slope))
    })
}

const PAGE: usize = 256;
const PAGES: usize = 256;

/// Inverse Erlang B at one blocking probability.
///
/// Optimisers ask millions of times, so the greatest load that each number of circuits can take is
/// remembered once it has been worked out.
#[derive(Debug)]
pub struct Circuits {
    blocking: f64,
    ln_inverse_blocking: f64,
    /// Bits of an `f64`; zero until known.
    greatest_loads: Vec<OnceLock<Box<[AtomicU64; PAGE]>>>,
}

impl Circuits {
    pub fn new(blocking: f64) -> Self {
        let greatest_loads = (0..PAGES).map(|_| OnceLock::new()).collect();
        Self { blocking, ln_inverse_blocking: -blocking.ln(), greatest_loads }
    }

    /// The fewest circuits that lose no more than the blocking probability of `erlangs`.
    pub fn for_load(&self, erlangs: f64) -> u64 {
        if erlangs <= 0.0 {
            return 0;
        }
        // Circuits cannot carry more than their number; the Poisson tail gives the other side.
        let rarity = self.ln_inverse_blocking + 1.0;
        let mut too_few = (erlangs * (1.0 - self.blocking)) as u64;
        let mut enough = (erlangs + (2.0 * rarity * erlangs).sqrt() + rarity + 1.0) as u64;
        while enough - too_few > 1 {
            let middle = too_few.midpoint(enough);
            *if self.suffice(middle, erlangs) { &mut enough } else { &mut too_few } = middle;
        }
        enough
    }

    fn suffice(&self, circuits: u64, erlangs: f64) -> bool {
        let Some(page) = self.greatest_loads.get(circuits as usize / PAGE) else {
            return erlang_b(circuits, erlangs) <= self.blocking;
        };
        let page = page.get_or_init(|| Box::new([const { AtomicU64::new(0) }; PAGE]));
        let known = &page[circuits as usize % PAGE];
        if known.load(Relaxed) == 0 {
            known.store(self.greatest_load(circuits).to_bits(), Relaxed);
        }
        erlangs <= f64::from_bits(known.load(Relaxed))
    }

    /// Newton's method on ln B against ln load, which is concave and so converges from anywhere.
    fn greatest_load(&self, circuits: u64) -> f64 {
        let n = circuits as f64;
        let mut erlangs = (n - (self.ln_inverse_blocking * n).sqrt()).max(n / 2.0);
        for _ in 0..100 {
            let ln_inverse = ln_inverse_loss(circuits, erlangs);
            let idle_circuits = n + erlangs * (-ln_inverse).exp_m1();
            let step = (ln_inverse - self.ln_inverse_blocking) / idle_circuits;
            erlangs *= step.exp();
            if step.abs() < 1e-10 {
                break;
            }
        }
        erlangs
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn by_recursion(erlangs: f64) -> impl Iterator<Item = f64> {
        let losses = (1..).scan(1.0, move |loss: &mut f64, n| {
            *loss = erlangs * *loss / (f64::from(n) + erlangs * *loss);
            Some(*loss)
        });
        std::iter::once(1.0).chain(losses)
    }

    #[test]
    fn loss_matches_the_recursion_up_to_a_million_erlangs() {
        for erlangs in [0.01, 3.0, 50.0, 65.0, 100.0, 999.5, 3e4, 1e6] {
            let stride = 1 + erlangs as usize / 3000;
            let losses = by_recursion(erlangs).enumerate().step_by(stride);
            for (circuits, expected) in losses.take_while(|&(_, loss)| loss > 1e-30) {
                let error = erlang_b(circuits as u64, erlangs) / expected - 1.0;
                assert!(error.abs() < 1e-10, "B({circuits}, {erlangs}) is off by {error}");
            }
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn inverse_is_the_fewest_circuits(load_decades in -4.0..6.0, blocking_decades in -12.0..-0.005) {
            let (erlangs, blocking) = (10f64.powf(load_decades), 10f64.powf(blocking_decades));
            let expected = by_recursion(erlangs).position(|loss| loss <= blocking).unwrap();
            prop_assert_eq!(Circuits::new(blocking).for_load(erlangs), expected as u64);
        }
    }
}
