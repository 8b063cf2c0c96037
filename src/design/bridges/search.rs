//! Build, drop and exchange; then the same again from random changes to the best design.

use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;
use serde::Serialize;

use super::bound::Bound;
use super::problem::Problem;
use super::reroute::{Rerouting, Test};
use super::topology::{Design, Topology, worth};
use crate::design::{Effort, Error};
use crate::graph::LinkId;

/// A step is about the work of routing one pair of nodes.
const STEPS: usize = 30_000_000;
/// Restarts in a row that may bring nothing.
const RESTARTS: usize = 30;

/// How many links each move took away, over the whole search.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Removed {
    two_hop: usize,
    max_flow: usize,
    program: usize,
    exchange: usize,
}

pub struct Search<'p> {
    problem: &'p Problem,
    effort: &'p Effort,
    random: Pcg64,
    steps: usize,
    /// A stop waits until there is a design to return, or the first descents have found none.
    may_stop: bool,
    pub removed: Removed,
}

impl<'p> Search<'p> {
    pub fn new(problem: &'p Problem, effort: &'p Effort) -> Self {
        let (random, removed) = (effort.random(), Removed::default());
        Self { problem, effort, random, steps: 0, may_stop: false, removed }
    }

    fn is_over(&self) -> bool {
        self.steps > STEPS || (self.may_stop && self.effort.stop.is_due())
    }

    fn design(&mut self, links: Vec<LinkId>) -> Option<Design<'p>> {
        let design = Topology::new(self.problem, links).into_design(&mut self.steps)?;
        self.may_stop |= design.is_allowed();
        Some(design)
    }

    /// The minimum spanning tree, and then the cheapest links until the traffic fits.
    pub fn cheapest_first(&mut self) -> Result<Design<'p>, Error> {
        let cause =
            "found no routing that fits the nodes and links, even with every link installed";
        self.build(self.problem.ranked(|_| 0.0)).ok_or(Error::infeasible("capacity_mbps", cause))
    }

    pub fn run(&mut self, baseline: Design<'p>, bound: &Bound) -> Result<Design<'p>, Error> {
        let by_merit = self.problem.ranked(|link| bound.merits[link]);
        let built = if self.is_over() { None } else { self.build(by_merit) };
        let mut best = baseline.clone();
        for start in built.into_iter().chain([baseline]) {
            let rival = self.descend(start);
            if rival.rank() < best.rank() {
                best = rival;
            }
        }
        self.may_stop = true;
        let mut failures = 0;
        while failures < RESTARTS && !self.is_over() && best.rank() > (0, bound.cost * 1.000_001) {
            failures += 1;
            let Some(start) = self.shake(&best) else { continue };
            let rival = self.descend(start);
            if rival.rank() < best.rank() {
                (best, failures) = (rival, 0);
            }
        }
        if !best.is_allowed() {
            let (most, fewest) = (self.problem.max_links, best.topology.links.len());
            let cause = format!("found no design with {most} links; the sparsest has {fewest}");
            return Err(Error::infeasible("max_links", cause));
        }
        Ok(best)
    }

    /// A spanning tree of the first links, and as few of the next as will carry the traffic.
    fn build(&mut self, mut ranked: Vec<LinkId>) -> Option<Design<'p>> {
        let tree = self.problem.graph.spanning_forest(ranked.iter().copied());
        ranked.sort_by_key(|link| !tree.contains(link));
        let (mut fewest, mut enough, mut found) = (tree.len(), ranked.len() + 1, None);
        while fewest < enough {
            let count = fewest.midpoint(enough);
            match self.design(ranked[..count].to_vec()) {
                Some(design) => (enough, found) = (count, Some(design)),
                None => fewest = count + 1,
            }
        }
        found
    }

    fn descend(&mut self, mut design: Design<'p>) -> Design<'p> {
        loop {
            let before = design.rank();
            design = self.drop_links(design);
            design = match design.is_allowed() {
                true => self.exchange(design),
                false => self.thin(&design).unwrap_or(design),
            };
            if design.rank() >= before {
                return design;
            }
        }
    }

    /// Tries the least loaded links first. Re-routing leaves detours, so each sweep that takes a
    /// link away is followed by a fresh routing.
    fn drop_links(&mut self, mut design: Design<'p>) -> Design<'p> {
        for test in [Test::TwoHop, Test::MaxFlow, Test::Program] {
            loop {
                let (topology, mut rerouting) = (&design.topology, Rerouting::new(&design));
                let load = |link: &LinkId| rerouting.loads[topology.slot(*link)];
                let mut links: Vec<_> = topology.graph.links().collect();
                links.sort_by(|one, other| load(one).total_cmp(&load(other)));
                for link in links {
                    if !self.is_over() {
                        rerouting.remove(link, test, &mut self.steps);
                    }
                }
                let kept = rerouting.kept();
                let gone = topology.links.len() - kept.len();
                let Some(sparser) = (gone > 0).then(|| self.design(kept)).flatten() else { break };
                design = sparser;
                *match test {
                    Test::TwoHop => &mut self.removed.two_hop,
                    Test::MaxFlow => &mut self.removed.max_flow,
                    Test::Program => &mut self.removed.program,
                } += gone;
            }
        }
        design
    }

    fn absent(&self, links: &[LinkId]) -> Vec<LinkId> {
        self.problem.graph.links().filter(|link| !links.contains(link)).collect()
    }

    /// Replaces links by cheaper ones or by none, the largest saving first.
    fn exchange(&mut self, mut design: Design<'p>) -> Design<'p> {
        let (problem, absent) = (self.problem, self.absent(&design.topology.links));
        let mut swaps = Vec::new();
        for &old in &design.topology.links {
            for new in absent.iter().copied().map(Some).chain([None]) {
                swaps.push((problem.cost(&[old]) - problem.cost(new.as_slice()), old, new));
            }
        }
        swaps.retain(|swap| swap.0 > 0.0);
        swaps.sort_by(|one, other| other.0.total_cmp(&one.0));
        for (_, old, new) in swaps {
            let links = &design.topology.links;
            if self.is_over() || !links.contains(&old) || new.is_some_and(|it| links.contains(&it))
            {
                continue;
            }
            if let Some(cheaper) = self.design(swapped(links, old, new)) {
                design = cheaper;
                self.removed.exchange += 1;
            }
        }
        design
    }

    /// How much is relayed when all traffic takes the fewest hops.
    fn relayed(&mut self, links: Vec<LinkId>) -> f64 {
        let topology = Topology::new(self.problem, links);
        if self.is_over() || !topology.is_connected(|_| true) {
            return f64::INFINITY;
        }
        self.steps += self.problem.sites.len().pow(2);
        let prices = topology.hop_prices();
        worth(&topology.loads_at(&prices), &prices)
    }

    /// A design with one link fewer, whatever it costs: the rest are moved to where they save the
    /// most relaying, until the traffic fits.
    fn thin(&mut self, design: &Design<'p>) -> Option<Design<'p>> {
        let links = &design.topology.links;
        let without = links.iter().map(|&old| swapped(links, old, None));
        let scored = without.map(|links| (self.relayed(links.clone()), links));
        let (mut least, mut links) = scored.min_by(|one, other| one.0.total_cmp(&other.0))?;
        while !self.is_over() {
            if let Some(design) = self.design(links.clone()) {
                return Some(design);
            }
            let before = least;
            for place in 0..links.len() {
                for new in self.absent(&links) {
                    let old = std::mem::replace(&mut links[place], new);
                    match self.relayed(links.clone()) {
                        relayed if relayed < least * (1.0 - 1e-9) => least = relayed,
                        _ => links[place] = old,
                    }
                }
            }
            if least >= before {
                break;
            }
        }
        None
    }

    /// Adds a few links at random, and takes away what old ones that frees.
    fn shake(&mut self, best: &Design<'p>) -> Option<Design<'p>> {
        let old = &best.topology.links;
        let absent = self.absent(old);
        let added = absent.sample(&mut self.random, 3);
        let mut links: Vec<_> = old.iter().chain(added).copied().collect();
        for &link in old.sample(&mut self.random, old.len()) {
            let fewer = swapped(&links, link, None);
            if !self.is_over() && self.design(fewer.clone()).is_some() {
                links = fewer;
            }
        }
        self.design(links)
    }
}

fn swapped(links: &[LinkId], old: LinkId, new: Option<LinkId>) -> Vec<LinkId> {
    links.iter().copied().filter(|&link| link != old).chain(new).collect()
}
