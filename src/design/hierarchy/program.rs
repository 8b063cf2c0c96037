//! The integer program: border nodes, one flow for each size that a path can take, and modules.
//! It leaves out the classes' limits on length, so its optimum is a bound even where they bind.

use good_lp::{Expression, Variable, variable};

use super::layout::{End, Layout, Path};
use super::problem::Problem;
use super::solution::Solution;
use super::tariff::ROUNDING;
use crate::design::Effort;
use crate::design::program::Program;
use crate::graph::{ArcId, NodeId, ShortestPaths};
use crate::model::Mbps;

pub struct Answer {
    pub solution: Solution,
    /// If the solver proved it.
    pub optimum: Option<f64>,
}

struct Model<'a> {
    problem: &'a Problem<'a>,
    start: &'a Solution,
    program: Program,
    /// By class and node: whether it is the border, if it can be.
    is_border: Vec<Vec<Option<Variable>>>,
    /// By link.
    loads: Vec<Expression>,
    /// By link, how many modules it has.
    modules: Vec<Option<Expression>>,
}

/// No fewer than the program has variables for routes.
pub fn size(problem: &Problem, layout: &Layout) -> usize {
    let sizes = |path: &Path| 1 + path.outputs.iter().filter(|share| share.mbps > 0.0).count();
    layout.paths.iter().map(sizes).sum::<usize>() * problem.network.graph.arc_count()
}

pub fn solve(
    problem: &Problem,
    layout: &Layout,
    start: &Solution,
    effort: &Effort,
) -> Option<Answer> {
    let graph = &problem.network.graph;
    let mut model = Model {
        problem,
        start,
        program: Program::default(),
        is_border: Vec::new(),
        loads: vec![Expression::default(); problem.tariffs.len()],
        modules: Vec::new(),
    };
    model.choose_borders();
    model.equip_links(&start.loads(problem, layout));
    let paths = layout.paths.iter().zip(&start.routes);
    let flows: Vec<_> = paths.map(|(path, route)| model.route(path, route)).collect();
    let Model { mut program, is_border, loads, .. } = model;
    program.constraints.extend(loads.into_iter().map(|load| load.leq(0.0)));
    let solved = program.solve(0.0, problem.program_time, effort).ok()?;

    let is_set = |variable| solved.value(variable) > 0.5;
    let mut borders = start.borders.clone();
    for (borders, is_border) in borders.iter_mut().zip(&is_border) {
        for node in graph.nodes().filter(|&node| is_border[node].is_some_and(is_set)) {
            borders[problem.region_of[node]] = node;
        }
    }
    let mut shortest = ShortestPaths::new(graph);
    let route = |(path, flow): (&Path, &Vec<(ArcId, Variable)>)| {
        // A flow may also run in circles where there is room to spare.
        let taken = |arc| flow.iter().any(|&(other, variable)| other == arc && is_set(variable));
        let [from, to] = path.nodes(&borders);
        let route = shortest.between(from, to, |arc| if taken(arc) { 1.0 } else { f64::INFINITY });
        route.filter(|_| path.mbps(problem, &borders) > 0.0).unwrap_or_default()
    };
    let routes = layout.paths.iter().zip(&flows).map(route).collect();
    let optimum = solved.is_proven.then_some(solved.objective);
    Some(Answer { solution: Solution { borders, routes }, optimum })
}

impl Model<'_> {
    fn binary(&mut self, initial: bool) -> Variable {
        self.program.variables.add(variable().binary().initial(u8::from(initial)))
    }

    fn choose_borders(&mut self) {
        for class in 0..self.problem.classes.len() {
            if self.problem.common_borders && class > 0 {
                self.is_border.push(self.is_border[0].clone());
                continue;
            }
            let mut is_border = vec![None; self.problem.region_of.len()];
            for (region, &border) in self.problem.regions.iter().zip(&self.start.borders[class]) {
                let mut chosen = Expression::default();
                for &node in &region.candidates {
                    chosen += *is_border[node].insert(self.binary(node == border));
                }
                self.program.constraints.push(chosen.eq(1.0));
            }
            self.is_border.push(is_border);
        }
    }

    /// Prices each link, and takes what it holds off its load.
    fn equip_links(&mut self, start: &[f64]) {
        let Program { variables, constraints, objective } = &mut self.program;
        for (id, link) in self.problem.network.links.iter().enumerate() {
            let Some(catalogue) = &link.catalogue else {
                let held = variable().clamp(0.0, link.limit.0 + ROUNDING).initial(start[id]);
                let held = variables.add(held);
                *objective += self.problem.tariffs[id].rate * held;
                self.loads[id] -= held;
                self.modules.push(None);
                continue;
            };
            let mix = catalogue.cheapest(Mbps(start[id]));
            let (mut holds, mut count) = (Expression::default(), Expression::default());
            for (kind, single) in catalogue.singles().enumerate() {
                let most = ((link.limit.0 + ROUNDING) / single.holds.0.max(ROUNDING)).min(1e9);
                let initial = mix.counts.get(kind).map_or(0.0, |&count| count as f64);
                let modules = variable().integer().clamp(0.0, most.floor()).initial(initial);
                let modules = variables.add(modules);
                *objective += single.cost * modules;
                holds += single.holds.0 * modules;
                count += modules;
            }
            self.loads[id] -= holds.clone();
            constraints.push(holds.leq(link.limit.0 + ROUNDING));
            self.modules.push(Some(count));
        }
    }

    /// The variables that say which arcs `path` takes.
    fn route(&mut self, path: &Path, start: &[ArcId]) -> Vec<(ArcId, Variable)> {
        let (problem, graph) = (self.problem, &self.problem.network.graph);
        let is_border = |node: NodeId| self.is_border[path.class][node];
        // Each size, and by node what its flow sends out.
        let mut sizes: Vec<(f64, Vec<Expression>)> = Vec::new();
        let mut supply = vec![Expression::default(); graph.node_count()];
        if let [End::Node(a), End::Node(b)] = path.ends {
            let mut add = |mbps, chosen: Expression| {
                (supply[a], supply[b]) = (chosen.clone(), -chosen);
                sizes.push((mbps, supply.clone()));
            };
            let mut interior = Expression::from(1.0);
            for (output, other) in path.outputs.iter().zip([b, a]) {
                if let Some(chosen) = is_border(other).filter(|_| output.mbps > 0.0) {
                    add(path.own.mbps + output.mbps, chosen.into());
                    interior -= chosen;
                }
            }
            add(path.own.mbps, interior);
        } else {
            for node in graph.nodes() {
                let end = End::Border(problem.region_of[node]);
                for (_, sign) in path.ends.iter().zip([1.0, -1.0]).filter(|it| *it.0 == end) {
                    supply[node] = is_border(node).map(|chosen| sign * chosen).unwrap_or_default();
                }
            }
            sizes.push((path.own.mbps, supply));
        }

        let borders = &self.start.borders;
        let output = path.output(problem, borders).map(|_| path.nodes(borders));
        let started = match output {
            Some([a, _]) if a == borders[path.class][problem.region_of[a]] => sizes.len() - 2,
            Some(_) => 0,
            None => sizes.len() - 1,
        };
        let mut flow = Vec::new();
        for (size, (mbps, mut balance)) in sizes.into_iter().enumerate().filter(|it| it.1.0 > 0.0) {
            for arc in graph.arcs().filter(|arc| problem.classes[path.class].allows(arc.link())) {
                if path.ends[0] == End::Node(graph.head(arc))
                    || path.ends[1] == End::Node(graph.tail(arc))
                {
                    continue;
                }
                let taken = self.binary(size == started && start.contains(&arc));
                balance[graph.tail(arc)] -= taken;
                balance[graph.head(arc)] += taken;
                self.loads[arc.link()] += mbps * taken;
                flow.push((arc, taken));
            }
            self.program.constraints.extend(balance.into_iter().map(|node| node.eq(0.0)));
        }
        // Implied for whole numbers, but without it a relaxation buys slivers of modules.
        for (link, modules) in graph.links().zip(&self.modules) {
            let crossings = flow.iter().filter(|(arc, _)| arc.link() == link).map(|it| it.1);
            let crossings: Expression = crossings.sum();
            self.program.constraints.extend(modules.clone().map(|count| crossings.leq(count)));
        }
        flow
    }
}
