//! The routes found so far for each tree.

use crate::graph::ArcId;
use crate::layout::steiner::Solver;
use crate::layout::task::Task;
use crate::model::Mbps;
use crate::scenario::{Route, Tree};

/// One tree in one period.
pub struct Item<'t> {
    pub solver: Solver<'t>,
    pub period: usize,
    /// The first is where the tree was when the search began.
    pub columns: Vec<Column>,
    /// What it costs to leave the first.
    pub move_cost: f64,
}

/// One way to lay a tree out.
pub struct Column {
    /// Ascending.
    pub hops: Box<[(ArcId, Mbps)]>,
    /// What it costs besides its hops.
    pub surcharge: f64,
    /// Its part in the relaxed plan, where a tree may be split between routes.
    pub share: f64,
}

/// By item, one of its columns.
pub type Selection = Vec<u32>;

impl Column {
    pub fn new(hops: impl Iterator<Item = (ArcId, Mbps)>) -> Self {
        let mut hops: Box<[_]> = hops.collect();
        hops.sort_unstable_by_key(|&(arc, _)| arc);
        Self { hops, surcharge: 0.0, share: 0.0 }
    }

    /// The cost of its hops alone.
    pub fn cost(&self, prices: &[f64]) -> f64 {
        self.hops.iter().map(|&(arc, amount)| prices[arc] * amount.0).sum()
    }

    /// As a tree that carries what `like` carries.
    pub fn tree(&self, task: &Task<'_>, like: &Tree) -> Tree {
        let links: Vec<_> = self.hops.iter().map(|(arc, _)| arc.link()).collect();
        let route =
            Route::trace(task.scenario, task.tree, &links, |member| like.route.carries(member));
        let pathless = like.unplaced.iter().filter(|unplaced| !like.route.carries(unplaced.member));
        task.finish(route, pathless.copied().collect())
    }

    pub fn on(&self, arc: ArcId) -> f64 {
        self.hops.iter().find(|hop| hop.0 == arc).map_or(0.0, |hop| hop.1.0)
    }

    /// By arc, how much more `other` reserves, where the two differ.
    pub fn changes_to<'c>(&'c self, other: &'c Self) -> impl Iterator<Item = (ArcId, f64)> {
        let (mut old, mut new) = (self.hops.iter().peekable(), other.hops.iter().peekable());
        let changes = std::iter::from_fn(move || {
            let arc = old.peek().into_iter().chain(new.peek()).map(|hop| hop.0).min()?;
            let [was, is] = [&mut old, &mut new]
                .map(|hops| hops.next_if(|hop| hop.0 == arc).map_or(0.0, |hop| hop.1.0));
            Some((arc, is - was))
        });
        changes.filter(|(_, change)| change.abs() > 1e-9)
    }
}

impl Item<'_> {
    /// Each column's whole cost at `prices`, which are by arc.
    pub fn costs(&self, prices: &[f64]) -> impl Iterator<Item = f64> {
        self.columns.iter().map(|column| column.cost(prices) + column.surcharge)
    }

    /// The position and the cost of the cheapest column; the first of equals.
    pub fn cheapest(&self, prices: &[f64]) -> (usize, f64) {
        let lower =
            |best: (usize, f64), next: (usize, f64)| if next.1 < best.1 { next } else { best };
        self.costs(prices).enumerate().fold((0, f64::INFINITY), lower)
    }

    /// Adds `column` if it is new, and says whether it was.
    pub fn offer(&mut self, column: Column) -> bool {
        let is_new = self.columns.iter().all(|known| known.changes_to(&column).next().is_some());
        if is_new {
            self.columns.push(Column { surcharge: self.move_cost, ..column });
        }
        is_new
    }
}
