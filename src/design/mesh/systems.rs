//! The line systems on sale, and the cheapest mix of them for a link.

use serde::Deserialize;

use crate::model::Name;

/// More would slow the search for a mix.
pub const MOST_KINDS: usize = 4;
/// In Mbit/s: rounding must not buy a system.
const SLACK: f64 = 1e-6;
/// The most systems of one kind that a mix trades for dearer kinds.
const MOST_TRADED: u64 = 16;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct System {
    pub name: Name,
    pub mbps: f64,
    /// For both ends together.
    pub cost: f64,
    #[serde(default)]
    pub regenerator_cost: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Mix {
    /// By kind of system.
    pub counts: [u64; MOST_KINDS],
    pub mbps: f64,
    pub cost: f64,
}

struct Offer {
    kind: usize,
    mbps: f64,
    cost: f64,
}

/// What systems cost on one link, regenerators included, from the cheapest for each Mbit/s.
pub struct Prices(Vec<Offer>);

impl Prices {
    pub fn new(systems: &[System], regenerators: f64) -> Self {
        let offer = |(kind, system): (usize, &System)| {
            let cost = system.cost + regenerators * system.regenerator_cost;
            Offer { kind, mbps: system.mbps, cost }
        };
        let mut offers: Vec<_> = systems.iter().enumerate().map(offer).collect();
        offers.sort_by(|a, b| (a.cost / a.mbps).total_cmp(&(b.cost / b.mbps)));
        Self(offers)
    }

    pub fn per_mbps(&self) -> f64 {
        self.0[0].cost / self.0[0].mbps
    }

    /// The cheapest mix of at least `mbps`.
    pub fn cover(&self, mbps: f64) -> Mix {
        let mut best = Mix { cost: f64::INFINITY, ..Mix::default() };
        extend(&self.0, mbps - SLACK, Mix::default(), &mut best);
        best
    }

    /// The next smaller mix that is cheaper than `mix`.
    pub fn below(&self, mix: &Mix) -> Option<Mix> {
        let sizes = || self.0.iter().map(|offer| offer.mbps);
        let step = sizes().fold(f64::MAX, f64::min).max(sizes().fold(0.0, f64::max) / 64.0);
        let needs = (1..=64).map(|steps| mix.mbps - f64::from(steps) * step);
        let needs = needs.take_while(|&need| need > -step);
        needs.map(|need| self.cover(need)).find(|smaller| smaller.cost < mix.cost * (1.0 - 1e-12))
    }
}

fn extend(offers: &[Offer], mbps: f64, mix: Mix, best: &mut Mix) {
    let missing = mbps - mix.mbps;
    if missing <= 0.0 {
        if mix.cost < best.cost {
            *best = mix;
        }
    } else if let [offer, dearer @ ..] = offers
        && mix.cost + missing * offer.cost / offer.mbps < best.cost
    {
        let enough = (missing / offer.mbps).ceil() as u64;
        let traded = if dearer.is_empty() { 0 } else { MOST_TRADED };
        for count in (enough.saturating_sub(traded)..=enough).rev() {
            let mut more = mix;
            more.counts[offer.kind] = count;
            more.mbps += count as f64 * offer.mbps;
            more.cost += count as f64 * offer.cost;
            extend(dearer, mbps, more, best);
        }
    }
}
