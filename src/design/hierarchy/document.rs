//! A design by name, for programs and for people.

use serde::Serialize;

use super::Outcome;
use super::layout::End;
use super::problem::Problem;
use crate::design::{Summary, map_nodes};
use crate::model::{Mbps, ModuleDocument, Name};
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Marker, Paint, number};

#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    /// Of end-to-end paths, if any were found that meet the constraints.
    pub baseline_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<f64>,
    pub baseline_paths: usize,
    pub borders: Vec<BorderDocument>,
    pub paths: Vec<PathDocument>,
    pub links: Vec<LinkDocument>,
    pub modules: Vec<ModuleDocument>,
}

#[derive(Serialize)]
pub struct BorderDocument {
    class: Name,
    region: Name,
    node: Name,
}

#[derive(Serialize)]
pub struct PathDocument {
    class: Name,
    role: &'static str,
    a: Name,
    b: Name,
    mbps: f64,
    /// For the calls between its own ends, within a region.
    #[serde(skip_serializing_if = "Option::is_none")]
    local_circuits: Option<u64>,
    /// For calls between regions.
    #[serde(skip_serializing_if = "Option::is_none")]
    transit_circuits: Option<u64>,
    links: Vec<Name>,
}

#[derive(Serialize)]
pub struct LinkDocument {
    link: Name,
    reserved_mbps: f64,
    /// What its modules hold, or else its limit.
    holds_mbps: f64,
    cost: f64,
}

impl Document {
    pub(super) fn new(problem: &Problem, design: &Outcome, baseline: &Outcome) -> Self {
        let (Outcome { layout, solution, .. }, network) = (design, problem.network);
        let (mut borders, mut paths) = (Vec::new(), Vec::new());
        for (id, class) in problem.classes.iter().enumerate() {
            let regions = problem.regions.iter().zip(&solution.borders[id]);
            for (region, &node) in regions.filter(|_| !problem.flows[id].is_empty()) {
                let (class, node) = (class.name.clone(), problem.name(node).clone());
                borders.push(BorderDocument { class, region: region.name.clone(), node });
            }
        }
        for (path, route) in layout.paths.iter().zip(&solution.routes).filter(|it| !it.1.is_empty())
        {
            let [a, b] = path.nodes(&solution.borders).map(|node| problem.name(node).clone());
            let (role, local_circuits, transit_circuits) =
                match (path.ends[0], path.output(problem, &solution.borders)) {
                    (End::Border(_), _) => ("core", None, path.own.circuits),
                    (_, Some(output)) => ("output", path.own.circuits, output.circuits),
                    (_, None) => ("interior", path.own.circuits, None),
                };
            paths.push(PathDocument {
                class: problem.classes[path.class].name.clone(),
                role,
                a,
                b,
                mbps: path.mbps(problem, &solution.borders),
                local_circuits,
                transit_circuits,
                links: route.iter().map(|&arc| network.link(arc).name.clone()).collect(),
            });
        }
        let (loads, mut links, mut modules) = (solution.loads(problem, layout), vec![], vec![]);
        for ((link, tariff), &load) in network.links.iter().zip(&problem.tariffs).zip(&loads) {
            let mut holds = link.limit;
            if let Some(catalogue) = &link.catalogue {
                let mix = catalogue.cheapest(Mbps(load));
                holds = mix.holds;
                modules.extend(catalogue.items(&mix).map(|(kind, count, cost)| ModuleDocument {
                    link: link.name.clone(),
                    module: kind.name.clone(),
                    count,
                    mbps: kind.mbps,
                    cost,
                }));
            }
            let (link, cost) = (link.name.clone(), tariff.cost(load));
            links.push(LinkDocument { link, reserved_mbps: load, holds_mbps: holds.0, cost });
        }
        let cost = problem.cost(&loads);
        Self {
            cost,
            baseline_cost: baseline.cost(problem),
            lower_bound: design.lower_bound.map(|bound| bound.min(cost)),
            baseline_paths: baseline.layout.paths.len(),
            borders,
            paths,
            links,
            modules,
        }
    }

    pub(super) fn summary(&self, problem: &Problem) -> Summary {
        let baseline = self.baseline_cost.map(|cost| ("end-to-end paths", cost));
        let mut summary = Summary::of_costs(self.cost, baseline, self.lower_bound);
        summary.figure("Paths", self.paths.len()).figure("End-to-end paths", self.baseline_paths);
        let border = |it: &BorderDocument| [&it.region, &it.class, &it.node].map(Name::to_string);
        let columns = [Text("Region"), Text("Class"), Text("Border")];
        summary.list("Border nodes", columns, self.borders.iter().map(border));

        let link = |link: &LinkDocument| {
            let modules = self.modules.iter().filter(|module| module.link == link.link);
            let modules: Vec<_> =
                modules.map(|it| format!("{} × {}", it.count, it.module)).collect();
            let [reserved, holds, cost] =
                [link.reserved_mbps, link.holds_mbps, link.cost].map(|value| number(value, 1));
            [link.link.to_string(), modules.join(", "), reserved, holds, cost]
        };
        let columns =
            [Text("Link"), Text("Modules"), Number("Mbit/s"), Number("Holds"), Number("Cost")];
        let used = self.links.iter().filter(|link| link.reserved_mbps > 0.0);
        summary.list("Links in use", columns, used.map(link));

        let path = |path: &PathDocument| {
            let (ends, mbps) = (format!("{} – {}", path.a, path.b), number(path.mbps, 1));
            [ends, path.class.to_string(), path.role.into(), mbps, path.links.join(", ")]
        };
        let columns = [Text("Path"), Text("Class"), Text("Role"), Number("Mbit/s"), Text("Links")];
        summary.list("Paths", columns, self.paths.iter().map(path));

        summary.notes.extend(match self.baseline_cost {
            None => Some("No end-to-end paths were found that meet the constraints.".into()),
            Some(cost) if cost < self.cost => Some(
                "End-to-end paths cost less here: sharing does not pay for the detours.".into(),
            ),
            Some(_) => None,
        });
        summary.map = Some(self.map(problem));
        summary
    }

    fn map(&self, problem: &Problem) -> Map {
        let graph = &problem.network.graph;
        let mut nodes = map_nodes(&problem.network.nodes);
        for (node, &region) in nodes.iter_mut().zip(&problem.region_of) {
            node.tooltip = format!("region {}", problem.regions[region].name);
            for border in self.borders.iter().filter(|border| border.node == node.name) {
                node.marker = Marker::Square;
                node.tooltip += &format!(", border for {}", border.class);
            }
        }
        let edges = graph.links().zip(&self.links).map(|(id, link)| {
            let (reserved, holds) = (link.reserved_mbps, link.holds_mbps);
            let share = if reserved > 0.0 { (reserved / holds).min(1.0) } else { 0.0 };
            let tooltip = format!("{}: {} of {}", link.link, Mbps(reserved), Mbps(holds));
            let ends = id.arcs().map(|arc| graph.tail(arc).index());
            Edge { tooltip, ..Edge::new(ends, Paint::Share(share)) }
        });
        let markers = vec![(Marker::Square, "border node".into())];
        Map { nodes, edges: edges.collect(), markers, dashes: None }
    }
}
