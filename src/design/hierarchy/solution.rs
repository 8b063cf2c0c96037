//! Borders and routes for a layout, and how good they are.

use super::layout::{Borders, Layout};
use super::problem::Problem;
use crate::graph::{ArcId, Length, LinkId, NodeId};

#[derive(Clone)]
pub struct Solution {
    pub borders: Borders,
    /// By path, from its first end. Empty if it holds nothing, or if its ends are cut off.
    pub routes: Vec<Vec<ArcId>>,
}

/// A constraint that a solution does not meet.
#[derive(Clone, Copy)]
pub enum Breach {
    /// No link that the class may use joins the ends of this path.
    CutOff(usize),
    /// The link is so many Mbit/s short.
    Full(LinkId, f64),
    /// The traffic of a class between two nodes goes further than the class allows.
    TooFar(usize, [NodeId; 2]),
}

impl Solution {
    /// By link, in each direction.
    pub fn loads(&self, problem: &Problem, layout: &Layout) -> Vec<f64> {
        let mut loads = vec![0.0; problem.tariffs.len()];
        for (path, route) in layout.paths.iter().zip(&self.routes) {
            let mbps = path.mbps(problem, &self.borders);
            route.iter().for_each(|arc| loads[arc.link()] += mbps);
        }
        loads
    }

    pub fn cost(&self, problem: &Problem, layout: &Layout) -> f64 {
        problem.cost(&self.loads(problem, layout))
    }

    pub fn first_breach(&self, problem: &Problem, layout: &Layout) -> Option<Breach> {
        self.breaches(problem, layout, &self.loads(problem, layout)).first().copied()
    }

    pub fn breaches(&self, problem: &Problem, layout: &Layout, loads: &[f64]) -> Vec<Breach> {
        let (network, mut breaches) = (problem.network, Vec::new());
        for (id, (path, route)) in layout.paths.iter().zip(&self.routes).enumerate() {
            if route.is_empty() && path.mbps(problem, &self.borders) > 0.0 {
                breaches.push(Breach::CutOff(id));
            }
        }
        for link in network.graph.links() {
            let excess = problem.tariffs[link].excess(loads[link]);
            if excess > 0.0 {
                breaches.push(Breach::Full(link, excess));
            }
        }
        for (id, class) in problem.classes.iter().enumerate() {
            for &ends in problem.flows[id].keys().take_while(|_| class.reach != Length::UNLIMITED) {
                let legs = layout.legs(problem, &self.borders, id, ends).into_iter().flatten();
                let arcs = legs.flat_map(|path| self.routes[path].iter().copied());
                if !network.path_length(arcs).within(class.reach) {
                    breaches.push(Breach::TooFar(id, ends));
                }
            }
        }
        breaches
    }
}
