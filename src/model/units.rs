use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use serde::{Deserialize, Serialize};

/// A rate in Mbit/s, as planned.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Mbps(pub f64);

impl Mbps {
    pub const ZERO: Self = Self(0.0);
    /// One bit a second: differences below it are rounding.
    pub const RESOLUTION: Self = Self(1e-6);
    /// The greatest rate accepted from outside, so that sums of bit/s stay far from overflow.
    pub const MAX: Self = Self(1e9);

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    /// Whether this is more than `limit` by more than rounding.
    pub fn exceeds(self, limit: Self) -> bool {
        self > limit + Self::RESOLUTION
    }

    /// Whole bit/s, rounded down but for the error of a decimal fraction.
    pub fn floor(self) -> Bps {
        Bps((self.0 * 1e6 * (1.0 + 1e-13)) as u64)
    }

    /// Whole bit/s, rounded up but for the error of a decimal fraction.
    pub fn ceil(self) -> Bps {
        Bps((self.0 * 1e6 * (1.0 - 1e-15)).ceil() as u64)
    }
}

impl Add for Mbps {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Mbps {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl AddAssign for Mbps {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl SubAssign for Mbps {
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

impl Mul<f64> for Mbps {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor)
    }
}

impl Sum for Mbps {
    fn sum<Rates: Iterator<Item = Self>>(rates: Rates) -> Self {
        rates.fold(Self::ZERO, Add::add)
    }
}

impl fmt::Display for Mbps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, unit) = match self.0.abs() {
            1e6.. => (self.0 / 1e6, "Tbit/s"),
            1e3.. => (self.0 / 1e3, "Gbit/s"),
            1e-6..0.1 => (self.0 * 1e3, "kbit/s"),
            _ => (self.0, "Mbit/s"),
        };
        f.pad(&format!("{} {unit}", (value * 1e3).round() / 1e3 + 0.0))
    }
}

/// A rate in whole bit/s, as admitted: it adds and subtracts without error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bps(pub u64);

impl From<Bps> for Mbps {
    fn from(rate: Bps) -> Self {
        Self(rate.0 as f64 / 1e6)
    }
}

/// A delay or a burst length in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Millis(pub f64);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_rates_become_their_exact_bits() {
        for kbps in 1..200_000 {
            let rate = Mbps(kbps as f64 / 1e3);
            assert_eq!((rate.floor(), rate.ceil()), (Bps(kbps * 1000), Bps(kbps * 1000)));
        }
        assert_eq!((Mbps(1.5e-6).floor(), Mbps(1.5e-6).ceil()), (Bps(1), Bps(2)));
    }

    #[test]
    fn rates_print_in_a_fitting_unit() {
        let printed = [0.0, 0.064, 60.0, 2480.0].map(|rate| Mbps(rate).to_string());
        assert_eq!(printed, ["0 Mbit/s", "64 kbit/s", "60 Mbit/s", "2.48 Gbit/s"]);
    }
}
