//! The moves worth trying, the most promising first.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::market::Market;
use super::pool::Item;
use crate::graph::ArcId;

/// Puts an item on one of its columns.
#[derive(Clone, Copy)]
pub struct Move {
    pub item: u32,
    pub column: u32,
}

pub struct Menu {
    moves: Vec<Move>,
    /// By period, then by arc: the moves that may take load off it.
    reliefs: Vec<Vec<Vec<Move>>>,
}

impl Menu {
    /// A column that is dearer than its item's cheapest by more than `slack`, at the market's
    /// prices, cannot be part of a better plan.
    pub fn new(items: &[Item<'_>], market: &Market, slack: f64) -> Self {
        let mut ranked = Vec::new();
        for (item, index) in items.iter().zip(0..).filter(|(item, _)| item.columns.len() > 1) {
            let prices = &market.prices[item.period];
            let (_, least) = item.cheapest(prices);
            let regrets = item.costs(prices).map(|cost| cost - least).zip(0..);
            let worthy = regrets.filter(|&(regret, _)| regret <= slack);
            ranked.extend(worthy.map(|(regret, column)| (regret, Move { item: index, column })));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut reliefs = vec![vec![Vec::new(); market.tariff.costs.len()]; market.prices.len()];
        let mut relieved = Vec::new();
        for &(_, step) in &ranked {
            let item = &items[step.item as usize];
            let target = &item.columns[step.column as usize];
            let changes = item.columns.iter().flat_map(|column| column.changes_to(target));
            relieved.extend(changes.filter(|&(_, change)| change < 0.0).map(|(arc, _)| arc));
            relieved.sort_unstable();
            relieved.dedup();
            relieved.drain(..).for_each(|arc| reliefs[item.period][arc].push(step));
        }
        Self { moves: ranked.into_iter().map(|(_, step)| step).collect(), reliefs }
    }

    pub fn size(&self) -> usize {
        self.moves.len()
    }

    pub fn any(&self, random: &mut Pcg64) -> Option<Move> {
        draw(&self.moves, random)
    }

    pub fn relief(&self, period: usize, arc: ArcId, random: &mut Pcg64) -> Option<Move> {
        draw(&self.reliefs[period][arc], random)
    }
}

/// The earlier the likelier.
fn draw(moves: &[Move], random: &mut Pcg64) -> Option<Move> {
    let at = random.random::<f64>().powi(3);
    moves.get((at * moves.len() as f64) as usize).copied()
}
