//! What every format decodes to, and the limits that all of them keep.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use crate::model::Timestamp;

pub const MAX_TAGS: usize = 64;
pub const MAX_FIELDS: usize = 1024;
/// Of a measurement, a tag's key or value, or a field's key.
pub const MAX_KEY_BYTES: usize = 1024;

pub const NANOS_PER_SECOND: i64 = 1_000_000_000;
const NANOS_PER_MILLI: i64 = 1_000_000;

/// Unix time by the sender's clock.
pub type Nanos = i64;

pub fn nanos(time: Timestamp) -> Nanos {
    time.millis().saturating_mul(NANOS_PER_MILLI)
}

pub fn timestamp(time: Nanos) -> Timestamp {
    Timestamp::from_millis(time.div_euclid(NANOS_PER_MILLI))
}

/// A line of line protocol, a Telegraf metric or a gnmic event. It borrows from the message.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Point<'a> {
    pub measurement: Cow<'a, str>,
    #[serde(serialize_with = "as_object")]
    pub tags: Vec<(Cow<'a, str>, Cow<'a, str>)>,
    #[serde(serialize_with = "as_object")]
    pub fields: Vec<(Cow<'a, str>, Value<'a>)>,
    /// Paths that no longer exist.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub deletes: Vec<Cow<'a, str>>,
    #[serde(rename = "time_ns")]
    pub time: Option<Nanos>,
}

fn as_object<S: Serializer>(
    pairs: &[(Cow<'_, str>, impl Serialize)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

impl<'a> Point<'a> {
    pub fn tag(&self, key: &str) -> Option<&str> {
        self.tags.iter().find(|(known, _)| known == key).map(|(_, value)| &**value)
    }

    pub fn field(&self, key: &str) -> Option<&Value<'a>> {
        self.fields.iter().find(|(known, _)| known == key).map(|(_, value)| value)
    }

    pub(super) fn add_tag(&mut self, key: Cow<'a, str>, value: Cow<'a, str>) -> Result<(), String> {
        if self.tags.len() == MAX_TAGS {
            return Err(format!("more than {MAX_TAGS} tags"));
        }
        self.tags.push((short(key)?, short(value)?));
        Ok(())
    }

    pub(super) fn add_field(&mut self, key: Cow<'a, str>, value: Value<'a>) -> Result<(), String> {
        if self.fields.len() == MAX_FIELDS {
            return Err(format!("more than {MAX_FIELDS} fields"));
        }
        self.fields.push((short(key)?, value));
        Ok(())
    }

    pub(super) fn to_static(&self) -> Point<'static> {
        let own = |text: &Cow<'_, str>| Cow::Owned(text.to_string());
        let own_value = |value: &Value<'_>| match *value {
            Value::Unsigned(number) => Value::Unsigned(number),
            Value::Signed(number) => Value::Signed(number),
            Value::Float(number) => Value::Float(number),
            Value::Bool(truth) => Value::Bool(truth),
            Value::Text(ref text) => Value::Text(own(text)),
        };
        Point {
            measurement: own(&self.measurement),
            tags: self.tags.iter().map(|(key, value)| (own(key), own(value))).collect(),
            fields: self.fields.iter().map(|(key, value)| (own(key), own_value(value))).collect(),
            deletes: self.deletes.iter().map(own).collect(),
            time: self.time,
        }
    }
}

/// With nothing invisible in it.
impl fmt::Display for Point<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.measurement.escape_debug())?;
        if let Some(time) = self.time.and_then(|t| jiff::Timestamp::from_nanosecond(t.into()).ok())
        {
            write!(f, " at {time}")?;
        }
        for (key, value) in &self.tags {
            write!(f, "\n  tag     {} = {}", key.escape_debug(), value.escape_debug())?;
        }
        for (key, value) in &self.fields {
            write!(f, "\n  field   {} = {}", key.escape_debug(), value.text().escape_debug())?;
        }
        self.deletes.iter().try_for_each(|path| write!(f, "\n  delete  {}", path.escape_debug()))
    }
}

pub fn short(name: Cow<'_, str>) -> Result<Cow<'_, str>, String> {
    match name.len() {
        ..=MAX_KEY_BYTES => Ok(name),
        _ => Err(format!("{} is longer than {MAX_KEY_BYTES} bytes", Quoted(&name))),
    }
}

/// Text from a message, short enough for a complaint and with nothing invisible in it.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = self.0.floor_char_boundary(60);
        let more = if end < self.0.len() { "…" } else { "" };
        write!(f, "`{}{more}`", self.0[..end].escape_debug())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value<'a> {
    Unsigned(u64),
    /// Below zero.
    Signed(i64),
    /// Finite.
    Float(f64),
    Bool(bool),
    Text(Cow<'a, str>),
}

impl Value<'_> {
    /// Whole numbers stay exact, which a float cannot promise above 2^53.
    pub(super) fn number(text: &str) -> Option<Value<'static>> {
        let float = || text.parse().ok().filter(|number: &f64| number.is_finite());
        Self::integer(text).or_else(|| float().map(Value::Float))
    }

    pub(super) fn integer(text: &str) -> Option<Value<'static>> {
        text.parse().map(Value::Unsigned).or_else(|_| text.parse().map(Value::Signed)).ok()
    }

    /// As a counter's value. JSON from gNMI has 64-bit numbers as strings.
    pub fn count(&self) -> Option<u64> {
        match *self {
            Self::Unsigned(count) => Some(count),
            Self::Float(count) if (0.0..=u64::MAX as f64).contains(&count) => {
                Some(count.round() as u64)
            }
            Self::Text(ref text) => Self::number(text.trim())?.count(),
            _ => None,
        }
    }

    pub fn amount(&self) -> Option<f64> {
        match *self {
            Self::Unsigned(amount) => Some(amount as f64),
            Self::Signed(amount) => Some(amount as f64),
            Self::Float(amount) => Some(amount),
            Self::Bool(_) => None,
            Self::Text(ref text) => Self::number(text.trim())?.amount(),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Unsigned(number) => number.to_string().into(),
            Self::Signed(number) => number.to_string().into(),
            Self::Float(number) => number.to_string().into(),
            Self::Bool(truth) => truth.to_string().into(),
            Self::Text(text) => Cow::Borrowed(text),
        }
    }
}

/// The unit of timestamps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    /// By size, which is right for any time from 1974 on.
    #[default]
    Auto,
    S,
    Ms,
    #[serde(alias = "µs")]
    Us,
    Ns,
}

impl Precision {
    pub(super) fn read(self, text: &str) -> Result<Nanos, String> {
        let time = match Value::number(text) {
            Some(Value::Unsigned(ticks)) => {
                i64::try_from(ticks).ok().and_then(|ticks| ticks.checked_mul(self.tick(ticks)))
            }
            Some(Value::Float(ticks)) if ticks >= 0.0 => {
                let tick = self.tick(ticks as i64);
                let part = (ticks.fract() * tick as f64).round() as i64;
                let whole = (ticks < i64::MAX as f64).then_some(ticks as i64);
                whole.and_then(|whole| whole.checked_mul(tick)?.checked_add(part))
            }
            Some(_) => None,
            None => (text.parse::<jiff::Timestamp>().ok())
                .and_then(|time| i64::try_from(time.as_nanosecond()).ok())
                .filter(|&time| time >= 0),
        };
        time.ok_or_else(|| format!("{} is not a time between 1970 and 2262", Quoted(text)))
    }

    fn tick(self, ticks: i64) -> Nanos {
        match (self, ticks) {
            (Self::S, _) | (Self::Auto, ..100_000_000_000) => NANOS_PER_SECOND,
            (Self::Ms, _) | (Self::Auto, ..100_000_000_000_000) => NANOS_PER_MILLI,
            (Self::Us, _) | (Self::Auto, ..100_000_000_000_000_000) => 1_000,
            (Self::Ns | Self::Auto, _) => 1,
        }
    }
}

/// Hears of each point, or why there is none, with the line on which it starts.
pub trait Visit: FnMut(usize, Result<&Point<'_>, String>) {}

impl<F: FnMut(usize, Result<&Point<'_>, String>)> Visit for F {}
