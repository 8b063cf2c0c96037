//! Equivalent bandwidth: the lesser of the fluid and the Gaussian estimate.

use std::f64::consts::TAU;

/// A connection that alternates between silence and its peak rate.
#[derive(Clone, Copy, Debug)]
pub struct OnOffSource {
    pub peak: f64,
    /// The share of time at the peak.
    pub activity: f64,
    pub burst_s: f64,
}

impl OnOffSource {
    pub fn mean(&self) -> f64 {
        self.peak * self.activity
    }
}

/// The bandwidth that a present load takes on one hop. Concave and increasing.
#[derive(Clone, Copy, Debug)]
pub enum Need {
    /// In proportion to the load.
    Peak { overbooking: f64 },
    /// `fluid × load`, or `load + margin × √load` once there are sources enough to average out.
    Bursty { fluid: f64, margin: f64 },
}

impl Need {
    /// The greatest loss ratio for which the Gaussian estimate exists: 1/√2π, rounded down.
    pub const MAX_LOSS: f64 = 0.39;

    pub fn bursty(source: OnOffSource, buffer_mbit: f64, loss: f64) -> Self {
        let OnOffSource { peak, activity, burst_s } = source;
        let pressure = -loss.ln() * burst_s * (1.0 - activity) * peak / buffer_mbit;
        let root = ((pressure - 1.0).powi(2) + 4.0 * activity * pressure).sqrt();
        // Two forms of one root, each free of cancellation on its own side.
        let fluid = if pressure < 1.0 {
            2.0 / (root + 1.0 - pressure)
        } else {
            (pressure - 1.0 + root) / (2.0 * pressure * activity)
        };
        let deviations = (-2.0 * loss.ln() - TAU.ln()).sqrt();
        Self::Bursty { fluid, margin: deviations * (peak - source.mean()).sqrt() }
    }

    pub fn of(&self, load: f64) -> f64 {
        match *self {
            Self::Peak { overbooking } => load / overbooking,
            Self::Bursty { fluid, margin } => (fluid * load).min(load + margin * load.sqrt()),
        }
    }

    /// The greatest load whose need is within `bandwidth`.
    pub fn greatest_load(&self, bandwidth: f64) -> f64 {
        match *self {
            _ if bandwidth <= 0.0 => 0.0,
            Self::Peak { overbooking } => bandwidth * overbooking,
            Self::Bursty { fluid, margin } => {
                let root = 2.0 * bandwidth / (margin + (margin * margin + 4.0 * bandwidth).sqrt());
                (bandwidth / fluid).max(root * root)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_source_that_is_always_on_needs_its_rate() {
        let need = Need::bursty(OnOffSource { peak: 2.0, activity: 1.0, burst_s: 0.1 }, 1.0, 1e-5);
        assert_eq!(need.of(10.0), 10.0);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn greatest_load_inverts_need(peak in 0.01..1e3, activity in 0.01..1.0, burst_s in 1e-4..9.0, decades in -5.0..6.0) {
            let need = Need::bursty(OnOffSource { peak, activity, burst_s }, 1.0, 1e-6);
            let load = 10f64.powf(decades);
            prop_assert!(need.of(load) >= load && need.of(load) <= load / activity * (1.0 + 1e-12));
            prop_assert!((need.greatest_load(need.of(load)) / load - 1.0).abs() < 1e-13);
        }
    }
}
