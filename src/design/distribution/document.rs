//! The design by name: what `--json` prints, and its summary.

use serde::Serialize;

use super::plant::Plant;
use crate::design::Summary;
use crate::model::Name;
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Marker, Node, Paint, Position, number, percent};

#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    /// Null if the shortest routes, cabled one link at a time, need too many splices.
    pub baseline_cost: Option<f64>,
    pub lower_bound: f64,
    /// Holds only for designs with these routes.
    pub fixed_flow_bound: f64,
    links: Vec<Link>,
    splices: Vec<Splices>,
}

/// One direction of a link, with lines or existing cables.
#[derive(Serialize)]
struct Link {
    from: Name,
    to: Name,
    lines: i64,
    /// The capacity of each cable to lay, to keep, and to take out.
    new: Vec<i64>,
    kept: Vec<i64>,
    retired: Vec<i64>,
    cost: f64,
}

#[derive(Serialize)]
struct Splices {
    node: Name,
    capacity: i64,
    new: i32,
    kept: i32,
    cost: f64,
}

impl Document {
    pub fn new(plant: &Plant, baseline_cost: Option<f64>, bound: f64, fixed_bound: f64) -> Self {
        let (problem, graph) = (plant.problem, &plant.problem.graph);
        let (mut links, mut splices) = (Vec::new(), Vec::new());
        for arc in graph.arcs() {
            let used = problem.bundles[plant.bundles[arc]].counts;
            let existing = problem.existing_cables[arc];
            let cables = |count: fn(i32, i32) -> i32| {
                let mut capacities = Vec::new();
                for (size, cable) in problem.cables.iter().enumerate() {
                    capacities
                        .extend((0..count(used[size], existing[size])).map(|_| cable.capacity));
                }
                capacities
            };
            let link = Link {
                from: problem.nodes[graph.tail(arc)].name.clone(),
                to: problem.nodes[graph.head(arc)].name.clone(),
                lines: plant.lines[arc].max(0),
                new: cables(|used, existing| used - existing),
                kept: cables(i32::min),
                retired: cables(|used, existing| existing - used),
                cost: problem.prices(arc)[plant.bundles[arc]],
            };
            if link.lines > 0 || !link.retired.is_empty() {
                links.push(link);
            }
        }
        for node in graph.nodes() {
            for (size, cable) in problem.cables.iter().enumerate() {
                let count = plant.splices(node, size);
                let kept = count.min(problem.existing_splices[node][size]);
                splices.extend((count > 0).then(|| Splices {
                    node: problem.nodes[node].name.clone(),
                    capacity: cable.capacity,
                    new: count - kept,
                    kept,
                    cost: problem.splices_cost(node, size, count),
                }));
            }
        }
        let cost = plant.cost();
        // Rounding may lift an exact bound just above the cost.
        let [lower_bound, fixed_flow_bound] = [bound, fixed_bound.max(bound)]
            .map(|bound| if bound <= cost * (1.0 + 1e-6) + 1e-6 { bound.min(cost) } else { bound });
        Self { cost, baseline_cost, lower_bound, fixed_flow_bound, links, splices }
    }

    pub fn summary(&self, plant: &Plant) -> Summary {
        let baseline = self.baseline_cost.map(|cost| ("shortest routes", cost));
        let mut summary = Summary::of_costs(self.cost, baseline, Some(self.lower_bound));
        if self.cost > 0.0 {
            summary
                .figure("Gap, as a share of cost", percent(1.0 - self.lower_bound / self.cost, 1));
        }
        let count = |of: fn(&Link) -> usize| self.links.iter().map(of).sum::<usize>();
        let cables = |capacities: &[i64]| {
            capacities.iter().map(i64::to_string).collect::<Vec<_>>().join(" + ")
        };
        let link_row = |link: &Link| {
            let [new, kept, retired] = [&link.new, &link.kept, &link.retired].map(|it| cables(it));
            let ends = format!("{} → {}", link.from, link.to);
            [ends, link.lines.to_string(), new, kept, retired, number(link.cost, 1)]
        };
        let splice_row = |it: &Splices| {
            [it.node.to_string(), it.capacity.to_string(), it.new.to_string(), number(it.cost, 1)]
        };
        let changed = self.links.iter().filter(|it| !(it.new.is_empty() && it.retired.is_empty()));
        summary
            .figure("Bound on these routes", number(self.fixed_flow_bound, 1))
            .figure("Cost of splices", number(self.splices.iter().map(|it| it.cost).sum(), 1))
            .figure("Cable spans to lay", count(|link| link.new.len()))
            .figure("Cable spans kept", count(|link| link.kept.len()))
            .figure("Cable spans retired", count(|link| link.retired.len()))
            .list(
                "Cable work",
                [
                    Text("Link"),
                    Number("Lines"),
                    Text("Lay"),
                    Text("Keep"),
                    Text("Retire"),
                    Number("Cost"),
                ],
                changed.map(link_row),
            )
            .list(
                "New splices",
                [Text("Node"), Number("Cable"), Number("Count"), Number("Cost")],
                self.splices.iter().filter(|it| it.new > 0).map(splice_row),
            );
        summary.map = Some(map(plant));
        summary
    }
}

fn map(plant: &Plant) -> Map {
    let (problem, graph) = (plant.problem, &plant.problem.graph);
    let nodes = problem.nodes.iter().map(|node| {
        let (marker, tooltip) = match (node.supply, node.demand) {
            (0, 0) => (Marker::Circle, String::new()),
            (0, demand) => (Marker::Triangle, format!("needs {demand} lines")),
            (supply, _) => (Marker::Square, format!("supplies up to {supply} lines")),
        };
        let position = node.x.zip(node.y).map(|(x, y)| Position::Plane { x, y });
        Node { name: node.name.to_string(), position, marker, tooltip }
    });
    let edges = graph.links().map(|link| {
        let [there, back] = link.arcs();
        let arc = if plant.lines[there] < 0 { back } else { there };
        let (lines, bundle) = (plant.lines[arc], &problem.bundles[plant.bundles[arc]]);
        let is_new = |&size: &usize| bundle.counts[size] > problem.existing_cables[arc][size];
        let kind = match lines {
            0 => "unused",
            _ if bundle.sizes.iter().any(is_new) => "new cable",
            _ => "existing cable",
        };
        Edge {
            ends: [graph.tail(arc).index(), graph.head(arc).index()],
            paint: Paint::Category(kind.into()),
            width: 0.5 + 2.0 * (bundle.capacity as f64 / problem.link_capacity() as f64).sqrt(),
            dashed: lines == 0,
            tooltip: format!("{lines} lines in cables for {}", bundle.capacity),
        }
    });
    let markers = vec![(Marker::Square, "cabinet".into()), (Marker::Triangle, "terminal".into())];
    Map { nodes: nodes.collect(), edges: edges.collect(), markers, dashes: None }
}
