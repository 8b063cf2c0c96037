//! Picks one route for each tree, by annealing over ejection chains.
//!
//! Near the optimum the priced arcs are full, so a single move either overloads one or leaves it
//! idle. A step therefore moves one tree and then others to relieve what that overloaded, and keeps
//! the best beginning of that chain.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::market::Market;
use super::menu::{Menu, Move};
use super::pool::{Item, Selection};
use crate::graph::ArcId;
use crate::layout::budget::Stop;
use crate::model::Mbps;

const LONGEST_CHAIN: usize = 6;
/// How many reliefs are compared for each link of a chain.
const RIVALS: usize = 8;
/// The most steps between two adjustments of the fines.
const EPOCH: usize = 64;
/// Enough for a fine to outgrow the dearest detour, however few the steps.
const FEWEST_EPOCHS: usize = 32;
const NOISE: f64 = Mbps::RESOLUTION.0 / 2.0;

/// A selection, with what it costs and how far it is from fitting.
#[derive(Clone)]
pub struct Outcome {
    pub selection: Selection,
    pub cost: f64,
    /// In Mbit/s, over all arcs; zero if it fits.
    pub overload: f64,
}

impl Outcome {
    pub fn beats(&self, other: &Self) -> bool {
        (self.overload, self.cost) < (other.overload, other.cost * (1.0 - 1e-12))
    }
}

pub struct Schedule<'a> {
    pub steps: usize,
    /// Falls to zero over the steps.
    pub temperature: f64,
    /// A cost that is good enough.
    pub target: f64,
    pub stop: &'a Stop,
}

pub struct Annealer<'a> {
    items: &'a [Item<'a>],
    market: &'a Market,
    selection: Selection,
    /// By period, then by arc.
    loads: Vec<Vec<f64>>,
    /// By arc, for each Mbit/s of overload.
    fines: Vec<f64>,
    cost: f64,
    fined: f64,
    overloaded: usize,
}

impl<'a> Annealer<'a> {
    pub fn new(items: &'a [Item<'a>], market: &'a Market, selection: Selection) -> Self {
        let tariff = &market.tariff;
        // Overload must be dearer than idle room, but only just, or no chain could start.
        let fine = |arc| 1.2 * market.premium(arc) + 0.15 * tariff.typical_cost;
        let mut annealer = Self {
            items,
            market,
            selection,
            loads: vec![vec![0.0; tariff.costs.len()]; market.prices.len()],
            fines: tariff.arcs().map(fine).collect(),
            cost: 0.0,
            fined: 0.0,
            overloaded: 0,
        };
        for (at, item) in items.iter().enumerate() {
            let column = &item.columns[annealer.selection[at] as usize];
            annealer.cost += column.surcharge;
            column.hops.iter().for_each(|&(arc, amount)| annealer.add(item.period, arc, amount.0));
        }
        annealer
    }

    pub fn outcome(&self) -> Outcome {
        let overloads = self.market.tariff.arcs().map(|arc| self.overload(arc, self.peak(arc)));
        Outcome { selection: self.selection.clone(), cost: self.cost, overload: overloads.sum() }
    }

    /// By period, then by arc, what the selection leaves free.
    pub fn room(&self) -> Vec<Vec<Mbps>> {
        let limits = &self.market.tariff.limits;
        let room = |loads: &Vec<f64>| {
            limits.iter().zip(loads).map(|(limit, load)| Mbps(limit - load)).collect()
        };
        self.loads.iter().map(room).collect()
    }

    /// The best selection met on the way.
    pub fn run(mut self, menu: &Menu, schedule: &Schedule<'_>, random: &mut Pcg64) -> Outcome {
        let mut best = self.outcome();
        let epochs = schedule.steps.div_ceil(EPOCH).max(FEWEST_EPOCHS);
        let steps = schedule.steps.div_ceil(epochs);
        for epoch in 0..epochs {
            if (best.overload == 0.0 && best.cost <= schedule.target) || schedule.stop.is_due() {
                break;
            }
            let temperature = schedule.temperature * (1.0 - epoch as f64 / epochs as f64);
            let overloaded = self.adjust_fines();
            for step in 0..steps {
                let urgent =
                    overloaded.get(step).and_then(|&arc| self.relief(menu, arc, &[], random));
                if let Some(first) = urgent.or_else(|| menu.any(random)) {
                    self.chain(menu, first, -temperature * random.random::<f64>().ln(), random);
                }
                let promising = best.overload > 0.0 || self.cost < best.cost * (1.0 - 1e-12);
                if promising && (self.overloaded == 0 || step + 1 == steps) {
                    best = Some(self.outcome()).filter(|now| now.beats(&best)).unwrap_or(best);
                }
            }
        }
        best
    }

    /// Raises the fines of the arcs that are overloaded, and returns those.
    fn adjust_fines(&mut self) -> Vec<ArcId> {
        let mut overloaded = Vec::new();
        self.fined = 0.0;
        for arc in self.market.tariff.arcs() {
            let overload = self.overload(arc, self.peak(arc));
            if overload > 0.0 {
                self.fines[arc] =
                    (self.fines[arc] * 1.2).min(1e6 * self.market.tariff.typical_cost);
                self.fined += self.fines[arc] * overload;
                overloaded.push(arc);
            }
        }
        overloaded
    }

    /// Makes `first` and the moves that it calls for, as far as they cost less than `allowance`.
    fn chain(&mut self, menu: &Menu, first: Move, allowance: f64, random: &mut Pcg64) {
        if self.selection[first.item as usize] == first.column {
            return;
        }
        let (mut least, mut kept) = (self.energy() + allowance, 0);
        let mut undo = vec![self.make(first)];
        loop {
            if self.energy() <= least {
                (least, kept) = (self.energy(), undo.len());
            }
            let worst = self.worst_arc(&undo).filter(|_| undo.len() < LONGEST_CHAIN);
            match worst.and_then(|arc| self.relief(menu, arc, &undo, random)) {
                Some(next) => undo.push(self.make(next)),
                None => break,
            }
        }
        for back in undo.drain(kept..).rev() {
            self.make(back);
        }
    }

    /// Of the arcs that the `moved` trees now use, the one with the highest fine.
    fn worst_arc(&self, moved: &[Move]) -> Option<ArcId> {
        let hops = moved.iter().flat_map(|step| {
            let item = step.item as usize;
            &self.items[item].columns[self.selection[item] as usize].hops
        });
        let fines =
            hops.map(|&(arc, _)| (self.fines[arc] * self.overload(arc, self.peak(arc)), arc));
        fines
            .filter(|&(fine, _)| fine > 0.0)
            .max_by_key(|(fine, _)| fine.to_bits())
            .map(|(_, arc)| arc)
    }

    /// The best of a few moves that take load off `arc`, leaving the `moved` trees alone.
    fn relief(
        &mut self,
        menu: &Menu,
        arc: ArcId,
        moved: &[Move],
        random: &mut Pcg64,
    ) -> Option<Move> {
        let period = self.loads.iter().position(|loads| loads[arc] == self.peak(arc))?;
        let (mut best, mut least, mut compared) = (None, f64::INFINITY, 0);
        for _ in 0..8 * RIVALS {
            let step = menu.relief(period, arc, random)?;
            let columns = &self.items[step.item as usize].columns;
            let now = self.selection[step.item as usize];
            if now == step.column
                || columns[step.column as usize].on(arc) >= columns[now as usize].on(arc)
                || moved.iter().any(|other| other.item == step.item)
            {
                continue;
            }
            let back = self.make(step);
            if self.energy() < least {
                (best, least) = (Some(step), self.energy());
            }
            self.make(back);
            compared += 1;
            if compared == RIVALS {
                break;
            }
        }
        best
    }

    /// Returns the move that undoes it.
    fn make(&mut self, step: Move) -> Move {
        let item = &self.items[step.item as usize];
        let before = std::mem::replace(&mut self.selection[step.item as usize], step.column);
        let (old, new) = (&item.columns[before as usize], &item.columns[step.column as usize]);
        self.cost += new.surcharge - old.surcharge;
        old.hops.iter().for_each(|&(arc, amount)| self.add(item.period, arc, -amount.0));
        new.hops.iter().for_each(|&(arc, amount)| self.add(item.period, arc, amount.0));
        Move { column: before, ..step }
    }

    #[inline]
    fn add(&mut self, period: usize, arc: ArcId, amount: f64) {
        let before = self.peak(arc);
        self.loads[period][arc] += amount;
        let after = self.peak(arc);
        self.cost += self.market.tariff.costs[arc] * (after - before);
        let [was, is] = [before, after].map(|peak| self.overload(arc, peak));
        self.fined += self.fines[arc] * (is - was);
        self.overloaded = self.overloaded + usize::from(is > 0.0) - usize::from(was > 0.0);
    }

    #[inline]
    fn peak(&self, arc: ArcId) -> f64 {
        match &self.loads[..] {
            [loads] => loads[arc],
            periods => periods.iter().map(|loads| loads[arc]).fold(f64::MIN, f64::max),
        }
    }

    #[inline]
    fn overload(&self, arc: ArcId, peak: f64) -> f64 {
        let over = peak - self.market.tariff.limits[arc];
        if over > NOISE { over } else { 0.0 }
    }

    fn energy(&self) -> f64 {
        self.cost + self.fined
    }
}
