//! The input, checked and indexed.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::Deserialize;

use crate::design::{At, Error, Names};
use crate::formats::{Source, StudyFile};
use crate::model::Name;

const MOST_NODES: usize = 200;
const MOST_DEMANDS: usize = 2000;
const MOST_RINGS: usize = RingSet::BITS as usize;

/// One bit for each ring.
pub type RingSet = u32;

const MOST_UNITS: i64 = 1_000_000_000;
const MOST_COST: f64 = 1e12;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Input {
    hub: Name,
    capacity: i64,
    adm_cost: f64,
    transfer_cost: f64,
    ring_cost: Option<f64>,
    rings: Option<usize>,
    sweep: Option<bool>,
    nodes_per_ring: Option<usize>,
    exact: Option<bool>,
    nodes: Source<NodeRow>,
    demands: Source<DemandRow>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NodeRow {
    name: Name,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DemandRow {
    a: Name,
    b: Name,
    units: i64,
}

pub struct Demand {
    pub ends: [usize; 2],
    pub units: i64,
}

pub struct Problem {
    /// In their order along the fibre.
    pub names: Vec<Name>,
    pub hub: usize,
    /// Every node but the hub.
    pub sites: Vec<usize>,
    /// Largest first.
    pub demands: Vec<Demand>,
    /// The demands that end at each node.
    pub incident: Vec<Vec<usize>>,
    pub capacity: i64,
    /// Not counting the hub.
    pub nodes_per_ring: usize,
    pub adm_cost: f64,
    pub transfer_cost: f64,
    pub ring_cost: f64,
    pub ring_counts: RangeInclusive<usize>,
    pub exact: Option<bool>,
}

impl Problem {
    pub fn read(file: &StudyFile) -> Result<Self, Error> {
        let (input, top) = (file.parse::<Input>()?, At::table(""));
        let names: Vec<_> =
            file.rows("nodes", input.nodes)?.into_iter().map(|it| it.name).collect();
        if !(2..=MOST_NODES).contains(&names.len()) {
            return Err(top.fault("nodes", format!("must have 2 to {MOST_NODES} rows")).into());
        }
        let index = Names::of("nodes", "node", &names)?;
        let hub = index.find(top, "hub", &input.hub)?;
        let demands = demands(&file.rows("demands", input.demands)?, &index)?;
        let mut incident = vec![Vec::new(); names.len()];
        for (id, demand) in demands.iter().enumerate() {
            demand.ends.iter().for_each(|&node| incident[node].push(id));
        }
        let cost = |field, cost| top.between(field, cost, 0.0, MOST_COST);
        let nodes_per_ring = input.nodes_per_ring.unwrap_or(names.len() - 1);
        let rings = input.rings.map(|it| top.between("rings", it, 1, MOST_RINGS)).transpose()?;
        let mut problem = Self {
            capacity: top.between("capacity", input.capacity, 1, MOST_UNITS)?,
            nodes_per_ring: top.between("nodes_per_ring", nodes_per_ring, 1, MOST_NODES)?,
            adm_cost: cost("adm_cost", input.adm_cost)?,
            transfer_cost: cost("transfer_cost", input.transfer_cost)?,
            ring_cost: cost("ring_cost", input.ring_cost.unwrap_or(input.adm_cost))?,
            sites: (0..names.len()).filter(|&node| node != hub).collect(),
            ring_counts: 1..=1,
            exact: input.exact,
            names,
            hub,
            demands,
            incident,
        };
        problem.check_room(rings.unwrap_or(MOST_RINGS))?;
        let least = problem.least_rings();
        // Twice the rings have room for every demand to change rings.
        let most = rings.unwrap_or((2 * least + 1).min(MOST_RINGS));
        let is_sweep = input.sweep.unwrap_or(rings.is_none());
        if rings.is_none() && !is_sweep {
            return Err(top.fault("rings", "is needed when `sweep` is false").into());
        }
        problem.ring_counts = if is_sweep { least..=most } else { most..=most };
        Ok(problem)
    }

    /// Refuses what counting alone rules out.
    fn check_room(&self, rings: usize) -> Result<(), Error> {
        let capacity = self.capacity;
        if let Some(Demand { ends, units }) = self.demands.first().filter(|it| it.units > capacity)
        {
            let [a, b] = ends.map(|node| &self.names[node]);
            let cause =
                format!("{a} to {b} needs {units} units on one ring, which holds {capacity}");
            return Err(Error::infeasible("capacity", cause));
        }
        let (units, adms) = (self.total_units(), self.least_adms());
        if self.rings_for(units) > rings {
            let cause = format!("{units} units do not fit on {rings} rings of {capacity}");
            return Err(Error::infeasible("rings", cause));
        }
        if adms > rings * self.nodes_per_ring {
            let cause = format!("the nodes need at least {adms} places on {rings} rings");
            return Err(Error::infeasible("nodes_per_ring", cause));
        }
        Ok(())
    }

    pub fn total_units(&self) -> i64 {
        self.demands.iter().map(|demand| demand.units).sum()
    }

    fn rings_for(&self, units: i64) -> usize {
        ((units + self.capacity - 1) / self.capacity).max(1) as usize
    }

    /// The fewest rings that hold a node's own traffic.
    pub fn least_adms_at(&self, node: usize) -> usize {
        self.rings_for(self.incident[node].iter().map(|&id| self.demands[id].units).sum())
    }

    fn least_adms(&self) -> usize {
        self.sites.iter().map(|&node| self.least_adms_at(node)).sum()
    }

    fn least_rings(&self) -> usize {
        self.rings_for(self.total_units()).max(self.least_adms().div_ceil(self.nodes_per_ring))
    }

    pub fn least_cost(&self) -> f64 {
        self.cost(self.least_adms(), self.least_rings(), 0)
    }

    pub fn cost(&self, adms: usize, rings: usize, transferred: i64) -> f64 {
        self.adm_cost * adms as f64
            + self.ring_cost * rings as f64
            + self.transfer_cost * transferred as f64
    }

    pub fn mean_units(&self) -> f64 {
        (self.total_units() as f64 / self.demands.len().max(1) as f64).max(1.0)
    }

    /// What a large change to a design costs: it scales penalties and temperatures. Never 0.
    pub fn step_cost(&self) -> f64 {
        let transfer = self.transfer_cost * self.mean_units();
        self.adm_cost.max(transfer).max(self.ring_cost / self.sites.len() as f64).max(1e-9)
    }
}

fn demands(rows: &[DemandRow], index: &Names) -> Result<Vec<Demand>, Error> {
    if rows.len() > MOST_DEMANDS {
        let cause = format!("must have at most {MOST_DEMANDS} rows");
        return Err(At::table("").fault("demands", cause).into());
    }
    let (mut demands, mut pairs) = (Vec::new(), BTreeSet::new());
    for (row, DemandRow { a, b, units }) in rows.iter().enumerate() {
        let at = At::row("demands", row);
        let ends = [index.find(at, "a", a)?, index.find(at, "b", b)?];
        if a == b {
            return Err(at.fault("b", "must differ from `a`").into());
        }
        if !pairs.insert((a.min(b), a.max(b))) {
            return Err(at.fault("b", format!("{a} and {b} already have a demand")).into());
        }
        if at.between("units", *units, 0, MOST_UNITS)? > 0 {
            demands.push(Demand { ends, units: *units });
        }
    }
    demands.sort_by_key(|demand| Reverse(demand.units));
    Ok(demands)
}
