//! How the blocking of one path falls as its capacity grows.
//!
//! A path is offered all the calls of its streams, though other paths will refuse a few. That errs
//! on the safe side, and lets a curve be kept for as long as the path's own load stays the same.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;

use super::problem::Problem;
use crate::model::{Bps, Mbps};
use crate::scenario::ClassId;
use crate::sizing::LossNetwork;

/// Capacity moves in steps of about this share of the standard deviation of the load.
const STEPS_IN_A_DEVIATION: f64 = 12.0;
const STEPS_IN_THE_LARGEST_CALL: f64 = 8.0;
const MOST_CURVES: usize = 100_000;

/// The Erlangs of each class, as bits, and the narrowest link.
type Key = (Vec<(ClassId, u64)>, u64);

/// The curves met so far, and the work done.
pub struct Curves<'a> {
    pub problem: &'a Problem,
    /// The share of each blocking limit that paths are sized for.
    margin: f64,
    known: RefCell<HashMap<Key, Rc<Curve>>>,
    steps: Cell<u64>,
}

struct Curve {
    loads: Vec<(ClassId, f64)>,
    /// In bit/s.
    step: u64,
    ceiling: u64,
    /// The level at which the path meets its limits if no other path refuses anything.
    floor: Cell<u64>,
    /// By level, then as `loads`.
    blocking: RefCell<BTreeMap<u64, Rc<[f64]>>>,
}

/// A capacity given to a path, and the blocking that comes of it.
#[derive(Clone)]
pub struct Grant {
    curve: Rc<Curve>,
    level: u64,
    blocking: Rc<[f64]>,
}

impl Grant {
    pub fn bps(&self) -> u64 {
        self.curve.bps(self.level)
    }

    /// What the next level would add; nothing once the path fills its narrowest link.
    pub fn next_step(&self) -> u64 {
        self.curve.bps(self.level + 1) - self.bps()
    }

    pub fn blocking(&self, class: ClassId) -> f64 {
        let lane = self.curve.loads.iter().position(|load| load.0 == class);
        lane.map_or(0.0, |lane| self.blocking[lane])
    }
}

impl Curve {
    fn bps(&self, level: u64) -> u64 {
        level.saturating_mul(self.step).min(self.ceiling)
    }
}

impl<'a> Curves<'a> {
    pub fn new(problem: &'a Problem, margin: f64) -> Self {
        Self { problem, margin, known: RefCell::default(), steps: Cell::new(0) }
    }

    pub fn limit(&self, class: ClassId) -> f64 {
        self.margin * self.problem.classes[class].limit
    }

    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    pub fn spend(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps as u64);
    }

    /// The least that a path with these streams could do with, or `ceiling` if that is too little.
    pub fn least(&self, streams: &[usize], ceiling: u64) -> Grant {
        self.spend(streams.len());
        let mut loads = BTreeMap::new();
        for stream in streams.iter().map(|&id| &self.problem.streams[id]) {
            let class = &self.problem.classes[stream.class];
            *loads.entry(stream.class).or_insert(0.0) +=
                stream.erlangs / (1.0 - class.retry * class.limit);
        }
        let key =
            (loads.iter().map(|(&class, load)| (class, f64::to_bits(*load))).collect(), ceiling);
        let mut known = self.known.borrow_mut();
        if known.len() >= MOST_CURVES {
            known.clear();
        }
        let curve =
            known.entry(key).or_insert_with(|| self.curve(loads.into_iter().collect(), ceiling));
        self.grant(curve, curve.floor.get())
    }

    pub fn lowered(&self, grant: &Grant) -> Grant {
        self.grant(&grant.curve, grant.curve.floor.get())
    }

    pub fn raised(&self, grant: &Grant) -> Grant {
        self.grant(&grant.curve, grant.level + 1)
    }

    fn curve(&self, loads: Vec<(ClassId, f64)>, ceiling: u64) -> Rc<Curve> {
        let (mut mean, mut variance, mut smallest, mut largest) = (0.0, 0.0, f64::MAX, 0.0_f64);
        for &(class, erlangs) in &loads {
            let lane = self.problem.classes[class].lane;
            let need = lane.need.of(erlangs * lane.size);
            let width = lane.need.of(erlangs.max(1.0) * lane.size) / erlangs.max(1.0);
            (mean, variance) = (mean + need, variance + erlangs * width * width);
            (smallest, largest) = (smallest.min(width), largest.max(width));
        }
        let deviation = f64::sqrt(variance);
        let coarse = (deviation / STEPS_IN_A_DEVIATION).max(largest / STEPS_IN_THE_LARGEST_CALL);
        let step = Mbps(smallest * (coarse / smallest).floor().max(1.0)).ceil().0.max(1);
        let (floor, blocking) = Default::default();
        let curve = Rc::new(Curve { loads, step, ceiling, floor, blocking });

        let suffices = |level| {
            let grant = self.grant(&curve, level);
            curve.loads.iter().all(|&(class, _)| grant.blocking(class) <= self.limit(class))
        };
        // Stride out from a guess until the floor is bracketed, then halve.
        let (mut too_low, mut enough) = (0, ceiling.div_ceil(step).max(1));
        let (mut level, mut stride) = (Mbps(mean + 2.0 * deviation).ceil().0 / step, 2);
        while enough - too_low > 1 {
            if level <= too_low || level >= enough {
                level = too_low.midpoint(enough);
            }
            if suffices(level) {
                (enough, level) = (level, level.saturating_sub(stride));
            } else {
                (too_low, level) = (level, level.saturating_add(stride));
            }
            stride = stride.saturating_mul(2);
        }
        curve.floor.set(enough);
        curve
    }

    fn grant(&self, curve: &Rc<Curve>, level: u64) -> Grant {
        let solve = || {
            let capacity = Mbps::from(Bps(curve.bps(level))).0;
            let mut network = LossNetwork::new([capacity]);
            let mut cells = 0.0;
            for &(class, erlangs) in &curve.loads {
                let lane = self.problem.classes[class].lane;
                cells = f64::max(cells, capacity / lane.size);
                let lane = network.add_lane(0, lane);
                network.offer(&[lane], erlangs, 0.0);
            }
            // The work of mixing classes grows with the calls that fit, until a grid takes over.
            self.spend(100 + (curve.loads.len() - 1) * (100 + cells.min(4096.0) as usize));
            network.losses(self.problem.approximation).blocking.into()
        };
        let blocking = Rc::clone(curve.blocking.borrow_mut().entry(level).or_insert_with(solve));
        Grant { curve: Rc::clone(curve), level, blocking }
    }
}
