//! Srikitja's tree selection: the trees of fewest links among those with no long detour.
//!
//! Sites join in a fixed order, each by every path from the tree so far, so each tree is met once.

use super::reduced::Reduced;
use crate::graph::{Length, LinkId, NodeId};
use crate::layout::problem::Problem;
use crate::layout::sketch::Sketch;
use crate::layout::task::{Task, Terrain};
use crate::model::Kind;
use crate::scenario::Route;

const STEPS: usize = 20_000;
const STEPS_PER_TREE_KEPT: usize = 200;
/// Bounds the depth of recursion.
const MOST_LINKS: u32 = 1000;

pub struct Selection {
    pub trees: Vec<Vec<LinkId>>,
    /// No other tree exists.
    pub complete: bool,
}

/// Every tree if there are at most `keep`. Otherwise the `keep` with the fewest links, of those
/// in which no site is more than `hop_slack` hops further from the anchor than it must be.
pub fn select(problem: &Problem<'_>, task: &Task<'_>, keep: usize, hop_slack: u32) -> Selection {
    let network = &task.scenario.network;
    let terrain = Terrain { prices: &problem.costs, room: None };
    let mut leaves = task.by_load();
    leaves.retain(|&leaf| Sketch::new(task).joints(leaf, terrain).cheapest().is_some());
    let nodes: Vec<_> = leaves.iter().map(|&leaf| task.site(leaf)).chain([task.anchor]).collect();
    let reduced = Reduced::new(network, |link| problem.up[link] && task.class.allows(link), &nodes);
    let site = |&leaf| Site {
        node: task.site(leaf),
        hops: reduced.hops_to(task.site(leaf)),
        reach: if task.partners(leaf).contains(&None) {
            task.class.reach
        } else {
            Length::UNLIMITED
        },
    };
    let mut sites: Vec<_> = leaves.iter().map(site).collect();
    // Far sites first: they use up most of the links allowed, which prunes early.
    sites.sort_by_key(|site| std::cmp::Reverse(site.hops[task.anchor]));

    let mut all = Search::new(problem, task, &reduced, &sites, keep);
    all.enough = keep + 1;
    all.join(0);
    if !all.is_over() && all.next_size.is_none() {
        return Selection { trees: all.found, complete: true };
    }

    for site in &mut sites {
        site.reach.hops = site.reach.hops.min(site.hops[task.anchor].saturating_add(hop_slack));
    }
    let mut search = Search::new(problem, task, &reduced, &sites, keep);
    search.next_size = Some(0);
    while let Some(size) = search.next_size.take().filter(|&size| size <= MOST_LINKS)
        && search.found.len() < keep
        && !search.is_over()
    {
        search.sizes = [size, size];
        search.join(0);
    }
    let mut trees = search.found;
    // Costs are not negative, so they sort like their bits.
    trees.sort_by_cached_key(|links| {
        (links.len(), links.iter().map(|&link| network.links[link].cost).sum::<f64>().to_bits())
    });
    trees.truncate(keep);
    Selection { trees, complete: false }
}

struct Site {
    node: NodeId,
    /// By node, the fewest hops to this site.
    hops: Vec<u32>,
    /// How far from the anchor it may be.
    reach: Length,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    task: &'a Task<'a>,
    reduced: &'a Reduced,
    sites: &'a [Site],
    /// The fewest and the most links of the trees sought.
    sizes: [u32; 2],
    /// The least size that was turned away as too large.
    next_size: Option<u32>,
    steps_left: usize,
    enough: usize,
    /// By node of the tree, its way to the anchor.
    depths: Vec<Option<Length>>,
    nodes: Vec<NodeId>,
    links: Vec<LinkId>,
    found: Vec<Vec<LinkId>>,
}

impl<'a> Search<'a> {
    fn new(
        problem: &'a Problem<'a>,
        task: &'a Task<'a>,
        reduced: &'a Reduced,
        sites: &'a [Site],
        keep: usize,
    ) -> Self {
        let mut depths = vec![None; reduced.graph.node_count()];
        depths[task.anchor] = Some(Length::default());
        Self {
            problem,
            task,
            reduced,
            sites,
            sizes: [0, MOST_LINKS],
            next_size: None,
            steps_left: STEPS + STEPS_PER_TREE_KEPT * keep,
            enough: usize::MAX,
            depths,
            nodes: vec![task.anchor],
            links: Vec::new(),
            found: Vec::new(),
        }
    }

    fn is_over(&self) -> bool {
        self.steps_left == 0 || self.found.len() >= self.enough
    }

    /// Whether a tree with `more` links than this one is small enough.
    fn affords(&mut self, more: u32) -> bool {
        let size = more.saturating_add(self.links.len() as u32);
        if size > self.sizes[1] {
            self.next_size = Some(self.next_size.map_or(size, |least| least.min(size)));
        }
        size <= self.sizes[1]
    }

    /// Joins the sites from `turn` on, in every way.
    fn join(&mut self, turn: usize) {
        let Some(site) = self.sites.get(turn) else { return self.record() };
        if let Some(depth) = self.depths[site.node] {
            if depth.within(site.reach) {
                self.join(turn + 1);
            }
            return;
        }
        let gap = |site: &Site| self.nodes.iter().map(|&node| site.hops[node]).min().unwrap_or(0);
        let (apart, farthest) = self.sites[turn..]
            .iter()
            .map(gap)
            .fold((0, 0), |(apart, farthest), gap| (apart + u32::from(gap > 0), gap.max(farthest)));
        self.steps_left = self.steps_left.saturating_sub(self.sites.len() - turn);
        if self.affords(apart.max(farthest)) {
            (0..self.nodes.len()).for_each(|joint| self.extend(turn, self.nodes[joint]));
        }
    }

    /// Goes on from `node` towards the site whose `turn` it is.
    fn extend(&mut self, turn: usize, node: NodeId) {
        let (reduced, site) = (self.reduced, &self.sites[turn]);
        if node == site.node {
            return self.join(turn + 1);
        }
        for &(arc, next) in reduced.graph.leaving(node) {
            if self.is_over() {
                return;
            }
            self.steps_left -= 1;
            let chain = &reduced.chains[arc.link()];
            let depth = self.depths[node].unwrap_or_default() + chain.length;
            let rest = Length { hops: site.hops[next], ..Length::default() };
            if self.depths[next].is_none()
                && (depth + rest).within(site.reach)
                && self.affords((chain.length + rest).hops)
            {
                self.depths[next] = Some(depth);
                self.nodes.push(next);
                self.links.extend(&chain.links);
                self.extend(turn, next);
                self.links.truncate(self.links.len() - chain.links.len());
                self.nodes.pop();
                self.depths[next] = None;
            }
        }
    }

    fn record(&mut self) {
        let Task { scenario, tree, class, .. } = *self.task;
        // Only a shared tree has paths that do not end at the anchor.
        let within_limits = || {
            self.task.kind() != Kind::Shared
                || class.reach == Length::UNLIMITED
                || Route::trace(scenario, tree, &self.links, |_| true).is_usable(
                    scenario,
                    tree,
                    self.problem.up,
                )
        };
        if self.links.len() as u32 >= self.sizes[0] && within_limits() {
            self.found.push(self.links.clone());
        }
    }
}
