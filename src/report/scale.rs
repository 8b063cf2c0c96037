//! Numbers as they are read: in figures, and along an axis.

use crate::model::Timestamp;

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

/// With its thousands set apart: `12,345.6`.
pub fn number(value: f64, decimals: usize) -> String {
    let mut text = format!("{:.decimals$}", value.abs());
    let whole = text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
    (1..whole).rev().skip(2).step_by(3).for_each(|place| text.insert(place, ','));
    if value < 0.0 && text.contains(|c| !matches!(c, '0' | '.')) {
        text.insert(0, '−');
    }
    text
}

/// A share of 1 as `100%`.
pub fn percent(share: f64, decimals: usize) -> String {
    number(100.0 * share, decimals) + "%"
}

/// The least of 1, 2 or 5 times a power of ten that cuts `span` into at most `parts`.
pub fn round_step(span: f64, parts: f64) -> f64 {
    let least = span / parts;
    let power = 10f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|times| times * power >= least).unwrap_or(10.0)
}

pub fn number_ticks(range: [f64; 2], step: f64) -> Vec<(f64, String)> {
    let (unit, suffix) = match step {
        1e9.. => (1e9, "G"),
        1e6.. => (1e6, "M"),
        _ => (1.0, ""),
    };
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    multiples(range, step).map(|tick| (tick, number(tick / unit, decimals) + suffix)).collect()
}

/// For Unix seconds, in UTC. Midnight shows its date.
pub fn time_ticks(range: [f64; 2]) -> Vec<(f64, String)> {
    let span = range[1] - range[0];
    let steps = [1.0, 10.0, 60.0, 300.0, 900.0, HOUR, 3.0 * HOUR, 6.0 * HOUR, 12.0 * HOUR, DAY];
    let step = steps.into_iter().find(|step| span / step <= 9.0);
    let step = step.unwrap_or_else(|| DAY * round_step(span / DAY, 9.0));
    let label = |tick: f64| {
        let written = Timestamp::from_seconds(tick).to_string();
        match written.split_once('T') {
            Some((date, _)) if tick % DAY == 0.0 => date.into(),
            Some((_, time)) => time.chars().take(if step < 60.0 { 8 } else { 5 }).collect(),
            None => written,
        }
    };
    multiples(range, step).map(|tick| (tick, label(tick))).collect()
}

fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-9).ceil() as i64, (high / step + 1e-9).floor() as i64);
    (first..=last).map(move |times| times as f64 * step)
}

/// The least and the greatest, or zeros if there are none.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let ranges = values.into_iter().map(|value| [value; 2]);
    ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_set_apart_and_zero_has_no_sign() {
        let written = [-0.01, 999.0, 999.96, -1234567.0].map(|value| number(value, 1));
        assert_eq!(written, ["0.0", "999.0", "1,000.0", "−1,234,567.0"]);
    }

    #[test]
    fn ticks_fall_on_round_numbers() {
        let ticks = number_ticks([0.0, 0.3], round_step(0.3, 5.0));
        assert_eq!(Vec::from_iter(ticks.iter().map(|tick| &tick.1)), ["0.0", "0.1", "0.2", "0.3"]);
    }
}
