//! Which links may be used, with a hold-down after repair and flap damping after RFC 2439.

use std::time::Duration;

use super::screening::{Ignored, date};
use super::settings::DampingSettings;
use crate::graph::{LinkId, NodeId};
use crate::model::{LinkReport, Name, NodeReport, Timestamp};
use crate::scenario::Network;

/// Of a link or a node.
#[derive(Clone, Default)]
struct State {
    down: bool,
    reported: Option<Timestamp>,
    /// Failures remembered at `failed`.
    penalty: f64,
    failed: Timestamp,
    damped_until: Timestamp,
    held_until: Timestamp,
}

pub struct LinkStates {
    settings: DampingSettings,
    max_skew: Duration,
    links: Vec<State>,
    nodes: Vec<State>,
    /// By link.
    ends: Vec<[NodeId; 2]>,
}

impl LinkStates {
    pub fn new(
        network: &Network,
        settings: DampingSettings,
        max_skew: Duration,
        down_links: &[Name],
        down_nodes: &[Name],
    ) -> Self {
        let state = |down: &[Name], name| State { down: down.contains(name), ..State::default() };
        Self {
            settings,
            max_skew,
            links: network.links.iter().map(|link| state(down_links, &link.name)).collect(),
            nodes: network.nodes.iter().map(|node| state(down_nodes, &node.name)).collect(),
            ends: ends(network),
        }
    }

    /// Keeps what is known of the links and nodes that `new` shares with `old`.
    pub fn carry_over(&mut self, old: &Network, new: &Network) {
        let state = |name| old.find_link(name).map(|id| self.links[id].clone()).unwrap_or_default();
        self.links = new.links.iter().map(|link| state(&link.name)).collect();
        let state = |name| old.find_node(name).map(|id| self.nodes[id].clone()).unwrap_or_default();
        self.nodes = new.nodes.iter().map(|node| state(&node.name)).collect();
        self.ends = ends(new);
    }

    /// A report is never too old: a link stays as it was last seen.
    pub fn observe(
        &mut self,
        network: &Network,
        report: &LinkReport,
        now: Timestamp,
    ) -> Result<(), Ignored> {
        let link = &mut self.links[network.find_link(&report.link).ok_or(Ignored::Unknown)?];
        link.date(report.up, report.time, now, self.max_skew)?;
        link.set(report.up, now, &self.settings);
        Ok(())
    }

    pub fn observe_node(
        &mut self,
        network: &Network,
        report: &NodeReport,
        now: Timestamp,
    ) -> Result<(), Ignored> {
        let node = &mut self.nodes[network.find_node(&report.node).ok_or(Ignored::Unknown)?];
        node.date(report.up, report.time, now, self.max_skew)?;
        node.set(report.up, now, &self.settings);
        Ok(())
    }

    /// By link, whether a plan may use it.
    pub fn usable(&self, now: Timestamp) -> impl Iterator<Item = bool> {
        (0..self.links.len()).map(move |link| self.is_usable(LinkId::new(link), now))
    }

    pub fn is_usable(&self, link: LinkId, now: Timestamp) -> bool {
        self.with_ends(link)
            .all(|state| !state.down && now >= state.damped_until.max(state.held_until))
    }

    /// Whether the link or a node at its end was last reported down.
    pub fn is_down(&self, link: LinkId) -> bool {
        self.with_ends(link).any(|state| state.down)
    }

    /// The links and the nodes that were themselves last reported down.
    pub fn reported_down(&self, network: &Network) -> (Vec<Name>, Vec<Name>) {
        let links = network.links.iter().zip(&self.links).filter(|(_, state)| state.down);
        let nodes = network.nodes.iter().zip(&self.nodes).filter(|(_, state)| state.down);
        (
            links.map(|(link, _)| link.name.clone()).collect(),
            nodes.map(|(node, _)| node.name.clone()).collect(),
        )
    }

    fn with_ends(&self, link: LinkId) -> impl Iterator<Item = &State> {
        self.ends[link].iter().map(|&node| &self.nodes[node]).chain([&self.links[link]])
    }
}

fn ends(network: &Network) -> Vec<[NodeId; 2]> {
    network.graph.links().map(|link| link.arcs().map(|arc| network.graph.tail(arc))).collect()
}

impl State {
    fn date(
        &mut self,
        up: bool,
        time: Option<Timestamp>,
        now: Timestamp,
        max_skew: Duration,
    ) -> Result<(), Ignored> {
        match date(time, self.reported, now, max_skew) {
            Ok(dated) => self.reported = time.map(|_| dated).or(self.reported),
            // A link can fail and recover within one tick of its sender's clock.
            Err(Ignored::Duplicate) if self.down == up => {}
            Err(ignored) => return Err(ignored),
        }
        Ok(())
    }

    fn set(&mut self, up: bool, now: Timestamp, settings: &DampingSettings) {
        let &DampingSettings { hold_down, half_life, suppress, reuse, max_hold } = settings;
        if !up && !self.down {
            let half_lives = now.since(self.failed).div_duration_f64(half_life);
            (self.penalty, self.failed) = (self.penalty * 0.5f64.powf(half_lives) + 1.0, now);
            if self.penalty > suppress || now < self.damped_until {
                let calm = half_life.mul_f64((self.penalty / reuse).log2().max(0.0));
                self.damped_until = now + calm.min(max_hold);
            }
        } else if up && self.down {
            self.held_until = now + hold_down;
        }
        self.down = !up;
    }
}
