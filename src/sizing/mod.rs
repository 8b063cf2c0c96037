//! Traffic mathematics: how much bandwidth a load takes, and how much of it a network blocks.
//! Rates are in Mbit/s.

mod equivalent;
mod erlang;
mod loss;

pub use equivalent::{Need, OnOffSource};
pub use erlang::{Circuits, erlang_b};
pub use loss::{Approximation, Lane, LaneId, LossNetwork, Losses};

/// The connections of one class.
#[derive(Clone, Copy, Debug)]
pub struct Calls {
    pub size: f64,
    pub need: Need,
    /// The share of blocked attempts that are made again.
    pub retry: f64,
}

/// Turns one class's offered load into the bandwidth to reserve.
#[derive(Debug)]
pub struct Sizer {
    need: Need,
    calls: Option<Dimensioning>,
}

/// Dimensioning of a class whose connections may be blocked.
#[derive(Debug)]
struct Dimensioning {
    connection: f64,
    /// Attempts per fresh call, since some blocked callers try again.
    attempts: f64,
    circuits: Circuits,
}

impl Sizer {
    /// Reserves just what the load needs.
    pub fn new(need: Need) -> Self {
        Self { need, calls: None }
    }

    /// Reserves whole connections, enough that at most `blocking` of the calls are lost.
    pub fn with_blocking(need: Need, connection: f64, blocking: f64, retry: f64) -> Self {
        let attempts = 1.0 / (1.0 - retry * blocking);
        Self {
            need,
            calls: Some(Dimensioning { connection, attempts, circuits: Circuits::new(blocking) }),
        }
    }

    pub fn need(&self) -> &Need {
        &self.need
    }

    /// A fixed amount and a slope whose line is nowhere above `reserve` from `least` to `most`.
    pub fn line_below(&self, least: f64, most: f64) -> (f64, f64) {
        const CELLS: i32 = 256;
        let rise = self.reserve(most) - self.reserve(least);
        let slope = if most > least { rise / (most - least) } else { 0.0 };
        if self.calls.is_none() {
            // The chord of a concave function.
            return ((self.reserve(least) - slope * least).max(0.0), slope);
        }
        // Circuits come in steps, so all that is sure is that no cell dips below its start.
        let load = |cell| least * (most / least).powf(f64::from(cell) / f64::from(CELLS));
        let corners: Vec<_> =
            (0..CELLS).map(|cell| (load(cell + 1), self.reserve(load(cell)))).collect();
        let slope = corners.iter().map(|(load, held)| held / load).fold(slope, f64::min);
        let fixed = corners.iter().map(|(load, held)| held - slope * load).fold(f64::MAX, f64::min);
        (fixed.max(0.0), slope)
    }

    pub fn reserve(&self, offered: f64) -> f64 {
        let Some(calls) = &self.calls else {
            return self.need.of(offered);
        };
        let circuits = calls.circuits.for_load(offered / calls.connection * calls.attempts);
        self.need.of(circuits as f64 * calls.connection)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peak_class_reserves_whole_circuits() {
        let sizer = Sizer::with_blocking(Need::Peak { overbooking: 1.0 }, 1.0, 0.01, 0.0);
        assert_eq!(
            [0.0, 1.0, 10.0, 100.0, 1000.0].map(|load| sizer.reserve(load)),
            [0.0, 5.0, 18.0, 117.0, 1029.0]
        );
    }

    #[test]
    fn bursty_class_gains_from_multiplexing() {
        let source = OnOffSource { peak: 0.3, activity: 0.2, burst_s: 0.3 };
        let sizer = Sizer::with_blocking(Need::bursty(source, 1.0, 1e-5), source.mean(), 1e-5, 0.0);
        for (load, expected) in [(15.44, 29.307), (77.2, 106.217), (1000.0, 1098.604)] {
            assert!(
                (sizer.reserve(load) - expected).abs() < 1e-3,
                "{load}: {}",
                sizer.reserve(load)
            );
        }
    }

    #[test]
    fn the_line_below_stays_below_and_near() {
        let bursty =
            Need::bursty(OnOffSource { peak: 0.3, activity: 0.2, burst_s: 0.3 }, 1.0, 1e-5);
        for sizer in [Sizer::new(bursty), Sizer::with_blocking(bursty, 0.06, 1e-3, 0.5)] {
            let (fixed, slope) = sizer.line_below(5.0, 900.0);
            for load in (50..=9000).map(|tenths| f64::from(tenths) / 10.0) {
                let share = (fixed + slope * load) / sizer.reserve(load);
                assert!((0.4..=1.0 + 1e-12).contains(&share), "{share} at {load}");
            }
        }
    }

    #[test]
    fn retries_count_as_load() {
        let reserve = |retry| {
            Sizer::with_blocking(Need::Peak { overbooking: 1.0 }, 1.0, 0.2, retry).reserve(80.0)
        };
        assert_eq!((reserve(0.0), reserve(1.0)), (68.0, 84.0));
    }
}
