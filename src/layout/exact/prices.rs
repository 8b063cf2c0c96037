//! Prices under which the menus' best candidates nearly fit. They show which detours are worth
//! offering, and which candidates the solver need not see.

use super::menu::{ByArc, Choice, peak};
use crate::layout::budget::Stop;

const STEPS: i32 = 100;
/// What becomes of the stride over one search.
const SLOWDOWN: f64 = 0.03;

#[derive(Clone)]
pub struct Prices {
    /// An arc's prices add up to at least its cost.
    pub by_arc: ByArc,
    /// No choice from the menus has a lower value.
    pub bound: f64,
}

impl Prices {
    pub fn at_cost(choice: &Choice) -> Self {
        let share = choice.costs.iter().map(|cost| cost / choice.periods as f64).collect();
        Self { by_arc: vec![share; choice.periods], bound: 0.0 }
    }

    /// The best prices on a subgradient walk from these. `stride` is a share of a price.
    pub fn improved(&self, choice: &Choice, stride: f64, stop: &Stop) -> Self {
        let usual = choice.costs.iter().sum::<f64>() / choice.costs.len() as f64;
        let usual = if usual > 0.0 { usual } else { 1.0 };
        let mut prices = self.by_arc.clone();
        let mut best = Self { by_arc: prices.clone(), bound: f64::NEG_INFINITY };
        for step in 0..STEPS {
            let (picks, values): (Vec<_>, Vec<_>) =
                choice.menus.iter().map(|menu| menu.best(&prices)).unzip();
            let total =
                |prices: &ByArc, arc: usize| prices.iter().map(|period| period[arc]).sum::<f64>();
            let rent = |arc: usize| {
                (total(&prices, arc) - choice.costs[arc]).max(0.0) * choice.limits[arc]
            };
            let bound = values.iter().sum::<f64>() - (0..choice.costs.len()).map(rent).sum::<f64>();
            if bound > best.bound {
                best = Self { by_arc: prices.clone(), bound };
            }
            let (loads, before) = (choice.loads(&picks), prices.clone());
            let stride = stride * SLOWDOWN.powf(f64::from(step) / f64::from(STEPS));
            for (arc, (&cost, &limit)) in choice.costs.iter().zip(&choice.limits).enumerate() {
                let (peak, scale) = (peak(&loads, arc), stride * total(&prices, arc).max(usual));
                let over = ((peak - limit) / limit.max(f64::MIN_POSITIVE)).min(1.0);
                for (period, loads) in prices.iter_mut().zip(&loads) {
                    period[arc] +=
                        scale * (over + (loads[arc] - peak) / peak.max(f64::MIN_POSITIVE));
                }
                cover(&mut prices, arc, cost);
            }
            if prices == before || stop.is_due() {
                break;
            }
        }
        best
    }
}

/// Moves an arc's prices to the nearest that are not negative and add up to at least `cost`.
fn cover(prices: &mut ByArc, arc: usize, cost: f64) {
    let mut falling: Vec<_> = prices.iter().map(|period| period[arc]).collect();
    falling.sort_by(|a, b| b.total_cmp(a));
    let (mut sum, mut lift) = (0.0, f64::INFINITY);
    for (price, count) in falling.into_iter().zip(1..) {
        sum += price;
        lift = lift.min((cost - sum) / f64::from(count));
    }
    prices.iter_mut().for_each(|period| period[arc] = (period[arc] + lift.max(0.0)).max(0.0));
}
