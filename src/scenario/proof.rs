use crate::model::Mbps;

/// Why no plan that carries the same demands can cost less than `lower_bound`.
///
/// Charge every tree a price for each full arc on top of its cost, and give back the price of the
/// arcs' limits. A plan within the limits gets back at least what it was charged, so its cost is at
/// least that of each tree's cheapest route at these prices, less the refund.
#[derive(Clone, Debug, PartialEq)]
pub struct Proof {
    pub lower_bound: f64,
    /// By arc, what one more Mbit/s there would save.
    pub prices: Vec<f64>,
    /// By tree, the least it can cost at those prices.
    pub least_costs: Vec<f64>,
    /// By link, whether the trees could use it.
    pub up: Vec<bool>,
}

impl Proof {
    pub fn new(prices: Vec<f64>, least_costs: Vec<f64>, limits: &[Mbps], up: &[bool]) -> Self {
        let refund: f64 = prices.iter().zip(limits).map(|(price, limit)| price * limit.0).sum();
        let lower_bound = (least_costs.iter().sum::<f64>() - refund).max(0.0);
        Self { lower_bound, prices, least_costs, up: up.to_vec() }
    }
}
