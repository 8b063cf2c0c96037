//! A design by name, and its summary.

use std::cmp::Reverse;

use serde::Serialize;

use super::layout::Layout;
use super::problem::{Objective, Problem};
use crate::design::{Summary, map_nodes};
use crate::graph::{ArcId, LinkId};
use crate::model::{ArcName, Bps, DemandKey, Mbps, Name};
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Load, Map, Paint, number, percent};
use crate::scenario::Scenario;

#[derive(Serialize)]
pub struct Document {
    objective: Objective,
    cost: f64,
    baseline_cost: f64,
    lower_bound: f64,
    /// Whether the reduced-load iteration behind `blocking` settled.
    converged: bool,
    paths: Vec<Path>,
    streams: Vec<Stream>,
    /// By arc.
    links: Vec<Link>,
}

#[derive(Serialize)]
struct Path {
    name: Name,
    nodes: Vec<Name>,
    links: Vec<Name>,
    mbps: Mbps,
    streams: usize,
}

#[derive(Serialize)]
struct Stream {
    #[serde(flatten)]
    demand: DemandKey,
    erlangs: f64,
    connection_mbps: f64,
    paths: Vec<Name>,
    blocking: f64,
    blocking_limit: f64,
}

#[derive(Serialize)]
struct Link {
    #[serde(flatten)]
    arc: ArcName,
    paths: usize,
    reserved_mbps: Mbps,
    unused_mbps: Mbps,
}

impl Link {
    fn share(&self) -> f64 {
        self.reserved_mbps.0 / (self.reserved_mbps + self.unused_mbps).max(Mbps::RESOLUTION).0
    }
}

impl Document {
    pub fn new(
        scenario: &Scenario,
        layout: &Layout<'_>,
        blocking: &[f64],
        converged: bool,
    ) -> Self {
        let (network, problem) = (&scenario.network, layout.curves.problem);
        let mut open = layout.open();
        open.sort_by_key(|&id| (Reverse(layout.paths[id].arcs.len()), &layout.paths[id].arcs));
        let mut names = vec![Name::default(); layout.paths.len()];
        open.iter().zip(1..).for_each(|(&id, place)| names[id] = format!("P{place}").into());

        let path = |&id: &usize| {
            let path = &layout.paths[id];
            let heads = path.arcs.iter().map(|&arc| network.graph.head(arc));
            let nodes = [network.graph.tail(path.arcs[0])].into_iter().chain(heads);
            Path {
                name: names[id].clone(),
                nodes: nodes.map(|node| network.nodes[node].name.clone()).collect(),
                links: path.arcs.iter().map(|&arc| network.link(arc).name.clone()).collect(),
                mbps: Bps(path.bps()).into(),
                streams: path.streams.len(),
            }
        };
        let streams = problem.streams.iter().enumerate().map(|(id, stream)| Stream {
            demand: scenario.demands[stream.demand].key.clone(),
            erlangs: stream.erlangs,
            connection_mbps: problem.classes[stream.class].lane.size,
            paths: layout.legs[id].iter().map(|&leg| names[leg].clone()).collect(),
            blocking: blocking[id],
            blocking_limit: problem.classes[stream.class].limit,
        });
        let link = |arc: ArcId| {
            let reserved = layout.crossing[arc].iter().map(|&id| layout.paths[id].bps()).sum();
            Link {
                arc: network.arc_name(arc),
                paths: layout.crossing[arc].len(),
                reserved_mbps: Bps(reserved).into(),
                unused_mbps: Bps(problem.limits[arc] - reserved).into(),
            }
        };
        // Summed afresh, without the rounding that the search's running total has gathered.
        let hops = problem
            .streams
            .iter()
            .zip(&layout.legs)
            .map(|(stream, legs)| stream.weight * legs.len() as f64);
        let state: usize = layout.crossing.iter().map(Vec::len).sum();
        Self {
            objective: problem.objective,
            cost: hops.sum::<f64>() + problem.path_link_cost * state as f64,
            baseline_cost: problem.baseline_cost(),
            lower_bound: problem.lower_bound(),
            converged,
            paths: open.iter().map(path).collect(),
            streams: streams.collect(),
            links: network.graph.arcs().map(link).collect(),
        }
    }

    pub fn summary(&self, scenario: &Scenario, problem: &Problem) -> Summary {
        let baseline = Some(("one path per link", self.baseline_cost));
        let mut summary = Summary::of_costs(self.cost, baseline, Some(self.lower_bound));
        let hops = || self.streams.iter().map(|stream| stream.paths.len());
        let worst = self.streams.iter().map(|stream| stream.blocking).fold(0.0, f64::max);
        summary
            .figure("Paths", self.paths.len())
            .figure("Streams", self.streams.len())
            .figure(
                "Mean hops",
                number(hops().sum::<usize>() as f64 / self.streams.len() as f64, 2),
            )
            .figure("Most hops", hops().max().unwrap_or(0))
            .figure("Worst blocking", percent(worst, 3));

        let paths = self.paths.iter().map(|path| {
            [
                path.name.to_string(),
                path.nodes.join(" > "),
                path.mbps.to_string(),
                path.streams.to_string(),
            ]
        });
        summary.list(
            "Paths",
            [Text("Path"), Text("Route"), Number("Capacity"), Number("Streams")],
            paths,
        );
        let streams = descending(&self.streams, |stream| stream.blocking / stream.blocking_limit)
            .map(|stream| {
                [
                    stream.demand.to_string(),
                    stream.paths.join(" "),
                    percent(stream.blocking, 3),
                    percent(stream.blocking_limit, 3),
                ]
            });
        summary.list(
            "Streams",
            [Text("Stream"), Text("Paths"), Number("Blocking"), Number("Limit")],
            streams,
        );
        let links =
            descending(&self.links, Link::share).filter(|link| link.paths > 0).map(|link| {
                [
                    link.arc.to_string(),
                    link.paths.to_string(),
                    link.reserved_mbps.to_string(),
                    link.unused_mbps.to_string(),
                ]
            });
        summary.list(
            "Links",
            [Text("Link"), Number("Paths"), Number("Reserved"), Number("Unused")],
            links,
        );

        summary.notes.push(String::from(match self.objective {
            Objective::Hops => "The cost is the paths ridden, summed over the streams.",
            Objective::Weighted => "The cost is the admissions to a path that calls ask for each second.",
            Objective::Balanced => "The cost is the paths ridden by all streams, plus `path_link_cost` for each path on each link.",
        }));
        if problem.streams.iter().any(|stream| stream.route.len() > problem.max_hops) {
            summary.notes.push("One path per link would break `max_hops`.".into());
        }
        if !self.converged {
            summary
                .notes
                .push("The blocking figures had not settled when their iteration ended.".into());
        }
        summary.map = Some(self.map(scenario));
        summary
    }

    fn map(&self, scenario: &Scenario) -> Map {
        let network = &scenario.network;
        let edge = |link: LinkId| {
            let [out, back] = link.arcs().map(|arc| &self.links[arc]);
            let loads = [out, back].map(|link| Load { working: link.share(), spare: 0.0 });
            let ends = link.arcs().map(|arc| network.graph.tail(arc).index());
            let tooltip = [out, back].map(|link| {
                format!("{}: {} in {} paths", link.arc, link.reserved_mbps, link.paths)
            });
            Edge { tooltip: tooltip.join("\n"), ..Edge::new(ends, Paint::Directed(loads)) }
        };
        Map {
            nodes: map_nodes(&network.nodes),
            edges: network.graph.links().map(edge).collect(),
            ..Map::default()
        }
    }
}

fn descending<Row>(rows: &[Row], measure: fn(&Row) -> f64) -> impl Iterator<Item = &Row> {
    let mut order: Vec<_> =
        rows.iter().map(|row| Reverse(measure(row).to_bits())).zip(0..).collect();
    order.sort_unstable();
    order.into_iter().map(|(_, at): (_, usize)| &rows[at])
}
