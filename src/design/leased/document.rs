//! A design by name, for programs and for people.

use serde::Serialize;

use super::problem::{Flow, mbps};
use super::routing::Routing;
use crate::design::{Summary, map_nodes};
use crate::graph::{ArcId, LinkId};
use crate::model::{Mbps, Name};
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Paint, number};

#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    /// Of the minimum spanning tree, unless that breaks a limit.
    pub baseline_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<f64>,
    /// The true cost of the program's design.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper_bound: Option<f64>,
    /// What the search reached without the program's help.
    pub search_cost: Option<f64>,
    /// Dearest first.
    pub lines: Vec<LeasedLine>,
    pub routes: Vec<Route>,
}

#[derive(Serialize)]
pub struct LeasedLine {
    name: Name,
    a: Name,
    b: Name,
    km: f64,
    /// The offered load from `a`, and from `b`.
    load_mbps: [Mbps; 2],
    mbps: Mbps,
    charge: f64,
    #[serde(skip)]
    ends: [usize; 2],
}

#[derive(Serialize)]
pub struct Route {
    class: Name,
    sites: Vec<Name>,
    lines: Vec<Name>,
}

pub fn lines(routing: &Routing) -> Vec<LeasedLine> {
    let problem = routing.problem;
    let leased = |id: LinkId| {
        let (line, ends, bandwidth) = (&problem.lines[id], problem.ends(id), routing.bandwidth(id));
        let [a, b] = ends.map(|end| problem.site(end).clone());
        LeasedLine {
            name: line.name.clone(),
            a,
            b,
            km: line.km,
            load_mbps: id.arcs().map(|arc| mbps(routing.loads(arc).iter().sum())),
            mbps: bandwidth,
            charge: line.charge(bandwidth),
            ends: ends.map(|end| end.index()),
        }
    };
    let mut lines: Vec<_> = routing.leased().into_iter().map(leased).collect();
    lines.sort_by(|one, other| other.charge.total_cmp(&one.charge));
    lines
}

pub fn routes(routing: &Routing) -> Vec<Route> {
    let problem = routing.problem;
    let route = |(index, flow): (usize, &Flow)| {
        let arcs = routing.route(index);
        let heads = arcs.iter().map(|&arc| problem.graph.head(arc));
        let sites = std::iter::once(flow.ends[0]).chain(heads);
        let name = |arc: &ArcId| problem.lines[arc.link()].name.clone();
        Route {
            class: problem.class(flow).name.clone(),
            sites: sites.map(|site| problem.site(site).clone()).collect(),
            lines: arcs.iter().map(name).collect(),
        }
    };
    problem.flows.iter().enumerate().map(route).collect()
}

impl Document {
    pub fn summary(&self, routing: &Routing) -> Summary {
        let baseline = self.baseline_cost.map(|cost| ("the minimum spanning tree", cost));
        let mut summary = Summary::of_costs(self.cost, baseline, self.lower_bound);
        if let Some(bound) = self.upper_bound {
            summary.figure("Cost of the program's design", number(bound, 1));
        }
        summary.figure("Lines", self.lines.len());
        let line = |line: &LeasedLine| {
            let load = line.load_mbps[0].max(line.load_mbps[1]);
            let [km, load, size, charge] =
                [line.km, load.0, line.mbps.0, line.charge].map(|value| number(value, 1));
            [line.name.to_string(), km, load, size, charge]
        };
        summary.list(
            "Lines to lease",
            [Text("Line"), Number("km"), Number("Load"), Number("Mbit/s"), Number("Charge")],
            self.lines.iter().map(line),
        );
        let mut relayed: Vec<_> = self.routes.iter().filter(|it| it.lines.len() > 1).collect();
        relayed.sort_by_key(|route| std::cmp::Reverse(route.lines.len()));
        let route = |route: &Route| {
            let sites: Vec<_> = route.sites.iter().map(Name::as_str).collect();
            [route.class.to_string(), sites.join(" - ")]
        };
        let rows = relayed.into_iter().map(route);
        summary.list("Routes through other sites", [Text("Class"), Text("Route")], rows);

        let widest = self.lines.iter().map(|line| line.mbps.0).fold(0.0, f64::max);
        let edge = |line: &LeasedLine| Edge {
            width: 0.5 + 1.5 * line.mbps.0 / widest,
            tooltip: format!("{}: {}, charge {}", line.name, line.mbps, number(line.charge, 1)),
            ..Edge::new(line.ends, Paint::Category("leased; wider for more bandwidth".into()))
        };
        summary.map = Some(Map {
            nodes: map_nodes(&routing.problem.scenario.network.nodes),
            edges: self.lines.iter().map(edge).collect(),
            ..Map::default()
        });
        if self.baseline_cost.is_none() {
            summary
                .notes
                .push("The minimum spanning tree breaks a class's or a link's limit.".into());
        }
        summary
    }
}
