//! A first choice for the solver to start from.

use super::menu::{ByArc, Choice, Menu, peak};
use crate::graph::ArcId;
use crate::layout::budget::Stop;

/// One round of repair looks again after moving this share of the trees that could help.
const MOVED_AT_ONCE: f64 = 0.01;
const PASSES: usize = 10;

/// The best candidates at `prices`, changed at the least loss until they fit.
pub fn round(choice: &Choice, prices: &ByArc, stop: &Stop) -> Vec<usize> {
    let mut picks: Vec<_> = choice.menus.iter().map(|menu| menu.best(prices).0).collect();
    let mut loads = choice.loads(&picks);
    while !stop.is_due() {
        let mut moves = Vec::new();
        for (index, menu) in choice.menus.iter().enumerate() {
            let relief = cheapest_relief(choice, menu, picks[index], prices, &mut loads);
            moves.extend(relief.map(|(rate, _)| (rate, index)));
        }
        if moves.is_empty() {
            break;
        }
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        moves.truncate(1 + (moves.len() as f64 * MOVED_AT_ONCE) as usize);
        let dearest = moves[moves.len() - 1].0;
        for (_, index) in moves {
            let menu = &choice.menus[index];
            if let Some((rate, pick)) =
                cheapest_relief(choice, menu, picks[index], prices, &mut loads)
                && rate <= dearest + 1e-6 * dearest.abs() + 1e-9
            {
                menu.book(picks[index], -1.0, &mut loads);
                menu.book(pick, 1.0, &mut loads);
                picks[index] = pick;
            }
        }
    }
    settle(choice, picks)
}

/// The change of candidate that loses least for each Mbit/s of overbooking it ends.
fn cheapest_relief(
    choice: &Choice,
    menu: &Menu,
    held: usize,
    prices: &ByArc,
    loads: &mut ByArc,
) -> Option<(f64, usize)> {
    let overbooked =
        |&(arc, _): &(ArcId, _)| choice.excess(arc.index(), loads[menu.period][arc]) > 0.0;
    if !menu.candidates[held].hops.iter().any(overbooked) {
        return None;
    }
    menu.book(held, -1.0, loads);
    let (excess, value) = (added_excess(choice, menu, held, loads), menu.value(held, prices));
    let rates = (0..menu.candidates.len()).filter_map(|pick| {
        let relief = excess - added_excess(choice, menu, pick, loads);
        (relief > 1e-7 + 1e-9 * excess).then(|| ((menu.value(pick, prices) - value) / relief, pick))
    });
    let best = rates.min_by(|a, b| a.0.total_cmp(&b.0));
    menu.book(held, 1.0, loads);
    best
}

fn added_excess(choice: &Choice, menu: &Menu, pick: usize, loads: &ByArc) -> f64 {
    let added = menu.candidates[pick].hops.iter().map(|&(arc, amount)| {
        let load = loads[menu.period][arc];
        choice.excess(arc.index(), load + amount.0) - choice.excess(arc.index(), load)
    });
    added.sum()
}

/// Gives each tree in turn the cheapest candidate that fits beside the others.
pub fn settle(choice: &Choice, mut picks: Vec<usize>) -> Vec<usize> {
    let mut loads = choice.loads(&picks);
    for _ in 0..PASSES {
        let before = picks.clone();
        for (menu, held) in choice.menus.iter().zip(&mut picks) {
            menu.book(*held, -1.0, &mut loads);
            let value = |pick: usize| {
                let added = menu.candidates[pick].hops.iter().map(|&(arc, amount)| {
                    let load = loads[menu.period][arc] + amount.0;
                    choice.costs[arc] * (load - peak(&loads, arc.index())).max(0.0)
                });
                added.sum::<f64>() + menu.penalty_of(pick)
            };
            let fitting = (0..menu.candidates.len())
                .filter(|&pick| added_excess(choice, menu, pick, &loads) <= 0.0);
            let best = fitting.map(|pick| (value(pick), pick)).min_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, pick)) = best.filter(|&(least, _)| least < value(*held) * (1.0 - 1e-12))
            {
                *held = pick;
            }
            menu.book(*held, 1.0, &mut loads);
        }
        if picks == before {
            break;
        }
    }
    picks
}
