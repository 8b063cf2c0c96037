//! Rates as people write them: `10G`, `2.5 Gbit/s`, `64kbps`.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Deserializer};

use super::Mbps;

/// What may follow a prefix, in any case. `10GE` and `10GbE` are how ports are sold.
const BITS: [&str; 11] =
    ["b", "bit", "bits", "bps", "b/s", "bit/s", "bits/s", "bit/sec", "bits/sec", "e", "be"];
const BYTES: [&str; 4] = ["B", "B/s", "B/S", "Bps"];

/// A power of ten of Mbit/s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RateUnit(i8);

impl RateUnit {
    pub const MBPS: Self = Self(0);

    /// The number in `text`, and whatever follows its last digit.
    pub fn split(text: &str) -> (&str, &str) {
        match text.rfind(|c: char| c.is_ascii_digit()) {
            Some(last) if !text.ends_with('.') => (&text[..=last], text[last + 1..].trim()),
            _ => (text, ""),
        }
    }

    /// Moves the decimal point, because 1.1 × 1000 is not 1100 in binary.
    pub fn of(self, number: f64) -> Mbps {
        match self {
            Self::MBPS => Mbps(number),
            Self(power) => Mbps(format!("{number}e{power}").parse().unwrap_or(number)),
        }
    }
}

impl FromStr for RateUnit {
    /// Completes a sentence about the rate.
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (power, rest) = match text.as_bytes().first().map(u8::to_ascii_lowercase) {
            Some(b'k') => (-3, &text[1..]),
            Some(b'm') => (0, &text[1..]),
            Some(b'g') => (3, &text[1..]),
            Some(b't') => (6, &text[1..]),
            Some(b'b') => (-6, text),
            _ => return Err(NOT_A_RATE),
        };
        if BYTES.contains(&rest) {
            return Err("may be in bytes; write bits, like 100 Mbit/s");
        }
        let is_bits = rest.is_empty() || BITS.iter().any(|bits| bits.eq_ignore_ascii_case(rest));
        is_bits.then_some(Self(power)).ok_or(NOT_A_RATE)
    }
}

const NOT_A_RATE: &str = "is not a rate like 100, 10G or 2.5 Gbit/s";

impl FromStr for Mbps {
    type Err = String;

    /// A number without a unit is in Mbit/s.
    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            let (number, unit) = RateUnit::split(text.trim());
            let unit = if unit.is_empty() { RateUnit::MBPS } else { unit.parse()? };
            let rate = number.parse().ok().map(|number| unit.of(number));
            rate.filter(|rate| rate.0.is_finite()).ok_or(NOT_A_RATE)
        };
        read().map_err(|cause: &str| format!("`{}` {cause}", text.escape_debug()))
    }
}

/// A number of Mbit/s, or text with a unit.
pub(super) struct Written(pub Mbps);

pub(super) fn written<'de, D: Deserializer<'de>>(rate: D) -> Result<Mbps, D::Error> {
    Written::deserialize(rate).map(|rate| rate.0)
}

pub(super) fn optional<'de, D: Deserializer<'de>>(rate: D) -> Result<Option<Mbps>, D::Error> {
    Ok(Option::<Written>::deserialize(rate)?.map(|rate| rate.0))
}

/// Text without a unit is taken for a mistake of type.
pub(super) fn with_unit<E: de::Error>(text: &str, expected: &dyn de::Expected) -> Result<Mbps, E> {
    match RateUnit::split(text) {
        (_, "") => Err(E::invalid_type(Unexpected::Str(text), expected)),
        _ => text.parse().map_err(E::custom),
    }
}

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RateVisitor).map(Self)
    }
}

struct RateVisitor;

impl Visitor<'_> for RateVisitor {
    type Value = Mbps;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number of Mbit/s or a rate like \"10G\"")
    }

    fn visit_f64<E: de::Error>(self, rate: f64) -> Result<Mbps, E> {
        Ok(Mbps(rate))
    }

    fn visit_i64<E: de::Error>(self, rate: i64) -> Result<Mbps, E> {
        Ok(Mbps(rate as f64))
    }

    fn visit_u64<E: de::Error>(self, rate: u64) -> Result<Mbps, E> {
        Ok(Mbps(rate as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Mbps, E> {
        with_unit(text, &self)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn bytes_and_strange_units_are_refused() {
        for text in ["10 MB/s", "1GB", "5 MBps", "8 Bps"] {
            assert!(text.parse::<Mbps>().unwrap_err().contains("in bytes"), "{text}");
        }
        for text in ["", "G", "10 Gi", "10 ms", "1,5G", "inf", "1e308T", "4x10G", "10é"] {
            assert!(text.parse::<Mbps>().unwrap_err().contains("not a rate"), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn every_unit_gives_exactly_the_same_rate(
            kbps in 0..10_000_000_000_u64,
            space in "[ \u{a0}]?",
            bits in "(b|bps|BPS|bit/s|Bit/s|b/s|bE)?",
        ) {
            for (prefix, per) in [("k", 1.0), ("M", 1e3), ("g", 1e6), ("T", 1e9)] {
                let text = format!("{}{space}{prefix}{bits}", kbps as f64 / per);
                prop_assert_eq!(text.parse(), Ok(Mbps(kbps as f64 / 1e3)), "{}", text);
            }
        }
    }
}
