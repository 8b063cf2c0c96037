//! Which parser a message goes to.

use serde::Deserialize;

use super::point::{Point, Precision};
use super::{influx, json};

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// JSON if it starts with a bracket or a brace.
    #[default]
    Auto,
    Influx,
    /// Telegraf's or gnmic's, which their keys tell apart.
    #[serde(alias = "telegraf", alias = "gnmic")]
    Json,
}

/// Tells `visit` of each point, or why there is none, with the line on which it starts.
pub fn read_points(
    payload: &[u8],
    format: Format,
    precision: Precision,
    visit: impl FnMut(usize, Result<&Point<'_>, String>),
) {
    // A description in Latin-1 must not cost the counter beside it.
    let text =
        str::from_utf8(payload).map_or_else(|_| String::from_utf8_lossy(payload), Into::into);
    let text = text.trim_start_matches('\u{feff}');
    match format {
        Format::Json => json::read(text, precision, visit),
        Format::Auto if text.trim_start().starts_with(['{', '[']) => {
            json::read(text, precision, visit);
        }
        Format::Auto | Format::Influx => influx::read(text, precision, visit),
    }
}

/// What a message holds before any rule applies, each with the line on which it starts.
pub fn points(payload: &[u8]) -> Vec<(usize, Result<Point<'static>, String>)> {
    let mut points = Vec::new();
    read_points(payload, Format::Auto, Precision::Auto, |line, point| {
        points.push((line, point.map(Point::to_static)));
    });
    points
}
