//! Dates and times as spreadsheets, logs and people spell them.

use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::Timestamp;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// What to assume where a time does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DateStyle {
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
    pub order: Option<DateOrder>,
}

/// How to read `01/02/2026`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// Completes a sentence about the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DateFault {
    #[error("is neither Unix seconds nor a time like 2025-03-01T12:00:00Z")]
    Unreadable,
    #[error("is not in the calendar")]
    Impossible,
    #[error("does not say its offset from UTC")]
    NoOffset,
    #[error("names a zone, and such names are ambiguous; write its offset, like +01:00")]
    NamedZone,
    #[error("does not show which number is the day")]
    NoOrder,
}

impl DateStyle {
    pub fn read(self, text: &str) -> Result<Timestamp, DateFault> {
        if let Ok(time) = text.parse::<jiff::Timestamp>() {
            return Ok(Timestamp::from_millis(time.as_millisecond()));
        }
        let text = text.to_lowercase();
        let Parts { date, clock, zone } = Parts::of(&text);
        let [year, month, day] = calendar_date(&date, self.order)?;
        let millis = match clock {
            "" => 0,
            _ => millis_of_day(clock).ok_or(DateFault::Unreadable)?,
        };
        let midnight = DateTime::new(year, month as i8, day as i8, 0, 0, 0, 0);
        let midnight = midnight.map_err(|_| DateFault::Impossible)?;
        let offset = match zone[..] {
            [] => self.offset.ok_or(DateFault::NoOffset)?,
            [zone] => Self::offset(zone)?,
            // `UTC +01:00`, or `+0100 CET`.
            ["utc" | "gmt", zone] => Self::offset(zone)?,
            [zone, name] if !name.contains(|c: char| c.is_ascii_digit()) => Self::offset(zone)?,
            _ => return Err(DateFault::Unreadable),
        };
        let start = Offset::from_seconds(offset).and_then(|offset| offset.to_timestamp(midnight));
        let start = start.map_err(|_| DateFault::Impossible)?;
        Ok(Timestamp::from_millis(start.as_millisecond() + i64::from(millis)))
    }

    /// The seconds in `z`, `utc`, `gmt+1`, `-0500` or `+05:30`.
    pub fn offset(zone: &str) -> Result<i32, DateFault> {
        let shift = ["utc", "gmt", "z"].iter().find_map(|name| zone.strip_prefix(name));
        let (sign, digits) = match shift.unwrap_or(zone).split_at_checked(1) {
            None if shift == Some("") => return Ok(0),
            Some(("+", digits)) => (1, digits),
            Some(("-", digits)) => (-1, digits),
            _ if zone.starts_with(char::is_alphabetic) => return Err(DateFault::NamedZone),
            _ => return Err(DateFault::Unreadable),
        };
        let joined = digits.split_at_checked(2).filter(|_| digits.len() == 4);
        let (hours, minutes) = digits.split_once(':').or(joined).unwrap_or((digits, "0"));
        match (small(hours), small(minutes)) {
            (Some(hours @ ..=14), Some(minutes @ ..60)) => {
                Ok(sign * 60 * (60 * i32::from(hours) + i32::from(minutes)))
            }
            _ => Err(DateFault::Unreadable),
        }
    }
}

impl DateOrder {
    /// The only order in which `text` can be read, if it needs one.
    pub fn shown_by(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let date = Parts::of(&text).date;
        let [first, second, year] = fields(&date)[..] else { return None };
        match (small(first)?, small(second)?, year.len()) {
            (13.., ..=12, 4) => Some(Self::DayFirst),
            (..=12, 13.., 4) => Some(Self::MonthFirst),
            _ => None,
        }
    }
}

struct Parts<'a> {
    date: String,
    clock: &'a str,
    zone: Vec<&'a str>,
}

impl<'a> Parts<'a> {
    fn of(text: &'a str) -> Self {
        let Some(colon) = text.find(':') else {
            return Self { date: text.into(), clock: "", zone: Vec::new() };
        };
        let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let time = &text[date.len()..];
        let rest = time.trim_start_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
        let rest = rest.trim_start();
        let rest = rest.strip_prefix("am").or(rest.strip_prefix("pm")).unwrap_or(rest);
        // `date` prints the year last.
        let (year, zone): (Vec<_>, _) = rest.split_whitespace().partition(|word| is_year(word));
        let date = format!("{} {}", date.trim_end_matches('t'), year.join(" "));
        Self { date, clock: time[..time.len() - rest.len()].trim_end(), zone }
    }
}

fn fields(date: &str) -> Vec<&str> {
    let words = date.split(|c: char| c.is_whitespace() || ",./-".contains(c));
    words.filter(|word| !word.is_empty() && position(WEEKDAYS, word).is_none()).collect()
}

/// Year, month and day. The last two are below 100.
fn calendar_date(date: &str, order: Option<DateOrder>) -> Result<[i16; 3], DateFault> {
    let [a, b, c] = fields(date)[..] else { return Err(DateFault::Unreadable) };
    let is_month = |word| position(MONTHS, word).is_some();
    let [year, month, day] = match order {
        _ if is_year(a) => [a, b, c],
        _ if is_month(a) => [c, a, b],
        _ if is_month(b) => [c, b, a],
        _ if small(a).and(small(b)).is_none() => return Err(DateFault::Unreadable),
        Some(DateOrder::DayFirst) => [c, b, a],
        Some(DateOrder::MonthFirst) => [c, a, b],
        // With two digits, even the year could be any of the three.
        None if !is_year(c) => return Err(DateFault::NoOrder),
        // Wherever dates have points, the day comes first.
        None if date.contains('.') || small(a) == small(b) || small(a) > Some(12) => [c, b, a],
        None if small(b) > Some(12) => [c, a, b],
        None => return Err(DateFault::NoOrder),
    };
    let year = if is_year(year) { year.parse().ok() } else { small(year).map(|year| 2000 + year) };
    match (year, small(month).or(position(MONTHS, month)), small(day)) {
        (Some(year), Some(month), Some(day)) => Ok([year, month, day]),
        _ => Err(DateFault::Unreadable),
    }
}

/// Reads `8:05`, `20:05:30.25` or `8:05 pm`, in lower case.
pub(super) fn millis_of_day(clock: &str) -> Option<u32> {
    let (clock, half) = match (clock.strip_suffix("am"), clock.strip_suffix("pm")) {
        (Some(clock), _) => (clock.trim_end(), Some(0)),
        (_, Some(clock)) => (clock.trim_end(), Some(12)),
        _ => (clock, None),
    };
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let (hour, minute, second) = match clock.split(':').map(small).collect::<Option<Vec<_>>>()?[..]
    {
        [hour, minute @ ..60] if fraction.is_empty() => (hour, minute, 0),
        [hour, minute @ ..60, second @ ..60] if is_digits(fraction) => (hour, minute, second),
        _ => return None,
    };
    let hour = match (hour, half) {
        (..24, None) => hour,
        (1..=12, Some(half)) => hour % 12 + half,
        _ => return None,
    };
    let millis: u32 = format!("{fraction:0<3.3}").parse().ok()?;
    Some(((hour as u32 * 60 + minute as u32) * 60 + second as u32) * 1000 + millis)
}

/// Of the name that `word` is short for, from 1.
fn position(names: &str, word: &str) -> Option<i16> {
    let mut numbered = (1..).zip(names.split(' '));
    numbered.find(|(_, name)| word.len() >= 3 && name.starts_with(word)).map(|(number, _)| number)
}

fn is_digits(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_year(word: &str) -> bool {
    word.len() == 4 && is_digits(word)
}

/// One digit or two.
fn small(word: &str) -> Option<i16> {
    word.parse().ok().filter(|_| word.len() <= 2 && is_digits(word))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_time_that_could_be_two_is_refused_with_the_cause() {
        for (text, fault) in [
            ("2026-02-01 12:00", DateFault::NoOffset),
            ("2026-02-01", DateFault::NoOffset),
            ("01/02/2026 12:00Z", DateFault::NoOrder),
            ("26/02/13 12:00Z", DateFault::NoOrder),
            ("2026-02-01 12:00 CST", DateFault::NamedZone),
            ("2026-02-30 12:00Z", DateFault::Impossible),
            ("2026-02-01 13:00 pm UTC", DateFault::Unreadable),
            ("12:00", DateFault::Unreadable),
        ] {
            assert_eq!(DateStyle::default().read(text), Err(fault), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn every_spelling_names_the_same_instant(
            second in 947_000_000..4_000_000_000_i64,
            quarters in -48..=56_i32,
        ) {
            let zone = Offset::from_seconds(quarters * 900).unwrap().to_time_zone();
            let time = jiff::Timestamp::from_second(second).unwrap().to_zoned_datetime(zone);
            let told = |order| DateStyle { offset: Some(quarters * 900), order: Some(order) };
            for (format, style) in [
                ("%Y/%m/%d %H:%M:%S %z", DateStyle::default()),
                ("%Y-%m-%d %H:%M:%S,000 %z ABC", DateStyle::default()),
                ("%d.%m.%Y %H:%M:%S UTC%:z", DateStyle::default()),
                ("%a, %d %b %Y %H:%M:%S %z", DateStyle::default()),
                ("%a %b %e %H:%M:%S %z %Y", DateStyle::default()),
                ("%B %-d, %Y %-I:%M:%S %p GMT %:z", DateStyle::default()),
                ("%Y-%m-%dT%H:%M:%S", told(DateOrder::DayFirst)),
                ("%d/%m/%Y %H:%M:%S", told(DateOrder::DayFirst)),
                ("%-m/%-d/%y %-I:%M:%S %p", told(DateOrder::MonthFirst)),
            ] {
                let text = time.strftime(format).to_string();
                let expected = Timestamp::from_millis(second * 1000);
                prop_assert_eq!(style.read(&text), Ok(expected), "{}", text);
            }
        }
    }
}
