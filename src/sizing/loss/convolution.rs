//! One link whose lanes have reservations, or a need that is not in proportion to load.
//!
//! Its states still have product form, so the lanes' draws are independent but for having to fit
//! together, and convolution takes the place of the knapsack's recursion. Each state is weighed by
//! e^(−scarcity × draw), and unweighed at the end. That changes no result, but keeps the states
//! that matter in an overload from underflowing.

use super::contention::Contention;
use super::grain::in_cells;
use super::lane::{State, moments};

/// With more lanes than this, the sum of their draws is as good as normal.
pub const MOST_LANES: usize = 256;
/// The grid spans the likely draws in about this many cells, unless their own lattice does.
const CELLS: f64 = 384.0;
const NEGLIGIBLE: f64 = 1e-18;

#[derive(Debug, Default)]
pub struct Convolution {
    /// Kept from one load to the next while it is near enough, so that the answer does not jitter.
    cell: f64,
}

impl Convolution {
    /// By lane, for the Erlangs `offered` to each.
    pub fn blocking(&mut self, link: &mut Contention, offered: &[f64]) -> Vec<f64> {
        let scarcity = link.scarcity(offered);
        let lanes = link.lanes.iter().zip(offered);
        let lanes: Vec<_> =
            lanes.map(|(lane, &erlangs)| lane.occupancy(erlangs, scarcity)).collect();
        if is_roomy(&lanes, link.capacity) {
            return vec![0.0; lanes.len()];
        }
        let grid = self.grid(link, &lanes, scarcity);
        let draws: Vec<_> = lanes.iter().map(|states| grid.histogram(states)).collect();
        let mut later = vec![Histogram::nothing()];
        for draw in draws[1..].iter().rev() {
            later.push(grid.sum(draw, &later[later.len() - 1]));
        }

        let (mut earlier, mut blocking) =
            (Histogram::nothing(), link.blocking_at(offered, scarcity));
        for (lane, later) in later.iter().rev().enumerate() {
            blocking[lane] =
                grid.blocking(&lanes[lane], grid.sum(&earlier, later)).unwrap_or(blocking[lane]);
            earlier = grid.sum(&draws[lane], &earlier);
        }
        blocking
    }

    fn grid(&mut self, link: &Contention, lanes: &[Vec<State>], scarcity: f64) -> Grid {
        let variance: f64 = lanes.iter().map(|states| moments(states).1).sum();
        let spread = |states: &Vec<State>| {
            states.last().map_or(0.0, |last| last.draw + last.step - states[0].draw)
        };
        let span = lanes.iter().map(spread).fold(18.0 * variance.sqrt(), f64::max);
        let ideal = span.min(link.capacity) / CELLS;
        if !(ideal / 2.0..=ideal * 2.0).contains(&self.cell) {
            self.cell = ideal;
        }
        let is_exact = 2.0 * link.grain >= self.cell;
        let cell = if is_exact { link.grain } else { self.cell };
        Grid { cell, is_exact, capacity: link.capacity, scarcity }
    }
}

/// Whether Chernoff's bound puts all blocking below 1e-15.
fn is_roomy(lanes: &[Vec<State>], capacity: f64) -> bool {
    let largest = lanes.iter().flatten().map(|state| state.step).fold(0.0, f64::max);
    let room = capacity - largest;
    let slack = room - lanes.iter().map(|states| moments(states).0).sum::<f64>();
    let tilt = 50.0 / slack;
    let cumulant = |states: &Vec<State>| {
        let least = states[0].draw;
        let tilted = |state: &State| state.probability * (tilt * (state.draw - least)).exp();
        tilt * least + states.iter().map(tilted).sum::<f64>().ln()
    };
    slack > 0.0 && lanes.iter().map(cumulant).sum::<f64>() - tilt * room < -35.0
}

struct Grid {
    cell: f64,
    /// Every draw is a whole number of cells.
    is_exact: bool,
    capacity: f64,
    scarcity: f64,
}

/// The distribution of a draw, from cell `first` on.
struct Histogram {
    first: usize,
    masses: Vec<f64>,
}

impl Histogram {
    fn nothing() -> Self {
        Self { first: 0, masses: vec![1.0] }
    }

    fn trimmed(first: usize, mut masses: Vec<f64>) -> Self {
        let matters = |mass: &f64| *mass > NEGLIGIBLE;
        masses.truncate(masses.iter().rposition(matters).map_or(0, |last| last + 1));
        let skipped = masses.iter().position(matters).unwrap_or(0);
        masses.drain(..skipped);
        Self { first: first + skipped, masses }
    }
}

impl Grid {
    /// How many cells from `first` on can be busy.
    fn cells_from(&self, first: usize) -> usize {
        (in_cells(self.capacity, self.cell) as usize + 2).saturating_sub(first)
    }

    fn fitting<'s>(&self, states: &'s [State]) -> impl Iterator<Item = &'s State> {
        states.iter().take_while(|state| in_cells(self.capacity - state.draw, self.cell) >= 0.0)
    }

    /// A draw between two cells is split between them, which keeps its mean.
    fn histogram(&self, states: &[State]) -> Histogram {
        let (first, mut masses) = (in_cells(states[0].draw, self.cell) as usize, Vec::new());
        for state in self.fitting(states) {
            let position = in_cells(state.draw, self.cell);
            let below = position as usize - first;
            masses.resize(below + 2, 0.0);
            masses[below] += state.probability * (1.0 - position.fract());
            masses[below + 1] += state.probability * position.fract();
        }
        Histogram::trimmed(first, masses)
    }

    fn sum(&self, sparse: &Histogram, dense: &Histogram) -> Histogram {
        let first = sparse.first + dense.first;
        let cells = (sparse.masses.len() + dense.masses.len()).min(self.cells_from(first));
        let mut masses = vec![0.0; cells];
        for (shift, &mass) in sparse.masses.iter().enumerate().take(cells) {
            if mass > 0.0 {
                let pairs = masses[shift..].iter_mut().zip(&dense.masses);
                pairs.for_each(|(sum, other)| *sum += mass * other);
            }
        }
        Histogram::trimmed(first, masses)
    }

    /// Of the lane with these `states`. `None` if no state that was listed fits.
    fn blocking(&self, states: &[State], others: Histogram) -> Option<f64> {
        let Histogram { first, masses: mut within } = others;
        let decay = |amount: f64| (-self.scarcity * amount).exp();
        let decay_by_cell = decay(self.cell);
        for cell in 1..within.len() {
            within[cell] += within[cell - 1] * decay_by_cell;
        }
        let last = within.len().checked_sub(1)?;
        let at = |cell: f64| match cell - first as f64 {
            ..0.0 => 0.0,
            cell if cell > last as f64 => within[last] * decay((cell - last as f64) * self.cell),
            cell => within[cell as usize],
        };
        // The weight of the others' states that fit in `room`.
        let fit = |room: f64| match in_cells(room, self.cell) {
            ..0.0 => 0.0,
            cells if self.is_exact => at(cells.floor()),
            cells => {
                let position = (cells - 0.5).max(0.0);
                let below = at(position.floor());
                below + position.fract() * (at(position.floor() + 1.0) - below)
            }
        };
        let (mut total, mut refused) = (0.0, 0.0);
        for &State { probability, draw, step } in self.fitting(states) {
            let room = self.capacity - draw;
            total += probability * fit(room);
            refused += probability * (fit(room) - fit(room - step) * decay(step));
        }
        (total > 0.0).then(|| (refused / total).clamp(0.0, 1.0))
    }
}
