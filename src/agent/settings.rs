use std::time::Duration;

use crate::drift::{self, DampingSettings};
use crate::planner::MoveSettings;

const YEAR: Duration = Duration::from_secs(365 * 86_400);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub drift: drift::Settings,
    pub links: DampingSettings,
    pub moves: MoveSettings,
}

impl Settings {
    /// Names the first setting that is out of range.
    pub fn check(&self) -> Result<(), String> {
        let Self { drift, links, moves } = self;
        let ranges = [
            ("drift.deviations", drift.deviations, 0.0, 100.0),
            ("drift.cushion", drift.cushion, 0.0, 100.0),
            ("drift.hysteresis", drift.hysteresis, 0.0, 1.0),
            ("drift.max_shrink", drift.max_shrink, 0.0, 1.0),
            ("links.suppress", links.suppress, 0.01, 1000.0),
            ("links.reuse", links.reuse, 0.01, links.suppress),
            ("moves.cost", moves.cost, 0.0, 1.0),
            ("moves.max_share", moves.max_share, 0.0, 1.0),
        ];
        if let Some((name, value, least, most)) =
            ranges.into_iter().find(|(_, value, least, most)| !(least..=most).contains(&value))
        {
            return Err(format!("{name}: must be between {least} and {most}, not {value}"));
        }
        for (name, span) in self.clone().spans() {
            if *span > YEAR {
                return Err(format!("{name}: must not be longer than a year"));
            }
            if span.is_zero() && (name.ends_with("half_life") || name.ends_with("max_age")) {
                return Err(format!("{name}: must not be zero"));
            }
        }
        Ok(())
    }

    /// The same behaviour on traffic that runs `factor` times faster than life.
    pub fn speeded_up(&self, factor: f64) -> Self {
        let mut settings = self.clone();
        settings.spans().into_iter().for_each(|(_, span)| *span = span.div_f64(factor));
        settings
    }

    fn spans(&mut self) -> Vec<(&'static str, &mut Duration)> {
        let Self { drift, links, moves } = self;
        vec![
            ("drift.half_life", &mut drift.half_life),
            ("drift.hold_down", &mut drift.hold_down),
            ("drift.max_age", &mut drift.max_age),
            ("drift.max_skew", &mut drift.max_skew),
            ("links.half_life", &mut links.half_life),
            ("links.max_hold", &mut links.max_hold),
            ("moves.pause", &mut moves.pause),
        ]
    }
}
