//! Link speeds as network maps label them.

use crate::model::Mbps;

/// Mbit/s of SONET's OC-1. SDH's STM-1 is three of them.
const OC1: f64 = 51.84;

/// `10 Gbps`, `155M`, `OC-192c` or `STM-16`. A bare number has no known unit, so it is none.
pub fn labelled(label: &str) -> Option<Mbps> {
    let label = label.to_ascii_lowercase().replace(' ', "");
    for (prefix, step) in [("oc", OC1), ("stm", 3.0 * OC1)] {
        if let Some(level) = label.strip_prefix(prefix) {
            let level: u16 = level.trim_start_matches('-').trim_end_matches('c').parse().ok()?;
            return measured(f64::from(level) * step);
        }
    }
    let (number, unit) = label.split_at(label.find(|c: char| c.is_ascii_alphabetic())?);
    let (multiple, per_second) = unit.split_at(1);
    let scale = match multiple {
        "k" => 1e-3,
        "m" => 1.0,
        "g" => 1e3,
        "t" => 1e6,
        _ => return None,
    };
    ["", "b", "bps", "b/s", "bit", "bit/s", "e", "be"].contains(&per_second).then_some(())?;
    measured(number.parse::<f64>().ok()? * scale)
}

/// A speed, unless `mbps` is the zero that tools write for "unknown", or nonsense.
pub fn measured(mbps: f64) -> Option<Mbps> {
    (mbps.is_finite() && mbps > 0.0).then(|| Mbps(significant(mbps)))
}

/// To six digits, which undoes the error of the 32-bit floats in which IGPs carry bandwidth.
pub fn significant(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
