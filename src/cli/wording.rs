//! Turns of phrase that several commands need.

use std::time::Duration;

/// `1 step`, `2 steps`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `0.4 ms`, `250 ms`, `12.5 s`, `2 min 5 s`.
pub fn elapsed(time: Duration) -> String {
    match time.as_millis() {
        ..10 => format!("{:.1} ms", 1e3 * time.as_secs_f64()),
        millis @ 10..1000 => format!("{millis} ms"),
        1000..60_000 => format!("{:.1} s", time.as_secs_f64()),
        _ => format!("{} min {} s", time.as_secs() / 60, time.as_secs() % 60),
    }
}
