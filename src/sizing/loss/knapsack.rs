//! One link that calls of several sizes share completely: Kaufman and Roberts' recursion.

use super::contention::Contention;
use super::grain::in_cells;

/// A lattice of up to this many cells is solved exactly.
const EXACT_CELLS: f64 = 16_384.0;
/// Otherwise sizes go on a grid of about this many, or finer if the typical call is small.
const USUAL_CELLS: f64 = 4096.0;
const CELLS_IN_A_TYPICAL_CALL: f64 = 16.0;
const MOST_CELLS: f64 = 262_144.0;
/// With room for this many of its largest calls, a link's occupancy is as good as normal.
const CROWD: f64 = 1024.0;
/// If it refuses this share of its typical calls, room for that many of those is enough.
const OVERLOADED: f64 = 0.1;
/// Calls of this many cells are few enough on a link for an exact fit to matter.
const LARGE_CALL: f64 = 64.0;
const RESCALE_AT: f64 = 1e200;

#[derive(Debug)]
pub struct Knapsack {
    cells: usize,
    /// By lane.
    sizes: Vec<GridSize>,
}

/// A call size as a mix of the two whole numbers of cells around it, with the same mean load.
#[derive(Debug)]
struct GridSize {
    cells: usize,
    /// The share of calls that take one cell more.
    rounded_up: f64,
    load_factor: f64,
}

impl Knapsack {
    /// For lanes of these `widths`. `None` if calls are so many that a grid would take long to
    /// confirm what the [`Contention`] says.
    pub fn new(link: &mut Contention, widths: &[f64], offered: &[f64]) -> Option<Self> {
        let cell = cell(link, widths.iter().copied().fold(0.0, f64::max), offered)?;
        let sizes = widths.iter().map(|&width| GridSize::new(in_cells(width, cell))).collect();
        Some(Self { cells: in_cells(link.capacity, cell) as usize, sizes })
    }

    /// By lane, for the Erlangs `offered` to each.
    pub fn blocking(&self, offered: &[f64]) -> Vec<f64> {
        let loads = self.sizes.iter().zip(offered).flat_map(|(size, &erlangs)| size.loads(erlangs));
        let loads: Vec<_> = loads.filter(|&(_, load)| load > 0.0).collect();
        if self.is_roomy(&loads) {
            return vec![0.0; offered.len()];
        }
        let weights = occupancy(self.cells, &loads);
        let total: f64 = weights.iter().sum();
        let lacks = |cells| weights.iter().rev().take(cells).sum::<f64>() / total;
        let blocking = |size: &GridSize| {
            let lower = lacks(size.cells);
            lower + size.rounded_up * (lacks(size.cells + 1) - lower)
        };
        self.sizes.iter().map(blocking).collect()
    }

    /// Whether Bernstein's inequality puts all blocking below 1e-20.
    fn is_roomy(&self, loads: &[(usize, f64)]) -> bool {
        let largest = self.sizes.iter().map(|size| size.cells + 1).max().unwrap_or(0) as f64;
        let variance: f64 = loads.iter().map(|&(size, load)| size as f64 * load).sum();
        let slack = self.cells as f64 - largest - loads.iter().map(|load| load.1).sum::<f64>();
        slack > 0.0 && slack * slack > 2.0 * 46.0 * (variance + largest * slack / 3.0)
    }
}

fn cell(link: &mut Contention, largest: f64, offered: &[f64]) -> Option<f64> {
    let Contention { capacity, grain, .. } = *link;
    if grain * EXACT_CELLS >= capacity {
        return Some(grain);
    }
    // Among the calls that get in, since an overload keeps the large ones out.
    let scarcity = link.scarcity(offered);
    let (mean, variance) = link.moments(offered, scarcity);
    let typical = if mean > 0.0 { variance / mean } else { largest };
    let relevant = if scarcity * typical > OVERLOADED { typical } else { largest };
    if capacity >= (CROWD * relevant).min(MOST_CELLS * typical) {
        return None;
    }
    let cell = (capacity / USUAL_CELLS).min(typical / CELLS_IN_A_TYPICAL_CALL);
    Some(cell.max(capacity / MOST_CELLS).max(grain))
}

impl GridSize {
    fn new(exact: f64) -> Self {
        // Rounding down keeps every mix of calls that fits.
        let rounded_up = if exact < LARGE_CALL { exact.fract() } else { 0.0 };
        Self {
            cells: exact as usize,
            rounded_up,
            load_factor: exact / (exact.floor() + rounded_up),
        }
    }

    /// Each of the two sizes, with the cells that its calls would hold if none were blocked.
    fn loads(&self, erlangs: f64) -> [(usize, f64); 2] {
        [(self.cells, 1.0 - self.rounded_up), (self.cells + 1, self.rounded_up)]
            .map(|(cells, share)| (cells, cells as f64 * share * erlangs * self.load_factor))
    }
}

/// In proportion to the probability of each number of busy cells.
fn occupancy(cells: usize, loads: &[(usize, f64)]) -> Vec<f64> {
    let mut weights = vec![0.0; cells + 1];
    weights[0] = 1.0;
    let mut vanished = 0;
    for busy in 1..=cells {
        let arrivals = loads.iter().filter(|&&(size, _)| size <= busy);
        weights[busy] =
            arrivals.map(|&(size, load)| load * weights[busy - size]).sum::<f64>() / busy as f64;
        if weights[busy] > RESCALE_AT {
            weights[vanished..=busy].iter_mut().for_each(|weight| *weight /= RESCALE_AT);
            vanished += weights[vanished..].iter().take_while(|&&weight| weight == 0.0).count();
        }
    }
    weights
}
