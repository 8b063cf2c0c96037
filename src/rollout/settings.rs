use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;

use crate::model::{LABELS, Label, Mode, Name};

/// How routers are told a plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    /// A table on every router of a tree.
    #[default]
    Labels,
    /// A stack at each ingress.
    Segments,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub mode: Mode,
    /// How long a router may take over its part of a step. Less finds a dead one sooner, and gives
    /// up on a slow one.
    #[serde(with = "humantime_serde")]
    pub timeout: Duration,
    /// How often a step is sent again before its change is rolled back.
    pub retries: u8,
    /// The wait before a change that failed or was refused is proposed again.
    #[serde(with = "humantime_serde")]
    pub pause: Duration,
    /// How long a change may wait for approval before a fresher one replaces it.
    #[serde(with = "humantime_serde")]
    pub expiry: Duration,
    /// How long old labels stay after the last ingress has left them, for packets on their way.
    #[serde(with = "humantime_serde")]
    pub linger: Duration,
    /// The first and the last that weir may give out. No other protocol may use them.
    pub labels: [Label; 2],
    /// How long a label that was removed is kept from any other use.
    #[serde(with = "humantime_serde")]
    pub label_hold: Duration,
    /// By `vpn/class`. Others get the lowest that is free from `first_colour` on, and keep it.
    pub colours: BTreeMap<Name, u32>,
    pub first_colour: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            timeout: Duration::from_secs(30),
            retries: 2,
            pause: Duration::from_secs(60),
            expiry: Duration::from_secs(3600),
            linger: Duration::from_millis(500),
            labels: [500_000, 599_999],
            label_hold: Duration::from_secs(300),
            colours: BTreeMap::new(),
            first_colour: 1000,
        }
    }
}

impl Settings {
    /// Names the first setting that is out of range.
    pub fn check(&self) -> Result<(), String> {
        const DAY: Duration = Duration::from_secs(86_400);
        let [first, last] = self.labels;
        if first > last || !LABELS.contains(&first) || !LABELS.contains(&last) {
            return Err(format!("rollout.labels: must be a first and a last, within {LABELS:?}"));
        }
        let spans = [
            ("timeout", self.timeout),
            ("pause", self.pause),
            ("expiry", self.expiry),
            ("linger", self.linger),
            ("label_hold", self.label_hold),
        ];
        if let Some((name, _)) = spans.iter().find(|(_, span)| span.is_zero() || *span > 30 * DAY) {
            return Err(format!("rollout.{name}: must be above zero and at most 30 days"));
        }
        if !(1..u32::MAX / 2).contains(&self.first_colour) {
            return Err(format!("rollout.first_colour: must be from 1 to {}", u32::MAX / 2 - 1));
        }
        let mut owners = BTreeMap::new();
        for (service, &colour) in &self.colours {
            if !service.contains('/') || colour == 0 {
                return Err(format!(
                    "rollout.colours: `{service}` must be `vpn/class`, with a colour above 0"
                ));
            }
            if let Some(other) = owners.insert(colour, service) {
                return Err(format!(
                    "rollout.colours: `{other}` and `{service}` both have {colour}"
                ));
            }
        }
        Ok(())
    }
}
