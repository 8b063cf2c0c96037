//! A column of times, whose heading may say what its cells leave out.

use std::ops::Range;

use super::error::{Flaw, quoted};
use super::sheet::DecimalMark;
use crate::model::{DateFault, DateOrder, DateStyle, Timestamp};

/// Unix seconds reach this in the year 5138; milliseconds passed it in 1973.
const END_OF_SECONDS: f64 = 1e11;
/// The years 1982 to 2091, in the days since 1900 that a spreadsheet keeps its dates in.
const SPREADSHEET_DAYS: Range<f64> = 30_000.0..70_000.0;

/// The first word of `heading` in lower case, and what the others say, as in `Time (UTC+1, DMY)`.
pub fn heading(heading: &str) -> Option<(String, DateStyle)> {
    let heading = heading.to_lowercase();
    let mut words = heading.split([' ', '_', ',', '(', ')', '[', ']']).filter(|it| !it.is_empty());
    let (name, mut style) = (words.next()?, DateStyle::default());
    if !["time", "timestamp", "datetime", "date"].contains(&name) {
        return None;
    }
    for word in words {
        match word {
            "dmy" => style.order = Some(DateOrder::DayFirst),
            "mdy" => style.order = Some(DateOrder::MonthFirst),
            "time" | "stamp" => {}
            zone => style.offset = Some(DateStyle::offset(zone).ok()?),
        }
    }
    Some((name.into(), style))
}

pub fn parse(cell: &str, decimal: DecimalMark, style: DateStyle) -> Result<Timestamp, Flaw> {
    let refuse = |cause: &str| Err(Flaw::new(format!("{} {cause}", quoted(cell))));
    let finer_than_millis = |seconds: f64| (seconds * 1e3 - (seconds * 1e3).round()).abs() > 1e-4;
    match decimal.number(cell) {
        Ok(days) if SPREADSHEET_DAYS.contains(&days) && finer_than_millis(days) => {
            refuse("looks like a spreadsheet's count of days; write Unix seconds or RFC 3339")
        }
        Ok(0.0..) if cell.contains(['e', 'E']) && cell.len() < 14 => {
            refuse("has lost its last digits; save the column as whole numbers")
        }
        Ok(seconds @ 0.0..END_OF_SECONDS) => Ok(Timestamp::from_seconds(seconds)),
        // Only from 2001 to 2096, which keeps out 202601131200 and 20260113120000.
        Ok(count) => {
            let seconds = [1e3, 1e6, 1e9].map(|per_second| count / per_second);
            match seconds.into_iter().find(|seconds| (1e9..4e9).contains(seconds)) {
                Some(seconds) => Ok(Timestamp::from_seconds(seconds)),
                None => refuse("is not a Unix time in seconds, ms, µs or ns"),
            }
        }
        Err(_) if cell.is_empty() => Err(Flaw::new("must not be empty")),
        Err(_) => style.read(cell).or_else(|fault| {
            let remedy = match fault {
                DateFault::NoOffset => "; head the column `time (UTC)` or like `time (UTC+01:00)`",
                DateFault::NoOrder => "; head the column like `time (UTC, DMY)` or with `MDY`",
                _ => "",
            };
            refuse(&format!("{fault}{remedy}"))
        }),
    }
}
