//! From MCSTA's trees, through the candidates and the solver, to the trees that are kept.

use std::sync::Arc;
use std::time::Duration;

use tracing::{debug, info, warn};

use super::candidates::{Candidates, gather};
use super::menu::{Candidate, Choice};
use super::prices::Prices;
use super::program::{Program, SOLVER};
use super::rounding::{round, settle};
use crate::layout::books::Books;
use crate::layout::budget::{Budget, Stop};
use crate::layout::greedy::{follow, grow};
use crate::layout::mcsta::mcsta;
use crate::layout::mesh::Separate;
use crate::layout::problem::Problem;
use crate::layout::task::{Task, Terrain};
use crate::scenario::{Route, Tree};

/// Shared among the trees, unless the settings give a number for each.
const CANDIDATES: usize = 10_000;
const FEWEST_CANDIDATES: usize = 10;
/// Branch and bound may never end by itself.
const USUAL_TIME: Duration = Duration::from_secs(60);
/// The solver's stages: how many runners-up it sees for each priced arc, and its share of the time
/// left. Small programs find good plans quickly; the last one leaves nothing out.
const STAGES: [(usize, f64); 3] = [(4, 0.25), (16, 0.4), (usize::MAX, 0.9)];

/// Asks the caller's clock.
pub type TimeLeft = Arc<dyn Fn() -> Duration + Send + Sync>;

#[derive(Clone)]
pub struct ExactSettings {
    /// How many trees of fewest links each tree chooses from.
    pub candidates: Option<usize>,
    /// How many hops longer than the shortest a site's path in them may be.
    pub hop_slack: u32,
    /// The solvers take a time limit in advance, which a [`Stop`] cannot give.
    pub time_left: Option<TimeLeft>,
}

impl Default for ExactSettings {
    fn default() -> Self {
        Self { candidates: None, hop_slack: 2, time_left: None }
    }
}

/// [`exact`] with every demand sized alone.
pub fn exact_separate(
    periods: &[&Problem<'_>],
    settings: &ExactSettings,
    budget: &Budget,
) -> Vec<Vec<Arc<Tree>>> {
    let traffic: Vec<_> = periods.iter().map(|problem| Separate(problem.traffic)).collect();
    let separate: Vec<_> =
        traffic.iter().zip(periods).map(|(traffic, problem)| traffic.within(problem)).collect();
    exact(&separate.iter().collect::<Vec<_>>(), settings, budget)
}

/// The trees of each period, never worse than MCSTA's. The periods differ only in their traffic.
pub fn exact(
    periods: &[&Problem<'_>],
    settings: &ExactSettings,
    budget: &Budget,
) -> Vec<Vec<Arc<Tree>>> {
    let seeds: Vec<_> = periods.iter().map(|problem| mcsta(problem)).collect();
    let count = seeds.iter().map(Vec::len).sum::<usize>();
    if count == 0 {
        return seeds;
    }
    let keep = settings.candidates.unwrap_or((CANDIDATES / count).max(FEWEST_CANDIDATES));
    let Candidates { choice, prices, cut_short } =
        gather(periods, &seeds, keep, settings.hop_slack, &first_half(settings, budget));
    if cut_short > 0 {
        info!(
            "the candidates of {cut_short} of {count} trees were cut short, so a better plan may exist"
        );
    }
    let picks = choose(&choice, &prices, settings, budget);
    let mut picked = choice.menus.iter().zip(picks).map(|(menu, pick)| &menu.candidates[pick]);
    let trees: Vec<_> = periods
        .iter()
        .map(|problem| build(problem, &picked.by_ref().take(seeds[0].len()).collect::<Vec<_>>()))
        .collect();
    if merit(periods[0], &trees) < merit(periods[0], &seeds) {
        return trees;
    }
    info!("found nothing better than MCSTA's plan, so this is that plan");
    seeds
}

/// Leaves half of the time for the solver.
fn first_half(settings: &ExactSettings, budget: &Budget) -> Budget {
    let Some(time_left) = settings.time_left.clone() else { return budget.clone() };
    let (half, stop) = (time_left() / 2, budget.stop.clone());
    Budget { stop: Stop::when(move || stop.is_due() || time_left() < half), ..budget.clone() }
}

fn choose(
    choice: &Choice,
    prices: &Prices,
    settings: &ExactSettings,
    budget: &Budget,
) -> Vec<usize> {
    let better = |held: Vec<usize>, other: Vec<usize>| {
        if choice.value(&other) < choice.value(&held) { other } else { held }
    };
    let mcsta = settle(choice, vec![0; choice.menus.len()]);
    let mut picks = better(mcsta, round(choice, &prices.by_arc, &budget.stop));
    let priced = |arc: usize| {
        prices.by_arc.len() > 1 || prices.by_arc[0][arc] > choice.costs[arc] * (1.0 + 1e-9)
    };
    let priced_arcs = (0..choice.costs.len()).filter(|&arc| priced(arc)).count().max(1);
    let mut trouble = None;
    for (runners_up, share) in STAGES {
        let (value, cost) = (choice.value(&picks), choice.cost(&picks));
        debug!(value, cost, bound = prices.bound, "choosing among the candidates");
        if value - prices.bound <= budget.gap * cost {
            return picks;
        }
        if budget.stop.is_due() {
            trouble = Some("it was stopped".into());
            break;
        }
        let open = shortlist(choice, prices, &picks, runners_up.saturating_mul(priced_arcs));
        let time = settings.time_left.as_ref().map_or(USUAL_TIME, |left| left()).mul_f64(share);
        // The gap is meant of the cost, which penalties would dwarf. Early stages aim beyond it,
        // since their bounds hold only for their shortlists.
        let aim = if runners_up == usize::MAX { 1.0 } else { 0.5 };
        let gap = budget.gap * aim * (cost / value.max(f64::MIN_POSITIVE)).min(1.0);
        trouble = match Program::new(choice, &open, &picks).solve(gap, time, &budget.stop) {
            Ok(answer) => {
                picks = better(picks, settle(choice, answer.picks));
                (!answer.finished).then(|| "its time ran out".into())
            }
            Err(cause) => Some(cause),
        };
    }
    if let Some(cause) = trouble {
        warn!("{SOLVER} did not reach the gap: {cause}");
    }
    picks
}

/// For each menu, the candidate held, the best one at these prices, and its part of the
/// `runners_up` nearest to their menu's best. Those too dear to be in a better choice are left out.
fn shortlist(
    choice: &Choice,
    prices: &Prices,
    held: &[usize],
    runners_up: usize,
) -> Vec<Vec<usize>> {
    let most = (choice.value(held) - prices.bound) * (1.0 + 1e-9);
    let (mut open, mut others) = (Vec::new(), Vec::new());
    for (index, (menu, &held)) in choice.menus.iter().zip(held).enumerate() {
        let (best, least) = menu.best(&prices.by_arc);
        open.push(if best == held { vec![held] } else { vec![held, best] });
        let rest = (0..menu.candidates.len()).filter(|&pick| pick != held && pick != best);
        others.extend(rest.map(|pick| (menu.value(pick, &prices.by_arc) - least, index, pick)));
    }
    others.retain(|&(extra, ..)| extra <= most);
    others.sort_by(|a, b| a.0.total_cmp(&b.0));
    others.into_iter().take(runners_up).for_each(|(_, index, pick)| open[index].push(pick));
    open
}

/// The trees of one period. Those that leave demands out take what they can of the room left.
fn build(problem: &Problem<'_>, picked: &[&Candidate]) -> Vec<Arc<Tree>> {
    let scenario = problem.scenario;
    let mut books = Books::new(&problem.limits);
    picked.iter().for_each(|candidate| books.take(candidate.hops.iter().copied()));
    let mut order: Vec<_> = scenario.trees().collect();
    problem.rank(&mut order);
    let mut trees = vec![None; order.len()];
    for id in order {
        let Candidate { hops, dropped } = picked[id];
        let links: Vec<_> = hops.iter().map(|(arc, _)| arc.link()).collect();
        books.give_back(hops.iter().copied());
        let tree = if *dropped == 0 {
            let route = Route::trace(scenario, id, &links, |_| true);
            let reserved =
                Candidate::new(problem, id, &route).hops.iter().map(|hop| hop.1).collect();
            Tree::new(scenario.class_of(id), Arc::new(route), reserved, Vec::new())
        } else {
            let task = Task::new(problem, id);
            let terrain = Terrain { prices: &problem.costs, room: Some(&books.room) };
            let (leaves, uplinks) = (task.by_load(), task.graph().uplinks(task.anchor, links));
            let kept = follow(&task, terrain, &leaves, &uplinks);
            let fresh = grow(&task, terrain, &leaves, &[]);
            if fresh.dropped() < kept.dropped() { fresh } else { kept }.finish(terrain)
        };
        books.take(tree.hops());
        trees[id] = Some(Arc::new(tree));
    }
    trees.into_iter().flatten().collect()
}

/// The demands unplaced at each priority, then the cost. Less is better.
fn merit(problem: &Problem<'_>, periods: &[Vec<Arc<Tree>>]) -> ([usize; 8], f64) {
    let (scenario, network) = (problem.scenario, &problem.scenario.network);
    let mut unplaced = [0; 8];
    let mut peaks = scenario.reserved(&periods[0], |_| true);
    for trees in periods {
        for id in scenario.trees() {
            unplaced[usize::from(scenario.class_of(id).priority)] += trees[id].unplaced.len();
        }
        let loads = scenario.reserved(trees, |_| true);
        peaks.iter_mut().zip(loads).for_each(|(peak, load)| *peak = peak.max(load));
    }
    (unplaced, network.cost(network.graph.arcs().zip(peaks)))
}
