//! Parts of the day, and loads that differ between them.

use std::fmt;
use std::ops::MulAssign;
use std::str::FromStr;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::dates::millis_of_day;
use super::rate::{self, Written};
use super::time::Timestamp;
use super::units::Mbps;

const SECONDS_A_DAY: u32 = 86_400;

/// A time of day in UTC, to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeOfDay(u32);

impl TimeOfDay {
    pub fn of(time: Timestamp) -> Self {
        Self(time.millis().div_euclid(1000).rem_euclid(SECONDS_A_DAY.into()) as u32)
    }

    /// The minute at which one of `parts` equal parts of the day starts.
    pub fn of_part(part: usize, parts: usize) -> Self {
        Self((part * (SECONDS_A_DAY as usize / 60) / parts * 60) as u32)
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 3600, self.0 / 60 % 60)?;
        match self.0 % 60 {
            0 => Ok(()),
            seconds => write!(f, ":{seconds:02}"),
        }
    }
}

impl FromStr for TimeOfDay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match millis_of_day(&text.to_lowercase()) {
            Some(millis) if millis % 1000 == 0 => Ok(Self(millis / 1000)),
            _ => Err(format!(
                "`{}` is not a time of day in UTC from 00:00 to 23:59",
                text.escape_debug()
            )),
        }
    }
}

impl Serialize for TimeOfDay {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for TimeOfDay {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TimeVisitor)
    }
}

struct TimeVisitor;

impl<'de> Visitor<'de> for TimeVisitor {
    type Value = TimeOfDay;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a time of day like \"08:00\"")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<TimeOfDay, E> {
        text.parse().map_err(E::custom)
    }

    /// TOML hands over a time without quotes as a map that holds its text.
    fn visit_map<Map: MapAccess<'de>>(self, mut map: Map) -> Result<TimeOfDay, Map::Error> {
        match map.next_entry::<IgnoredAny, String>() {
            Ok(Some((_, text))) => self.visit_str(&text),
            _ => Err(de::Error::invalid_type(de::Unexpected::Map, &self)),
        }
    }
}

/// What a demand offers.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Load {
    Steady(Mbps),
    /// In the order of the scenario's periods.
    ByPeriod(Vec<Mbps>),
}

impl Default for Load {
    fn default() -> Self {
        Self::Steady(Mbps::ZERO)
    }
}

impl From<Mbps> for Load {
    fn from(rate: Mbps) -> Self {
        Self::Steady(rate)
    }
}

impl MulAssign<f64> for Load {
    fn mul_assign(&mut self, factor: f64) {
        match self {
            Self::Steady(rate) => rate.0 *= factor,
            Self::ByPeriod(rates) => rates.iter_mut().for_each(|rate| rate.0 *= factor),
        }
    }
}

impl<'de> Deserialize<'de> for Load {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // A CSV cell has no type of its own, so it must be told that it holds numbers.
        deserializer.deserialize_newtype_struct("Load", LoadVisitor)
    }
}

struct LoadVisitor;

impl<'de> Visitor<'de> for LoadVisitor {
    type Value = Load;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or a list of one for each period")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Load, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_f64<E: de::Error>(self, rate: f64) -> Result<Load, E> {
        Ok(Mbps(rate).into())
    }

    fn visit_i64<E: de::Error>(self, rate: i64) -> Result<Load, E> {
        self.visit_f64(rate as f64)
    }

    fn visit_u64<E: de::Error>(self, rate: u64) -> Result<Load, E> {
        self.visit_f64(rate as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Load, E> {
        rate::with_unit(text, &self).map(Load::Steady)
    }

    fn visit_seq<Rates: SeqAccess<'de>>(self, rates: Rates) -> Result<Load, Rates::Error> {
        let rates = Vec::<Written>::deserialize(SeqAccessDeserializer::new(rates))?;
        Ok(Load::ByPeriod(rates.into_iter().map(|rate| rate.0).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_of_day_is_hours_and_minutes_within_one_day() {
        let read = |text: &str| text.parse::<TimeOfDay>().ok().map(|time| time.to_string());
        for (text, shown) in [("8:05", "08:05"), ("12:00:00 AM", "00:00"), ("23:59:59", "23:59:59")]
        {
            assert_eq!(read(text).as_deref(), Some(shown));
        }
        for text in ["", "8", "24:00", "08:60", "+8:00", "08:00+01:00", "13:00 pm", "1:2:3:4"] {
            assert_eq!(read(text), None, "{text}");
        }
        assert_eq!(TimeOfDay::of(Timestamp::from_millis(-1)).to_string(), "23:59:59");
    }

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_time_of_day_is_read_as_it_is_printed(second in 0..SECONDS_A_DAY) {
            assert_eq!(TimeOfDay(second).to_string().parse(), Ok(TimeOfDay(second)));
        }
    }
}
