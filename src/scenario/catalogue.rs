//! The modules that a link can take, and the cheapest mix of them for a load.

use foldhash::HashMap;

use super::check::{Fault, Row, Table};
use crate::model::{LinkSpec, Mbps, ModuleSpec};

const MOST_KINDS: usize = 16;
const LEAST_MBPS: f64 = 1e-3;
/// Mixes tried for one load. Only sizes that nearly tie in price per Mbit/s come close.
const MOST_TRIES: u32 = 20_000;
const ROUNDING: f64 = Mbps::RESOLUTION.0;

#[derive(Clone, Debug)]
pub struct Catalogue {
    /// Cheapest per Mbit/s first.
    kinds: Vec<ModuleSpec>,
    /// Multiplies each kind's cost.
    scale: f64,
    capacity: f64,
    utilization: f64,
    /// By kind, the counts that come closest to the capacity.
    fullest: Vec<u64>,
}

/// Modules on one link.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mix {
    /// By kind.
    pub counts: Vec<u64>,
    /// What may be reserved on them in each direction.
    pub holds: Mbps,
    pub cost: f64,
}

pub(super) fn check(modules: &[ModuleSpec]) -> Result<(), Fault> {
    let mut names = HashMap::default();
    for (index, module) in modules.iter().enumerate() {
        let row = Row(Table::Modules, index);
        if index == MOST_KINDS {
            return Err(row.fault("name", format!("a list holds at most {MOST_KINDS} modules")));
        }
        row.declare(&mut names, &module.name, ())?;
        row.between("mbps", module.mbps.0, LEAST_MBPS, Mbps::MAX.0)?;
        row.between("cost", module.cost, 0.0, 1e9)?;
    }
    Ok(())
}

impl Catalogue {
    /// The link's own modules at their own prices, or else the `common` ones times its `cost`.
    pub(super) fn of_link(
        row: Row,
        link: &LinkSpec,
        common: &[ModuleSpec],
        cost: f64,
        utilization: f64,
    ) -> Result<Option<Self>, Fault> {
        check(&link.modules).map_err(|Fault { row: item, field, cause, .. }| {
            row.fault("modules", format!("`{field}` of module {}: {cause}", item + 1))
        })?;
        let (kinds, scale) =
            if link.modules.is_empty() { (common, cost) } else { (&link.modules[..], 1.0) };
        let capacity = link.capacity_mbps;
        let Some(smallest) = kinds.iter().map(|kind| kind.mbps).reduce(Mbps::min) else {
            return Ok(None);
        };
        if capacity > Mbps::ZERO && smallest.exceeds(capacity) {
            let cause = format!("no module fits in {capacity}; the smallest is {smallest}");
            return Err(row.fault("capacity_mbps", cause));
        }
        let mut kinds = kinds.to_vec();
        kinds.sort_by(|a, b| rate(a).total_cmp(&rate(b)).then(b.mbps.0.total_cmp(&a.mbps.0)));
        let mut knapsack = Knapsack::new(&kinds);
        knapsack.fill(0, capacity.0);
        let fullest = knapsack.best.unwrap_or_default();
        Ok(Some(Self { kinds, scale, capacity: capacity.0, utilization, fullest }))
    }

    /// The most that modules within the link's capacity hold.
    pub fn limit(&self) -> Mbps {
        self.mix(self.fullest.clone()).holds.min(Mbps(self.capacity * self.utilization))
    }

    /// The cheapest mix that holds `load`, or the fullest if none does.
    pub fn cheapest(&self, load: Mbps) -> Mix {
        if !load.exceeds(Mbps::ZERO) {
            return Mix::default();
        }
        let mut knapsack = Knapsack::new(&self.kinds);
        knapsack.cover(0, (load.0 - ROUNDING) / self.utilization, self.capacity, 0.0);
        self.mix(knapsack.best.unwrap_or_else(|| self.fullest.clone()))
    }

    /// One module of each kind.
    pub fn singles(&self) -> impl Iterator<Item = Mix> {
        let kinds = 0..self.kinds.len();
        kinds.clone().map(move |kind| {
            self.mix(kinds.clone().map(|other| u64::from(other == kind)).collect())
        })
    }

    /// Each kind in `mix`, with its count and what they cost together.
    pub fn items<'a>(&'a self, mix: &'a Mix) -> impl Iterator<Item = (&'a ModuleSpec, u64, f64)> {
        let used = self.kinds.iter().zip(&mix.counts).filter(|(_, count)| **count > 0);
        used.map(|(kind, &count)| (kind, count, count as f64 * kind.cost * self.scale))
    }

    fn mix(&self, counts: Vec<u64>) -> Mix {
        let kinds = || self.kinds.iter().zip(&counts).map(|(kind, &count)| (kind, count as f64));
        let size: Mbps = kinds().map(|(kind, count)| kind.mbps * count).sum();
        let cost: f64 = kinds().map(|(kind, count)| kind.cost * count).sum();
        Mix { holds: size * self.utilization, cost: cost * self.scale, counts }
    }
}

fn rate(kind: &ModuleSpec) -> f64 {
    kind.cost / kind.mbps.0
}

/// Branch and bound over the count of each kind in turn.
struct Knapsack<'a> {
    kinds: &'a [ModuleSpec],
    counts: Vec<u64>,
    best: Option<Vec<u64>>,
    /// The objective at `best`.
    least: f64,
    tries: u32,
}

impl<'a> Knapsack<'a> {
    fn new(kinds: &'a [ModuleSpec]) -> Self {
        Self { kinds, counts: vec![0; kinds.len()], best: None, least: f64::INFINITY, tries: 0 }
    }

    fn offer(&mut self, objective: f64) {
        if objective < self.least {
            (self.least, self.best) = (objective, Some(self.counts.clone()));
        }
    }

    /// Leaves as little of `room` as it can.
    fn fill(&mut self, index: usize, room: f64) {
        self.tries += 1;
        let Some(kind) = self.kinds.get(index) else { return self.offer(room) };
        for count in (0..=((room + ROUNDING) / kind.mbps.0) as u64).rev() {
            self.counts[index] = count;
            self.fill(index + 1, room - count as f64 * kind.mbps.0);
            if index + 1 == self.kinds.len() || self.least <= ROUNDING || self.tries > MOST_TRIES {
                break;
            }
        }
    }

    /// Covers `need` within `room` for as little as it can.
    fn cover(&mut self, index: usize, need: f64, room: f64, cost: f64) {
        self.tries += 1;
        if need <= 0.0 {
            return self.offer(cost);
        }
        let Some(kind) = self.kinds.get(index) else { return };
        let next_rate = self.kinds.get(index + 1).map_or(f64::INFINITY, rate);
        let most = (need / kind.mbps.0).ceil().min((room + ROUNDING) / kind.mbps.0) as u64;
        for count in (0..=most).rev() {
            let (size, cost) = (count as f64 * kind.mbps.0, cost + count as f64 * kind.cost);
            let hopeless = size < need && cost + (need - size) * next_rate >= self.least;
            if hopeless || self.tries > MOST_TRIES {
                break;
            }
            self.counts[index] = count;
            self.cover(index + 1, need - size, room - size, cost);
        }
        self.counts[index] = 0;
    }
}
