use std::time::Duration;

use serde::Deserialize;

use crate::admission::Policy;
use crate::drift::{self, DampingSettings};
use crate::planner::{Budget, MoveSettings, Stop};

const YEAR: Duration = Duration::from_secs(365 * 86_400);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub drift: drift::Settings,
    pub links: DampingSettings,
    pub moves: MoveSettings,
    pub optimiser: OptimiserSettings,
    pub admission: Policy,
}

/// When and how hard to search for a better plan.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OptimiserSettings {
    /// The time between background searches while traffic or the plan changes. Zero turns them off.
    #[serde(with = "humantime_serde")]
    pub interval: Duration,
    /// The calm after trees were routed in haste, before a search that does not wait its turn.
    #[serde(with = "humantime_serde")]
    pub settle: Duration,
    /// The real time after which a search, or the first plan, settles for the best so far.
    #[serde(with = "humantime_serde")]
    pub time_limit: Duration,
    /// A search ends once it has proved its plan within this share of the best.
    pub gap: f64,
    pub seed: u64,
    /// For background searches. Zero is one for each core.
    pub threads: u16,
}

impl Default for OptimiserSettings {
    fn default() -> Self {
        let Budget { gap, seed, .. } = Budget::default();
        Self {
            interval: Duration::from_secs(15 * 60),
            settle: Duration::from_secs(5),
            time_limit: Duration::from_secs(30),
            gap,
            seed,
            threads: 0,
        }
    }
}

impl OptimiserSettings {
    pub(super) fn budget(&self, stop: Stop) -> Budget {
        Budget { gap: self.gap, seed: self.seed, stop }
    }
}

impl Settings {
    /// Names the first setting that is out of range.
    pub fn check(&self) -> Result<(), String> {
        let Self { drift, links, moves, optimiser, admission } = self;
        let ranges = [
            ("admission.trunk_reserve", admission.trunk_reserve, 0.0, 1.0),
            ("drift.deviations", drift.deviations, 0.0, 100.0),
            ("drift.cushion", drift.cushion, 0.0, 100.0),
            ("drift.hysteresis", drift.hysteresis, 0.0, 1.0),
            ("drift.max_shrink", drift.max_shrink, 0.0, 1.0),
            ("drift.hold.tolerance", drift.hold.tolerance, 0.01, 1.0),
            ("drift.hold.floor", drift.hold.floor, 0.0, 1.0),
            ("drift.hold.links", drift.hold.links as f64, 1.0, 1e9),
            ("drift.hold.demands", drift.hold.demands as f64, 1.0, 1e9),
            ("drift.hold.share", drift.hold.share, 0.0, 1.0),
            ("links.suppress", links.suppress, 0.01, 1000.0),
            ("links.reuse", links.reuse, 0.01, links.suppress),
            ("moves.cost", moves.cost, 0.0, 1.0),
            ("moves.max_share", moves.max_share, 0.0, 1.0),
            ("optimiser.gap", optimiser.gap, 0.0, 1.0),
            ("optimiser.threads", optimiser.threads.into(), 0.0, 1024.0),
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
            if span.is_zero()
                && ["half_life", "max_age", "hold.patience"].iter().any(|end| name.ends_with(end))
            {
                return Err(format!("{name}: must not be zero"));
            }
        }
        if optimiser.time_limit.is_zero() || optimiser.time_limit > YEAR {
            return Err("optimiser.time_limit: must be above zero and at most a year".into());
        }
        Ok(())
    }

    /// The same behaviour on traffic that runs `factor` times faster than life.
    pub fn speeded_up(&self, factor: f64) -> Self {
        let mut settings = self.clone();
        settings.spans().into_iter().for_each(|(_, span)| *span = span.div_f64(factor));
        settings
    }

    /// Those that pass on the agent's clock.
    fn spans(&mut self) -> Vec<(&'static str, &mut Duration)> {
        let Self { drift, links, moves, optimiser, .. } = self;
        vec![
            ("drift.patience", &mut drift.patience),
            ("drift.half_life", &mut drift.half_life),
            ("drift.hold_down", &mut drift.hold_down),
            ("drift.max_age", &mut drift.max_age),
            ("drift.max_skew", &mut drift.max_skew),
            ("drift.hold.patience", &mut drift.hold.patience),
            ("drift.hold.longest", &mut drift.hold.longest),
            ("links.hold_down", &mut links.hold_down),
            ("links.half_life", &mut links.half_life),
            ("links.max_hold", &mut links.max_hold),
            ("moves.pause", &mut moves.pause),
            ("optimiser.interval", &mut optimiser.interval),
            ("optimiser.settle", &mut optimiser.settle),
        ]
    }
}
