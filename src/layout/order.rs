//! Who goes first in MCSTA and its variations.

use foldhash::HashMap;

use super::problem::Problem;
use super::task::{Leaf, Task};
use crate::graph::{ArcId, NodeId, ShortestPaths};
use crate::scenario::{Demand, TreeId};

/// What ranks the trees of one priority, and the sites of one tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Load,
    /// Load times the mean hops of the link-disjoint paths between a demand's ends (APL).
    AveragePath,
    /// Load times the fewest hops between a demand's ends (SPL).
    ShortestPath,
    /// Trees as by `Load`, their sites as by `AveragePath` (DPL).
    AveragePathWithinTrees,
}

pub struct Turns<'a> {
    problem: &'a Problem<'a>,
    order: Order,
    hops: HashMap<[NodeId; 2], f64>,
}

impl<'a> Turns<'a> {
    pub fn new(problem: &'a Problem<'a>, order: Order) -> Self {
        let mut hops = HashMap::default();
        if order != Order::Load {
            let most_paths = if order == Order::ShortestPath { 1 } else { usize::MAX };
            for ends in problem.scenario.demands.iter().map(ends) {
                hops.entry(ends).or_insert_with(|| mean_hops(problem, ends, most_paths));
            }
        }
        Self { problem, order, hops }
    }

    fn usage(&self, demand: &Demand) -> f64 {
        self.problem.traffic.level(demand.tree, demand.member).0 * self.hops[&ends(demand)]
    }

    pub fn trees(&self) -> Vec<TreeId> {
        let scenario = self.problem.scenario;
        let mut trees: Vec<_> = scenario.trees().collect();
        self.problem.rank(&mut trees);
        if matches!(self.order, Order::AveragePath | Order::ShortestPath) {
            let total = |id| scenario.members(id).iter().map(|demand| self.usage(demand)).sum();
            let usage: Vec<f64> = scenario.trees().map(total).collect();
            let priority = |id| scenario.class_of(id).priority;
            trees.sort_by(|&a, &b| {
                priority(a).cmp(&priority(b)).then(usage[b].total_cmp(&usage[a]))
            });
        }
        trees
    }

    pub fn leaves(&self, task: &Task<'_>) -> Vec<Leaf> {
        let mut leaves = task.by_load();
        if self.order != Order::Load {
            let mut usage = vec![0.0; leaves.len()];
            for (demand, ends) in task.scenario.members(task.tree).iter().zip(&task.ends) {
                ends.iter().flatten().for_each(|&leaf| usage[leaf as usize] += self.usage(demand));
            }
            leaves.sort_by(|&a, &b| usage[b as usize].total_cmp(&usage[a as usize]));
        }
        leaves
    }
}

fn ends(demand: &Demand) -> [NodeId; 2] {
    [demand.from.min(demand.to), demand.from.max(demand.to)]
}

/// Over paths that are each the shortest to avoid the links of those before.
fn mean_hops(problem: &Problem<'_>, [from, to]: [NodeId; 2], most_paths: usize) -> f64 {
    let mut paths = ShortestPaths::new(&problem.scenario.network.graph);
    let mut free = problem.up.to_vec();
    let next_path = || {
        let weight = |arc: ArcId| if free[arc.link()] { 1.0 } else { f64::INFINITY };
        let path = paths.between(from, to, weight)?;
        path.iter().for_each(|arc| free[arc.link()] = false);
        Some(path.len())
    };
    let lengths: Vec<_> = std::iter::from_fn(next_path).take(most_paths).collect();
    lengths.iter().sum::<usize>() as f64 / lengths.len().max(1) as f64
}
