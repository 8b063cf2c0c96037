//! What a link costs at a load that is the same in both directions.

use crate::model::Mbps;
use crate::scenario::Link;

/// Loads beyond so many steps are priced when they are asked for.
const MOST_STEPS: usize = 256;
pub const ROUNDING: f64 = Mbps::RESOLUTION.0;

pub struct Tariff<'a> {
    link: &'a Link,
    /// What the cheapest mixes of modules hold and cost, ascending from none.
    steps: Vec<(f64, f64)>,
    /// The least that a Mbit/s can cost.
    pub rate: f64,
}

impl<'a> Tariff<'a> {
    pub fn new(link: &'a Link) -> Self {
        let Some(catalogue) = &link.catalogue else {
            return Self { link, steps: Vec::new(), rate: 2.0 * link.cost };
        };
        let (mut steps, mut held) = (vec![(0.0, 0.0)], Mbps::ZERO);
        while steps.len() < MOST_STEPS {
            let mix = catalogue.cheapest(held + Mbps(4.0 * ROUNDING));
            if !mix.holds.exceeds(held) {
                break;
            }
            held = mix.holds;
            steps.push((held.0, mix.cost));
        }
        let rates = catalogue.singles().map(|mix| mix.cost / mix.holds.0.max(ROUNDING));
        Self { link, steps, rate: rates.fold(f64::MAX, f64::min) }
    }

    pub fn cost(&self, load: f64) -> f64 {
        let Some(catalogue) = &self.link.catalogue else { return self.rate * load };
        let load = load.min(self.link.limit.0);
        match self.steps.get(self.step(load)) {
            Some(step) => step.1,
            None => catalogue.cheapest(Mbps(load)).cost,
        }
    }

    /// How far `load` is above the link's limit.
    pub fn excess(&self, load: f64) -> f64 {
        (load - self.link.limit.0 - ROUNDING).max(0.0)
    }

    /// The greatest load, within the limit, that takes cheaper modules than `load` does.
    pub fn step_below(&self, load: f64) -> f64 {
        let below = self.step(load).checked_sub(1).map_or(0.0, |step| self.steps[step].0);
        below.min(self.link.limit.0)
    }

    fn step(&self, load: f64) -> usize {
        self.steps.partition_point(|step| step.0 + ROUNDING < load)
    }
}
