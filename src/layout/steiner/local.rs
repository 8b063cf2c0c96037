//! Local search on one tree.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::key_paths::rehung;
use super::node_moves::NodeMoves;
use super::shape::{Shape, Sizing};
use crate::graph::ShortestPaths;
use crate::layout::task::Terrain;

/// Later passes seldom find anything, and each is as dear as the first.
const MOST_PASSES: usize = 8;

/// A tree that fits, and its cost.
#[derive(Clone)]
pub struct Priced {
    pub shape: Shape,
    pub cost: f64,
}

impl Priced {
    pub fn new(sizing: &Sizing<'_>, terrain: Terrain<'_>, shape: Shape) -> Option<Self> {
        let cost = shape.cost(&sizing.task, terrain);
        cost.is_finite().then_some(Self { shape, cost })
    }

    /// Changes to `other` if that is cheaper.
    fn take(&mut self, sizing: &Sizing<'_>, terrain: Terrain<'_>, other: Option<Shape>) -> bool {
        let other = other.and_then(|shape| Self::new(sizing, terrain, shape));
        let cheaper = other.filter(|other| other.cost < self.cost * (1.0 - 1e-12));
        cheaper.map(|other| *self = other).is_some()
    }

    fn exchange_key_paths(&mut self, sizing: &Sizing<'_>, terrain: Terrain<'_>) {
        let mut paths = ShortestPaths::new(sizing.task.graph());
        for node in sizing.task.graph().nodes() {
            self.take(sizing, terrain, rehung(sizing, terrain, &self.shape, node, &mut paths));
        }
    }

    fn toggle_nodes(&mut self, sizing: &Sizing<'_>, terrain: Terrain<'_>) {
        let mut moves = NodeMoves::new(sizing, terrain, &self.shape);
        for node in sizing.task.graph().nodes() {
            if self.take(sizing, terrain, moves.toggled(&self.shape, node)) {
                moves.follow(&self.shape);
            }
        }
    }

    /// Improves the tree until no single move does.
    pub fn descended(mut self, sizing: &Sizing<'_>, terrain: Terrain<'_>) -> Self {
        for _ in 0..MOST_PASSES {
            let before = self.cost;
            self.exchange_key_paths(sizing, terrain);
            if self.cost == before {
                self.toggle_nodes(sizing, terrain);
            }
            if self.cost == before {
                break;
            }
        }
        self
    }

    /// Descends at other `prices` first, to leave a local optimum, and then at the real ones.
    pub fn lured(&self, sizing: &Sizing<'_>, terrain: Terrain<'_>, prices: &[f64]) -> Option<Self> {
        let lure = Terrain { prices, ..terrain };
        let mut tree = Self::new(sizing, lure, self.shape.clone())?;
        tree.exchange_key_paths(sizing, lure);
        Some(Self::new(sizing, terrain, tree.shape)?.descended(sizing, terrain))
    }
}

/// `prices` with each link's raised by up to `spread` times itself, and pulled towards `guide`.
pub fn shaken(prices: &[f64], guide: &[f64], spread: f64, random: &mut Pcg64) -> Vec<f64> {
    let pull = random.random::<f64>();
    let link = |(prices, guide): (&[f64; 2], &[f64; 2])| {
        let factor = 1.0 + spread * random.random::<f64>();
        [0, 1].map(|way| prices[way] * factor + pull * guide[way].min(f64::MAX))
    };
    prices.as_chunks().0.iter().zip(guide.as_chunks().0).flat_map(link).collect()
}
