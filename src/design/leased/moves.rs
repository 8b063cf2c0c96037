//! Ways to change a routing. Each keeps every flow within its class's limits, and adds its work
//! to `steps`.

use std::rc::Rc;

use super::problem::Problem;
use super::routing::Routing;
use crate::graph::{ArcId, Graph, LinkId, NodeId, ShortestPaths};

/// Some of the lines as a graph of their own: far quicker to search than all that are on offer.
struct Subnet<'p> {
    problem: &'p Problem<'p>,
    graph: Graph,
    lines: Vec<LinkId>,
}

/// The shortest routes between one site and all the others.
struct Tree {
    distances: Vec<f64>,
    /// By site, the arc towards the root, among all the lines on offer.
    uplinks: Vec<Option<ArcId>>,
}

/// A line's length for routing. No hop is free, so that ties go to the route with fewer.
fn span(problem: &Problem, line: LinkId) -> f64 {
    problem.lines[line].per_mbps + 1e-9
}

impl<'p> Subnet<'p> {
    fn new(problem: &'p Problem<'p>, lines: Vec<LinkId>) -> Self {
        let ends = lines.iter().map(|&line| problem.ends(line));
        Self { problem, graph: Graph::new(problem.graph.node_count(), ends), lines }
    }

    fn tree(&self, root: NodeId, steps: &mut u64) -> Tree {
        *steps += 4 * (self.graph.node_count() + self.lines.len()) as u64;
        let mut paths = ShortestPaths::new(&self.graph);
        paths.explore(root, |arc| span(self.problem, self.lines[arc.link()]));
        let offered = |arc: ArcId| self.lines[arc.link()].arcs()[arc.index() % 2];
        let uplinks = paths.uplinks().iter().map(|arc| arc.map(offered)).collect();
        Tree { distances: paths.distances().to_vec(), uplinks }
    }
}

impl Routing<'_> {
    /// Leases `line` for the flows whose routes it shortens, if there are any.
    pub fn adding(&self, line: LinkId, steps: &mut u64) -> Option<Self> {
        let problem = self.problem;
        let subnet = Subnet::new(problem, self.leased());
        let trees = problem.ends(line).map(|end| subnet.tree(end, steps));
        let across = span(problem, line);
        // The end of the line, if either, by which a site is nearer to the other end.
        let entry = |site: NodeId| {
            (0..2).find(|&end| trees[end].distances[site] + across < trees[1 - end].distances[site])
        };
        let entries: Vec<_> = problem.graph.nodes().map(entry).collect();
        *steps += self.copy_steps();
        let mut trial = None;
        for (index, flow) in problem.flows.iter().enumerate() {
            let [from, to] = flow.ends;
            let (near, far) = match (entries[from], entries[to]) {
                (Some(near), Some(far)) if near != far => (near, far),
                _ => continue,
            };
            let present: f64 = self.route(index).iter().map(|arc| span(problem, arc.link())).sum();
            if trees[near].distances[from] + across + trees[far].distances[to] >= present {
                continue;
            }
            let mut route: Vec<_> = problem.graph.climb(&trees[near].uplinks, from).collect();
            route.push(line.arcs()[near]);
            let crossed = route.len();
            route.extend(problem.graph.climb(&trees[far].uplinks, to).map(ArcId::reversed));
            route[crossed..].reverse();
            *steps += 8 * route.len() as u64;
            if problem.permits(flow, &route) {
                trial.get_or_insert_with(|| self.clone()).assign(index, route.into());
            }
        }
        trial
    }

    /// Gives up `line`, if its flows can all take the shortest routes over the other leased lines
    /// and `spare`.
    pub fn dropping(&self, line: LinkId, spare: Option<LinkId>, steps: &mut u64) -> Option<Self> {
        let problem = self.problem;
        let mut kept = self.leased();
        kept.extend(spare.filter(|&spare| !self.is_leased(spare)));
        kept.retain(|&other| other != line);
        let subnet = Subnet::new(problem, kept);
        *steps += 2 * self.copy_steps();
        let mut trial = self.clone();
        let mut latest: Option<(NodeId, Tree)> = None;
        for (index, flow) in problem.flows.iter().enumerate() {
            if self.route(index).iter().all(|arc| arc.link() != line) {
                continue;
            }
            // Flows are in order of their first end, so one tree serves many.
            let [from, to] = flow.ends;
            latest.take_if(|(root, _)| *root != from);
            let (_, tree) = latest.get_or_insert_with(|| (from, subnet.tree(from, steps)));
            tree.uplinks[to]?;
            let mut route: Vec<_> =
                problem.graph.climb(&tree.uplinks, to).map(ArcId::reversed).collect();
            route.reverse();
            *steps += 8 * route.len() as u64;
            if !problem.permits(flow, &route) {
                *steps += 4 * problem.graph.arc_count() as u64;
                route = problem.cheapest(flow, |arc| {
                    let link = arc.link();
                    let open = link != line && (self.is_leased(link) || Some(link) == spare);
                    if open { span(problem, link) } else { f64::INFINITY }
                })?;
            }
            trial.assign(index, route.into());
        }
        Some(trial)
    }

    /// Moves one flow to where it adds least, which may be a longer way over busier lines.
    pub fn reroute(&mut self, index: usize, steps: &mut u64) {
        let (problem, flow) = (self.problem, &self.problem.flows[index]);
        *steps += (problem.graph.arc_count() * problem.scenario.classes.len()) as u64;
        let present = self.assign(index, Rc::default());
        let added =
            |route: &[ArcId]| route.iter().map(|&arc| self.marginal(flow, arc)).sum::<f64>();
        let found = problem.cheapest(flow, |arc| self.marginal(flow, arc));
        let better = found.filter(|route| added(route) < added(&present));
        self.assign(index, better.map_or(present, Rc::from));
    }

    fn copy_steps(&self) -> u64 {
        let Problem { flows, lines, scenario, .. } = self.problem;
        (flows.len() + lines.len() * scenario.classes.len()) as u64 + 100
    }
}
