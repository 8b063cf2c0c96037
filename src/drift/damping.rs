//! Which links may be used, with flap damping after RFC 2439.

use std::time::Duration;

use super::screening::{Ignored, date};
use super::settings::DampingSettings;
use crate::graph::LinkId;
use crate::model::{LinkReport, Name, Timestamp};
use crate::scenario::Network;

#[derive(Clone, Default)]
struct LinkState {
    down: bool,
    reported: Option<Timestamp>,
    /// Failures remembered at `failed`.
    penalty: f64,
    failed: Timestamp,
    held_until: Timestamp,
}

pub struct LinkStates {
    settings: DampingSettings,
    max_skew: Duration,
    links: Vec<LinkState>,
}

impl LinkStates {
    pub fn new(
        network: &Network,
        settings: DampingSettings,
        max_skew: Duration,
        down: &[Name],
    ) -> Self {
        let links = network
            .links
            .iter()
            .map(|link| LinkState { down: down.contains(&link.name), ..LinkState::default() });
        Self { settings, max_skew, links: links.collect() }
    }

    /// Keeps what is known of the links that `new` shares with `old`.
    pub fn carry_over(&mut self, old: &Network, new: &Network) {
        let state = |name| old.find_link(name).map(|id| self.links[id].clone()).unwrap_or_default();
        self.links = new.links.iter().map(|link| state(&link.name)).collect();
    }

    /// A report is never too old: a link stays as it was last seen.
    pub fn observe(
        &mut self,
        network: &Network,
        report: &LinkReport,
        now: Timestamp,
    ) -> Result<(), Ignored> {
        let link = &mut self.links[network.find_link(&report.link).ok_or(Ignored::Unknown)?];
        match date(report.time, link.reported, now, self.max_skew) {
            Ok(time) => link.reported = report.time.map(|_| time).or(link.reported),
            // A link can fail and recover within one tick of its sender's clock.
            Err(Ignored::Duplicate) if link.down == report.up => {}
            Err(ignored) => return Err(ignored),
        }
        if !report.up && !link.down {
            let DampingSettings { half_life, suppress, reuse, max_hold } = self.settings;
            let half_lives = now.since(link.failed).div_duration_f64(half_life);
            (link.penalty, link.failed) = (link.penalty * 0.5f64.powf(half_lives) + 1.0, now);
            if link.penalty > suppress || now < link.held_until {
                let calm = half_life.mul_f64((link.penalty / reuse).log2().max(0.0));
                link.held_until = now + calm.min(max_hold);
            }
        }
        link.down = !report.up;
        Ok(())
    }

    /// By link, whether a plan may use it.
    pub fn usable(&self, now: Timestamp) -> impl Iterator<Item = bool> {
        self.links.iter().map(move |link| !link.down && now >= link.held_until)
    }

    pub fn is_down(&self, link: LinkId) -> bool {
        self.links[link].down
    }
}
