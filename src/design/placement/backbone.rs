//! The links that join the hubs, and an estimate of their cost from the number of hubs alone.

use rand::seq::SliceRandom;

use super::homing::{Homing, is_cheaper};
use super::input::Style;
use super::problem::Problem;
use crate::design::Effort;

/// What building a backbone counts for in a budget, for each pair of hubs.
pub const STEPS_PER_PAIR: usize = 6;
/// Of 2-opt over a ring. Few rings need more than half a dozen.
const MOST_PASSES: usize = 20;

/// The whole cost of a design; infinite if no backbone was found for it.
pub fn total(homing: &Homing) -> f64 {
    let backbone = Backbone::join(homing.problem, homing.hubs());
    if backbone.keeps_degrees() { homing.cost() + backbone.cost() } else { f64::INFINITY }
}

/// Hubs are known by their index in `hubs`.
pub struct Backbone<'p> {
    problem: &'p Problem,
    pub hubs: Vec<usize>,
    neighbours: Vec<Vec<usize>>,
}

impl<'p> Backbone<'p> {
    /// `hubs` are sites, in ascending order. Every style holds a ring through them all, so no one
    /// failure parts three or more.
    pub fn join(problem: &'p Problem, hubs: Vec<usize>) -> Self {
        let count = hubs.len();
        let mut backbone = Self { problem, hubs, neighbours: vec![Vec::new(); count] };
        if problem.rules.style == Style::Full {
            let others = |hub| (0..count).filter(|&other| other != hub).collect();
            backbone.neighbours = (0..count).map(others).collect();
            return backbone;
        }
        for hub in 0..count {
            for site in &problem.sites[backbone.hubs[hub]].linked {
                if let Ok(other) = backbone.hubs.binary_search(site) {
                    backbone.link(hub, other);
                }
            }
        }
        let ring = backbone.ring();
        (0..count).for_each(|at| backbone.link(ring[at], ring[(at + 1) % count]));
        if problem.rules.style == Style::Mesh {
            backbone.thicken();
        }
        backbone
    }

    pub fn links(&self) -> impl Iterator<Item = [usize; 2]> {
        self.neighbours.iter().enumerate().flat_map(|(one, others)| {
            others.iter().filter(move |&&other| one < other).map(move |&other| [one, other])
        })
    }

    pub fn link_count(&self) -> usize {
        self.links().count()
    }

    fn cost(&self) -> f64 {
        self.links().map(|[one, other]| self.price(one, other)).sum()
    }

    fn price(&self, one: usize, other: usize) -> f64 {
        self.problem.link_cost(self.hubs[one], self.hubs[other])
    }

    /// A few hubs may be too few for the least degree.
    fn degrees(&self) -> [usize; 2] {
        let [least, most] = self.problem.degrees;
        [least.min(self.hubs.len().saturating_sub(1)), most]
    }

    fn keeps_degrees(&self) -> bool {
        let [least, most] = self.degrees();
        self.problem.rules.style != Style::Mesh
            || self.neighbours.iter().all(|others| (least..=most).contains(&others.len()))
    }

    fn may_link(&self, one: usize, other: usize) -> bool {
        one != other && !self.neighbours[one].contains(&other)
    }

    fn link(&mut self, one: usize, other: usize) {
        if self.may_link(one, other) {
            self.neighbours[one].push(other);
            self.neighbours[other].push(one);
        }
    }

    /// On to the nearest neighbour each time, and then 2-opt.
    fn ring(&self) -> Vec<usize> {
        let count = self.hubs.len();
        let mut ring: Vec<_> = (0..count).collect();
        for at in 1..count {
            let prices = (at..count).map(|next| (self.price(ring[at - 1], ring[next]), next));
            let nearest = prices.min_by(|one, other| one.0.total_cmp(&other.0));
            ring.swap(at, nearest.map_or(at, |(_, next)| next));
        }
        for _ in 0..MOST_PASSES {
            let mut is_shorter = false;
            for first in 1..count {
                for last in first + 1..count {
                    let (before, after) = (ring[first - 1], ring[(last + 1) % count]);
                    let now = self.price(before, ring[first]) + self.price(ring[last], after);
                    let turned = self.price(before, ring[last]) + self.price(ring[first], after);
                    if is_cheaper(turned, now) {
                        ring[first..=last].reverse();
                        is_shorter = true;
                    }
                }
            }
            if !is_shorter {
                break;
            }
        }
        ring
    }

    /// Brings each hub up to the least degree. A link to another that lacks one serves both, and so
    /// counts at half its price.
    fn thicken(&mut self) {
        let ([least, most], count) = (self.degrees(), self.hubs.len());
        for hub in 0..count {
            while self.neighbours[hub].len() < least {
                let degree = |other: usize| self.neighbours[other].len();
                let share = |other| if degree(other) < least { 0.5 } else { 1.0 };
                let open = (0..count).filter(|&it| degree(it) < most && self.may_link(hub, it));
                let prices = open.map(|other| (share(other) * self.price(hub, other), other));
                match prices.min_by(|one, other| one.0.total_cmp(&other.0)) {
                    Some((_, other)) => self.link(hub, other),
                    None if self.splice(hub) => {}
                    None => break,
                }
            }
        }
    }

    /// Where all the others are full, leads a new link between two of them through `hub`.
    fn splice(&mut self, hub: usize) -> bool {
        let fits = |&[one, other]: &[usize; 2]| {
            let is_new = !self.problem.is_linked(self.hubs[one], self.hubs[other]);
            is_new && self.may_link(hub, one) && self.may_link(hub, other)
        };
        let detour = |&[one, other]: &[usize; 2]| {
            self.price(hub, one) + self.price(hub, other) - self.price(one, other)
        };
        let best = self.links().filter(fits).min_by(|a, b| detour(a).total_cmp(&detour(b)));
        let Some([one, other]) = best else { return false };
        for (end, far) in [(one, other), (other, one)] {
            self.neighbours[end].retain(|&it| it != far);
            self.link(hub, end);
        }
        true
    }
}

/// The likely cost of a backbone, for each number of hubs.
pub struct Estimates(Vec<f64>);

impl Estimates {
    /// Builds backbones on the existing hubs and random candidates, for ever more widely spaced
    /// numbers of hubs, and draws straight lines between them.
    pub fn sample(problem: &Problem, effort: &Effort) -> Self {
        let (mut random, mut sites) = (effort.random(), problem.candidates.clone());
        let mut costs = vec![0.0; 2];
        while costs.len() <= sites.len() && !effort.stop.is_due() {
            let known = costs.len() - 1;
            let count = (known + known.div_ceil(2)).min(sites.len());
            let samples = (128 / count).max(1);
            let sample = |_| {
                sites.shuffle(&mut random);
                sites.sort_by_key(|&site| problem.sites[site].existing == 0);
                let mut hubs = sites[..count].to_vec();
                hubs.sort_unstable();
                Backbone::join(problem, hubs).cost()
            };
            let mean = (0..samples).map(sample).sum::<f64>() / samples as f64;
            let (last, added) = (costs[known], count - known);
            let slope = (mean - last).max(0.0) / added as f64;
            costs.extend((1..=added).map(|more| last + slope * more as f64));
        }
        Self(costs)
    }

    pub fn cost(&self, hubs: usize) -> f64 {
        self.0[hubs.min(self.0.len() - 1)]
    }

    pub fn total(&self, homing: &Homing) -> f64 {
        homing.cost() + self.cost(homing.hub_count())
    }
}
