//! Which ports share a line, and how many of a shelf's cards should be channelized.

use serde::Serialize;

use super::input::{Access, Speed};

#[derive(Serialize)]
pub struct Shelf {
    /// From this speed up, a port is cheaper on a line of its own. Only a mixed shelf can choose.
    pub threshold_kbps: f64,
    #[serde(flatten)]
    pub best: Mix,
    /// By their number of channelized cards.
    pub mixes: Vec<Mix>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Mix {
    pub channelized_cards: u32,
    pub unchannelized_cards: u32,
    /// Customer ports on the shelf when the first kind of card is full.
    pub ports: f64,
    /// If both kinds could be filled.
    pub nominal_ports: f64,
    pub cost_per_port: f64,
}

impl Shelf {
    pub fn cheapest(access: &Access, speeds: &[Speed]) -> Self {
        let (slots, lines) = (access.slots_per_shelf, f64::from(access.lines_per_card));
        let usable_kbps = (f64::from(access.channels_per_line) - access.breakage)
            * f64::from(access.channel_kbps);
        let threshold_kbps =
            usable_kbps * access.unchannelized_card_cost / access.channelized_card_cost;

        let mix = |channelized_cards: u32| {
            let unchannelized_cards = slots - channelized_cards;
            let shares_a_line = |speed: &Speed| match (channelized_cards, unchannelized_cards) {
                (0, _) => false,
                (_, 0) => true,
                _ => f64::from(speed.kbps) < threshold_kbps,
            };
            // For each kind of card: its share of the ports, and the lines an average port takes.
            let mut loads = [(0.0, 0.0); 2];
            for speed in speeds {
                let (load, lines_per_port) = match shares_a_line(speed) {
                    true => (&mut loads[0], f64::from(speed.kbps) / usable_kbps),
                    false => (&mut loads[1], 1.0),
                };
                *load = (load.0 + speed.share, load.1 + speed.share * lines_per_port);
            }
            let cards = [channelized_cards, unchannelized_cards].map(f64::from);
            let (mut ports, mut nominal_ports) = (f64::INFINITY, 0.0);
            for (cards, (share, taken)) in cards.into_iter().zip(loads) {
                if taken > 0.0 {
                    ports = ports.min(cards * lines / taken);
                    nominal_ports += cards * lines * (share / taken);
                }
            }
            let cost =
                cards[0] * access.channelized_card_cost + cards[1] * access.unchannelized_card_cost;
            let cost_per_port = cost / ports;
            Mix { channelized_cards, unchannelized_cards, ports, nominal_ports, cost_per_port }
        };
        let mixes: Vec<_> = (0..=slots).map(mix).collect();
        let cheaper = |best: Mix, &mix: &Mix| match mix.cost_per_port < best.cost_per_port {
            true => mix,
            false => best,
        };
        Self { threshold_kbps, best: mixes.iter().fold(mixes[0], cheaper), mixes }
    }

    pub fn ports_per_switch(&self, access: &Access) -> f64 {
        let ports = if access.fill_every_card { self.best.nominal_ports } else { self.best.ports };
        ports * f64::from(access.shelves_per_switch)
    }
}
