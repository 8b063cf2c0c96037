//! Fills the menus: MCSTA's tree, the trees of fewest links, and trees that avoid full links.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::enumerate::select;
use super::menu::{Candidate, Choice, Menu};
use super::prices::Prices;
use crate::layout::budget::Budget;
use crate::layout::greedy::grow;
use crate::layout::problem::Problem;
use crate::layout::task::{Task, Terrain};
use crate::scenario::{Route, Tree, TreeId};

/// For each round of growing trees at the latest prices, the stride of the next price search.
const STRIDES: [f64; 8] = [0.5, 0.5, 0.5, 0.3, 0.3, 0.2, 0.1, 0.1];
const GROWN_PER_ROUND: usize = 10;
/// How far prices are blurred, as a share, so that greedy growth does not repeat itself.
const BLUR: f64 = 0.3;
/// Of the grown trees, a menu keeps this many.
const GROWN_KEPT: usize = 12;
/// How many demands of one priority weigh as much as one of the next higher.
const PRIORITY_WEIGHT: f64 = 16.0;

pub struct Candidates {
    pub choice: Choice,
    pub prices: Prices,
    /// How many menus lack some of the possible trees.
    pub cut_short: usize,
}

/// `seeds` are MCSTA's trees, by period.
pub fn gather(
    periods: &[&Problem<'_>],
    seeds: &[Vec<Arc<Tree>>],
    keep: usize,
    hop_slack: u32,
    budget: &Budget,
) -> Candidates {
    let (scenario, network) = (periods[0].scenario, &periods[0].scenario.network);
    let slots: Vec<_> = (0..periods.len())
        .flat_map(|period| scenario.trees().map(move |tree| (period, tree)))
        .collect();
    let list = |&(period, tree): &(usize, TreeId)| {
        let problem = periods[period];

        let candidates = vec![Candidate::new(problem, tree, &seeds[period][tree].route)];
        let mut menu = Menu { period, tree, candidates, penalty: 0.0 };
        menu.offer(Candidate { hops: Vec::new(), dropped: scenario.members(tree).len() });
        if budget.stop.is_due() {
            return (menu, false);
        }
        let selection = select(problem, &Task::new(problem, tree), keep, hop_slack);
        for links in &selection.trees {
            menu.offer(Candidate::new(
                problem,
                tree,
                &Route::trace(scenario, tree, links, |_| true),
            ));
        }
        (menu, selection.complete)
    };
    let (menus, complete): (Vec<_>, Vec<_>) = slots.par_iter().map(list).unzip();
    let listed: Vec<_> = menus.iter().map(|menu| menu.candidates.len()).collect();
    let mut choice = Choice {
        menus,
        periods: periods.len(),
        costs: network.graph.arcs().map(|arc| network.link(arc).cost).collect(),
        limits: periods[0].limits.iter().map(|limit| limit.0).collect(),
    };
    set_penalties(&mut choice, periods[0]);

    let mut prices = Prices::at_cost(&choice);
    for (round, stride) in STRIDES.into_iter().enumerate() {
        choice.menus.par_iter_mut().enumerate().for_each(|(index, menu)| {
            if !complete[index] && !budget.stop.is_due() {
                let stream = (round * slots.len() + index) as u64;
                let mut rng = Pcg64::seed_from_u64(budget.seed.rotate_left(32) ^ stream);
                add_grown(periods[menu.period], menu, &prices, &mut rng);
                keep_best(menu, listed[index], &prices);
            }
        });
        set_penalties(&mut choice, periods[0]);
        prices = prices.improved(&choice, stride, &budget.stop);
    }
    Candidates { choice, prices, cut_short: complete.iter().filter(|complete| !**complete).count() }
}

/// Makes leaving a demand out dearer than any choice of routes.
fn set_penalties(choice: &mut Choice, problem: &Problem<'_>) {
    let dearest = |menu: &Menu| {
        menu.candidates.iter().map(|candidate| candidate.cost(&choice.costs)).fold(0.0, f64::max)
    };
    let least = 1.0 + choice.menus.iter().map(dearest).sum::<f64>();
    let mut priorities: Vec<_> =
        problem.scenario.classes.iter().map(|class| class.priority).collect();
    priorities.sort_unstable();
    priorities.dedup();
    for menu in &mut choice.menus {
        let own = problem.scenario.class_of(menu.tree).priority;
        let lower = priorities.iter().filter(|&&priority| priority > own).count();
        menu.penalty = least * PRIORITY_WEIGHT.powi(lower as i32);
    }
}

fn add_grown(problem: &Problem<'_>, menu: &mut Menu, prices: &Prices, rng: &mut Pcg64) {
    let task = Task::new(problem, menu.tree);
    let mut order = task.by_load();
    for attempt in 0..GROWN_PER_ROUND {
        let blur = BLUR * attempt as f64 / GROWN_PER_ROUND as f64;
        let blurred = |(price, cost): (&f64, &f64)| match cost.is_finite() {
            true => price * (1.0 + blur * rng.random_range(-1.0..1.0)),
            false => f64::INFINITY,
        };
        let blurred: Vec<_> =
            prices.by_arc[menu.period].iter().zip(&problem.costs).map(blurred).collect();
        let terrain = Terrain { prices: &blurred, room: Some(&problem.limits) };
        menu.offer(Candidate::new(problem, menu.tree, &grow(&task, terrain, &order, &[]).route()));
        order.shuffle(rng);
    }
}

/// Thins out the candidates after the first `listed`.
fn keep_best(menu: &mut Menu, listed: usize, prices: &Prices) {
    let prices = &prices.by_arc[menu.period];
    menu.candidates[listed..]
        .sort_by_cached_key(|grown| (grown.dropped, grown.cost(prices).to_bits()));
    menu.candidates.truncate(listed + GROWN_KEPT);
}
