//! Prices at which the known routes just fit, by the method of multipliers.
//!
//! Each tree may be split between its routes. In turn each shifts towards its cheapest, and prices
//! answer at once to the load that this moves. After every sweep they start again from where they
//! ended, so that an arc stays dear for as long as it is overloaded.

use super::pool::Item;
use crate::graph::ArcId;
use crate::layout::problem::Problem;

/// How far one typical hop's load moves a price, as a share of a typical cost.
const STIFFNESS: f64 = 0.03;
const SWEEPS_BETWEEN_CHECKS: usize = 5;

/// What the arcs cost and hold. An arc is paid for at its busiest period.
pub struct Tariff {
    /// By arc; zero where the link is down, since no route is there.
    pub costs: Vec<f64>,
    pub limits: Vec<f64>,
    pub typical_cost: f64,
}

impl Tariff {
    pub fn new(problem: &Problem<'_>) -> Self {
        let costs: Vec<_> =
            problem.costs.iter().map(|&cost| if cost.is_finite() { cost } else { 0.0 }).collect();
        let typical_cost = mean_positive(costs.iter().copied());
        Self { costs, limits: problem.limits.iter().map(|limit| limit.0).collect(), typical_cost }
    }

    pub fn arcs(&self) -> impl Iterator<Item = ArcId> + use<> {
        (0..self.costs.len()).map(ArcId::new)
    }
}

pub struct Market {
    pub tariff: Tariff,
    /// By period, then by arc: cost and price together.
    pub prices: Vec<Vec<f64>>,
    /// The prices when the sweep began.
    anchors: Vec<Vec<f64>>,
    loads: Vec<Vec<f64>>,
    /// By arc, the highest price for now. Without one, a price would run away while the routes
    /// that relieve its arc are still unknown.
    caps: Vec<f64>,
    pub typical_amount: f64,
}

impl Market {
    /// Starts with nothing priced, and each arc's cost spread evenly over the periods.
    pub fn new(tariff: Tariff, periods: usize, items: &[Item<'_>]) -> Self {
        let prices = vec![tariff.costs.iter().map(|cost| cost / periods as f64).collect(); periods];
        let amounts = items.iter().flat_map(|item| &item.columns[0].hops).map(|hop| hop.1.0);
        Self {
            anchors: prices.clone(),
            prices,
            loads: vec![vec![0.0; tariff.costs.len()]; periods],
            caps: vec![tariff.typical_cost; tariff.costs.len()],
            typical_amount: mean_positive(amounts),
            tariff,
        }
    }

    /// Puts each tree wholly on its cheapest route.
    pub fn open(&mut self, items: &mut [Item<'_>]) {
        self.loads.iter_mut().for_each(|loads| loads.fill(0.0));
        for item in items {
            let (cheapest, _) = item.cheapest(&self.prices[item.period]);
            item.columns.iter_mut().for_each(|column| column.share = 0.0);
            item.columns[cheapest].share = 1.0;
            for &(arc, amount) in &item.columns[cheapest].hops {
                self.loads[item.period][arc] += amount.0;
            }
        }
    }

    /// Trades until the relaxed plan is within `tolerance` of the best, and says if it got there.
    pub fn settle(&mut self, items: &mut [Item<'_>], sweeps: usize, tolerance: f64) -> bool {
        (0..sweeps.div_ceil(SWEEPS_BETWEEN_CHECKS)).any(|_| {
            for _ in 0..SWEEPS_BETWEEN_CHECKS {
                self.anchors.clone_from(&self.prices);
                self.tariff.arcs().for_each(|arc| self.reprice(arc));
                items
                    .iter_mut()
                    .filter(|item| item.columns.len() > 1)
                    .for_each(|item| self.trade(item));
            }
            self.discord(items) <= tolerance
        })
    }

    /// Lifts the caps that prices have reached, up to `ceiling`, and says whether it lifted any.
    pub fn lift_caps(&mut self, ceiling: f64) -> bool {
        let capped =
            |&arc: &ArcId| self.premium(arc) >= self.caps[arc] * 0.999 && self.caps[arc] < ceiling;
        let capped: Vec<_> = self.tariff.arcs().filter(capped).collect();
        capped.iter().for_each(|&arc| self.caps[arc] *= 2.0);
        !capped.is_empty()
    }

    /// What an arc's prices over all periods exceed its cost by.
    pub fn premium(&self, arc: ArcId) -> f64 {
        let premium =
            self.prices.iter().map(|prices| prices[arc]).sum::<f64>() - self.tariff.costs[arc];
        if premium > 1e-12 * self.tariff.costs[arc] { premium } else { 0.0 }
    }

    fn stiffness(&self) -> f64 {
        STIFFNESS * self.tariff.typical_cost / self.typical_amount
    }

    fn trade(&mut self, item: &mut Item<'_>) {
        let (cheapest, _) = item.cheapest(&self.prices[item.period]);
        for at in 0..item.columns.len() {
            let (from, to) = (&item.columns[at], &item.columns[cheapest]);
            if at == cheapest || from.share == 0.0 {
                continue;
            }
            let (mut gain, mut resistance) = (from.surcharge - to.surcharge, 0.0);
            for (arc, change) in from.changes_to(to) {
                gain -= self.prices[item.period][arc] * change;
                resistance += change * change;
            }
            if gain <= 0.0 {
                continue;
            }
            let shifted = from.share.min(gain / (self.stiffness() * resistance));
            for (arc, change) in from.changes_to(to) {
                self.loads[item.period][arc] += shifted * change;
                self.reprice(arc);
            }
            item.columns[at].share -= shifted;
            item.columns[cheapest].share += shifted;
        }
    }

    /// The nearest prices to those the loads ask for that add up to at least the arc's cost.
    fn reprice(&mut self, arc: ArcId) {
        let (cost, limit, stiffness) =
            (self.tariff.costs[arc], self.tariff.limits[arc], self.stiffness());
        let asked = || {
            let periods = self.anchors.iter().zip(&self.loads);
            periods.map(|(anchors, loads)| anchors[arc] + stiffness * (loads[arc] - limit))
        };
        let total =
            asked().map(|price| price.max(0.0)).sum::<f64>().clamp(cost, cost + self.caps[arc]);
        if let [prices] = &mut self.prices[..] {
            return prices[arc] = total;
        }
        // Lower them all alike, but none below zero, until they add up to the total.
        let (mut cut, mut counted) = (f64::NEG_INFINITY, usize::MAX);
        loop {
            let above = asked().filter(|&price| price > cut);
            let (sum, count) = above.fold((0.0, 0), |(sum, count), price| (sum + price, count + 1));
            if count == 0 || count >= counted {
                break;
            }
            (cut, counted) = ((sum - total) / count as f64, count);
        }
        self.prices
            .iter_mut()
            .zip(asked())
            .for_each(|(prices, price)| prices[arc] = (price - cut).max(0.0));
    }

    /// What trees would gain by moving, plus what is paid for idle room or owed for overload.
    fn discord(&self, items: &[Item<'_>]) -> f64 {
        let regret = |item: &Item<'_>| {
            let prices = &self.prices[item.period];
            let paid =
                item.costs(prices).zip(&item.columns).map(|(cost, column)| cost * column.share);
            paid.sum::<f64>() - item.cheapest(prices).1
        };
        let mismatch = |arc: ArcId| {
            let periods = || {
                self.prices.iter().zip(&self.loads).map(|(prices, loads)| (prices[arc], loads[arc]))
            };
            let peak = periods().map(|(_, load)| load).fold(0.0, f64::max);
            let off_peak: f64 = periods().map(|(price, load)| price * (peak - load)).sum();
            let (over, premium) = (peak - self.tariff.limits[arc], self.premium(arc));
            off_peak + (over * (self.caps[arc] - premium)).max(-over * premium)
        };
        items.iter().filter(|item| item.columns.len() > 1).map(regret).sum::<f64>()
            + self.tariff.arcs().map(mismatch).sum::<f64>()
    }
}

/// One if there is none, since it only sets a scale.
pub fn mean_positive(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .filter(|&value| value > 0.0)
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    if count > 0.0 { sum / count } else { 1.0 }
}
