//! A design by name, for programs and for people.

use std::f64::consts::TAU;

use serde::Serialize;

use super::problem::Problem;
use super::stack::Stack;
use crate::design::Summary;
use crate::model::Name;
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Marker, Node, Paint, Position, number, percent};

#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    /// Of the best packing without transfers, if one fits.
    pub baseline_cost: Option<f64>,
    pub lower_bound: f64,
    /// Not counting the hub's.
    adms: usize,
    transferred: i64,
    rings: Vec<Ring>,
    routes: Vec<Route>,
    pub sweep: Vec<Trial>,
}

#[derive(Serialize)]
struct Ring {
    /// From 1.
    ring: usize,
    load: i64,
    /// In fibre order, with the hub.
    nodes: Vec<Name>,
}

#[derive(Serialize)]
struct Route {
    a: Name,
    b: Name,
    units: i64,
    /// The ring at `a`, and at `b`.
    rings: [usize; 2],
}

/// The search with up to so many rings. A cost is missing where nothing found fits.
#[derive(Serialize)]
pub struct Trial {
    pub rings: usize,
    pub genetic_cost: Option<f64>,
    pub cost: Option<f64>,
}

impl Document {
    pub fn new(
        stack: &Stack,
        baseline_cost: Option<f64>,
        lower_bound: f64,
        sweep: Vec<Trial>,
    ) -> Self {
        let Problem { names, demands, .. } = stack.problem;
        let used: Vec<_> = (0..stack.sizes.len()).filter(|&ring| stack.sizes[ring] > 0).collect();
        let label = |ring| used.partition_point(|&other| other <= ring);
        let ring = |&ring: &usize| {
            let members = names.iter().zip(&stack.adms).filter(|(_, set)| *set >> ring & 1 == 1);
            let nodes = members.map(|(name, _)| name.clone()).collect();
            Ring { ring: label(ring), load: stack.loads[ring], nodes }
        };
        let routes = demands.iter().zip(&stack.routes).map(|(demand, route)| {
            let [a, b] = demand.ends.map(|node| names[node].clone());
            Route { a, b, units: demand.units, rings: route.map(label) }
        });
        Self {
            cost: stack.cost(),
            baseline_cost,
            lower_bound,
            adms: stack.sizes.iter().sum(),
            transferred: stack.transferred,
            rings: used.iter().map(ring).collect(),
            routes: routes.collect(),
            sweep,
        }
    }

    pub fn summary(&self, problem: &Problem) -> Summary {
        let baseline = self.baseline_cost.map(|cost| ("packing without transfers", cost));
        let mut summary = Summary::of_costs(self.cost, baseline, Some(self.lower_bound));
        let rings = self.rings.iter().map(|it| {
            let fill = percent(it.load as f64 / problem.capacity as f64, 0);
            [it.ring.to_string(), it.load.to_string(), fill, it.nodes.join(", ")]
        });
        let transfers = self.routes.iter().filter(|it| it.rings[0] != it.rings[1]).map(|it| {
            let rings = format!("{} and {}", it.rings[0], it.rings[1]);
            [it.a.to_string(), it.b.to_string(), it.units.to_string(), rings]
        });
        let cost = |cost: Option<f64>| cost.map_or("none found".into(), |it| number(it, 1));
        let sweep = (self.sweep.iter().filter(|_| self.sweep.len() > 1))
            .map(|it| [it.rings.to_string(), cost(it.cost)]);
        summary
            .figure("Rings", self.rings.len())
            .figure("ADMs outside the hub", self.adms)
            .figure("Units transferred", self.transferred)
            .list("Rings", [Number("Ring"), Number("Load"), Number("Full"), Text("Nodes")], rings)
            .list(
                "Transfers",
                [Text("Between"), Text("And"), Number("Units"), Text("Rings")],
                transfers,
            )
            .list("Sweep", [Number("Rings allowed"), Number("Cost")], sweep);
        summary.map = Some(self.map(problem));
        summary
    }

    /// The nodes on a circle, and each ring from one of its ADMs to the next.
    fn map(&self, problem: &Problem) -> Map {
        let names = &problem.names;
        let nodes = names.iter().enumerate().map(|(node, name)| {
            let (x, y) = (TAU * node as f64 / names.len() as f64).sin_cos();
            let marker = if node == problem.hub { Marker::Square } else { Marker::Circle };
            let position = Some(Position::Plane { x, y });
            Node { name: name.to_string(), position, marker, ..Node::default() }
        });
        let mut edges = Vec::new();
        for ring in &self.rings {
            let stops: Vec<_> =
                (0..names.len()).filter(|&it| ring.nodes.contains(&names[it])).collect();
            for (&from, &to) in stops.iter().zip(stops.iter().cycle().skip(1)) {
                edges.push(Edge::new([from, to], Paint::Category(format!("ring {}", ring.ring))));
            }
        }
        let markers = vec![(Marker::Square, "hub".into())];
        Map { nodes: nodes.collect(), edges, markers, dashes: None }
    }
}
