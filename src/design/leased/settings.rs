//! The `[design]` table: the tariff, and how hard to try for bounds.

use serde::Deserialize;

use crate::design::{At, Error};
use crate::formats::StudyFile;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub fixed: f64,
    pub fixed_per_km: f64,
    pub per_mbps: f64,
    pub per_mbps_km: f64,
    /// Whether to solve the program. Unset, it is solved if it is small.
    pub bounds: Option<bool>,
    /// More tighten the bounds, and slow the solver.
    pieces: Option<usize>,
}

impl Settings {
    pub fn read(file: &StudyFile) -> Result<Self, Error> {
        let settings: Self = file.settings()?.unwrap_or_default();
        let at = At::table("design");
        let rates = [
            ("fixed", settings.fixed),
            ("fixed_per_km", settings.fixed_per_km),
            ("per_mbps", settings.per_mbps),
            ("per_mbps_km", settings.per_mbps_km),
        ];
        for (field, rate) in rates {
            at.between(field, rate, 0.0, 1e9)?;
        }
        at.between("pieces", settings.pieces(), 1, 16)?;
        if rates.iter().all(|&(_, rate)| rate == 0.0) {
            let cause = "needs a tariff: `fixed`, `fixed_per_km`, `per_mbps` or `per_mbps_km`";
            return Err(At::table("").fault("design", cause).into());
        }
        Ok(settings)
    }

    pub fn pieces(&self) -> usize {
        self.pieces.unwrap_or(3)
    }
}
