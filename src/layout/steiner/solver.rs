//! Picks the quickest method that is sure for one tree.

use std::sync::OnceLock;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::ascent::ascend;
use super::atlas::Atlas;
use super::labelled::{self, Verdict};
use super::local::{Priced, shaken};
use super::min_plus::MinPlus;
use super::shape::{Shape, Sizing};
use crate::graph::{ArcId, LinkId, ShortestPaths};
use crate::layout::budget::Budget;
use crate::layout::greedy::grow;
use crate::layout::task::{Need, Task, Terrain};
use crate::model::{Kind, Mbps};

/// How much one tree may take.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The most leaves for the min-plus recursion, whose work triples with each.
    pub min_plus: usize,
    /// Likewise for the labelled one.
    pub labelled: usize,
    /// How often a local search starts over.
    pub restarts: usize,
}

impl Effort {
    /// For a step that the plan in force is waiting for.
    pub const QUICK: Self = Self { min_plus: 7, labelled: 6, restarts: 0 };

    /// As much as keeps one pass over all `tasks` to a fraction of a second.
    pub fn shared_by<'t>(tasks: impl Iterator<Item = &'t Task<'t>> + Clone) -> Self {
        let min_plus = most_leaves(tasks.clone(), 1e9).max(Self::QUICK.min_plus);
        let labelled = most_leaves(tasks.clone(), 3e7).clamp(Self::QUICK.labelled, 10);
        let large = tasks.filter(|task| task.included.len() > labelled);
        let steps: usize =
            large.map(|task| task.graph().arc_count() + 40 * task.included.len()).sum();
        Self { min_plus, labelled, restarts: (2_000_000 / steps.max(1)).min(200) }
    }

    /// As much as keeps the bounds of all `tasks` to a few milliseconds.
    pub fn bounding<'t>(tasks: impl Iterator<Item = &'t Task<'t>> + Clone) -> Self {
        Self { min_plus: most_leaves(tasks, 3e7).max(Self::QUICK.min_plus), ..Self::QUICK }
    }
}

/// The size up to which all `tasks` together take no more than so many `steps` of a recursion.
fn most_leaves<'t>(tasks: impl Iterator<Item = &'t Task<'t>>, steps: f64) -> usize {
    // Beyond this the table of subsets outgrows the cache.
    let mut by_size = [0.0; 15];
    for task in tasks {
        if let Some(work) = by_size.get_mut(task.included.len()) {
            *work += 3f64.powi(task.included.len() as i32) * task.graph().node_count() as f64;
        }
    }
    let mut left = steps;
    let affordable = by_size.iter().take_while(|&work| {
        left -= work;
        left >= 0.0
    });
    affordable.count().saturating_sub(1)
}

/// One question to a solver.
#[derive(Clone, Copy)]
pub struct Query<'q> {
    pub atlas: &'q Atlas<'q>,
    /// By arc, the most that the tree may take.
    pub room: &'q [Mbps],
    /// A tree at or above this cost is of no interest.
    pub cutoff: f64,
    /// Where a local search may start.
    pub start: &'q [(ArcId, Mbps)],
    pub effort: Effort,
    pub budget: &'q Budget,
}

pub struct Answer {
    /// No tree that fits costs less. At most the cutoff.
    pub bound: f64,
    /// The cheapest tree found below the cutoff.
    pub shape: Option<Shape>,
}

pub struct Solver<'t> {
    pub sizing: Sizing<'t>,
    /// By subset of the included leaves. They do not depend on prices, so they are sized once.
    needs: OnceLock<Vec<Need>>,
}

impl<'t> Solver<'t> {
    pub fn new(task: Task<'t>) -> Self {
        Self { sizing: Sizing::new(task), needs: OnceLock::new() }
    }

    pub fn task(&self) -> &Task<'t> {
        &self.sizing.task
    }

    pub fn solve(&self, query: Query<'_>) -> Answer {
        let (task, Query { atlas, cutoff, effort, .. }) = (self.task(), query);
        let terrain = Terrain { prices: &atlas.prices, room: Some(query.room) };
        let leaves = task.included.len();
        let priced =
            |uplinks: &[_]| Priced::new(&self.sizing, terrain, Shape::new(&self.sizing, uplinks)?);
        let answer = |bound: f64, tree: Option<Priced>| Answer {
            bound: bound.min(cutoff),
            shape: tree.filter(|tree| tree.cost < cutoff).map(|tree| tree.shape),
        };
        if leaves == 0 {
            return answer(0.0, priced(&[]));
        }

        let mut bound = None;
        if leaves <= effort.min_plus && task.kind() != Kind::Shared {
            let table = MinPlus::solve(task, atlas.distances(task), self.needs());
            bound = Some(table.bound());
            if table.bound() >= cutoff {
                return answer(table.bound(), None);
            }
            if let Some(tree) = priced(&table.uplinks()) {
                return answer(table.bound(), Some(self.mended(tree, table.bound(), terrain)));
            }
        }
        if leaves <= effort.labelled {
            match labelled::solve(task, terrain, self.needs(), cutoff) {
                Verdict::NoneCheaper => return answer(cutoff, None),
                Verdict::Cheapest(cost, uplinks) => match priced(&uplinks) {
                    Some(tree) => return answer(cost, Some(self.mended(tree, cost, terrain))),
                    None => bound = Some(cost),
                },
                Verdict::Unknown => {}
            }
        }
        let (bound, tree) = self.search(query, terrain, bound);
        answer(bound, tree)
    }

    /// What no tree can cost less than, whatever the room.
    pub fn bound(&self, atlas: &Atlas<'_>, effort: Effort) -> f64 {
        let (task, leaves) = (self.task(), self.task().included.len());
        let terrain = Terrain { prices: &atlas.prices, room: None };
        match task.kind() {
            _ if leaves == 0 => 0.0,
            Kind::Shared if leaves <= effort.labelled => {
                match labelled::solve(task, terrain, self.needs(), f64::INFINITY) {
                    Verdict::Cheapest(cost, _) => cost,
                    Verdict::NoneCheaper | Verdict::Unknown => 0.0,
                }
            }
            kind if kind != Kind::Shared && leaves <= effort.min_plus => {
                MinPlus::solve(task, atlas.distances(task), self.needs()).bound()
            }
            _ => ascend(&self.sizing, atlas).bound,
        }
    }

    fn needs(&self) -> &[Need] {
        self.needs.get_or_init(|| {
            let included = &self.task().included;
            let mut below = Vec::new();
            let need = |subset: usize| {
                below.clear();
                below.extend(
                    (0..included.len()).filter(|at| subset >> at & 1 == 1).map(|at| included[at]),
                );
                self.sizing.need(&below)
            };
            (0..1 << included.len()).map(need).collect()
        })
    }

    /// A scheme whose streams crossed costs more once it is made a tree, and may not be the best.
    fn mended(&self, tree: Priced, bound: f64, terrain: Terrain<'_>) -> Priced {
        if tree.cost > bound * (1.0 + 1e-6) { tree.descended(&self.sizing, terrain) } else { tree }
    }

    /// Iterated local search, until it is as near the bound as was asked.
    fn search(
        &self,
        query: Query<'_>,
        terrain: Terrain<'_>,
        bound: Option<f64>,
    ) -> (f64, Option<Priced>) {
        let (sizing, budget) = (&self.sizing, query.budget);
        let ascent = ascend(sizing, query.atlas);
        let bound = bound.map_or(ascent.bound, |bound| bound.max(ascent.bound));
        let is_settled =
            |cost: f64| cost <= bound * (1.0 + budget.gap / 2.0 + 1e-6) || budget.stop.is_due();
        let Some(first) = self.starting_tree(terrain, query.start) else {
            return (bound, None);
        };
        if is_settled(first.cost) {
            return (bound, Some(first));
        }
        let mut best = first.descended(sizing, terrain);
        let mut random = Pcg64::seed_from_u64(budget.seed ^ sizing.task.tree.index() as u64);
        for _ in 0..query.effort.restarts {
            if is_settled(best.cost) {
                break;
            }
            let prices =
                shaken(terrain.prices, &ascent.unspent, random.random_range(0.2..1.5), &mut random);
            // Equal trees are taken too: wandering over a plateau is how its edge is found.
            best = best
                .lured(sizing, terrain, &prices)
                .filter(|tree| tree.cost <= best.cost)
                .unwrap_or(best);
        }
        (bound, Some(best))
    }

    /// The better of `start` and the shortest-path tree, or failing both a greedy one.
    fn starting_tree(&self, terrain: Terrain<'_>, start: &[(ArcId, Mbps)]) -> Option<Priced> {
        let (sizing, task) = (&self.sizing, self.task());
        let over = |links: &mut dyn Iterator<Item = LinkId>| {
            Priced::new(sizing, terrain, Shape::over(sizing, links)?)
        };
        let need = sizing.need(&task.included[..1]);
        let mut paths = ShortestPaths::new(task.graph());
        paths.explore(task.anchor, |down| task.cost(terrain, down.reversed(), need));
        let shortest = over(&mut paths.uplinks().iter().flatten().map(|arc| arc.link()));
        let given = over(&mut start.iter().map(|(arc, _)| arc.link()));
        let greedy = || over(&mut grow(task, terrain, &task.by_load(), &[]).links());
        given.into_iter().chain(shortest).min_by_key(|tree| tree.cost.to_bits()).or_else(greedy)
    }
}
