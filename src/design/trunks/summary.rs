//! A design for people.

use super::document::{Changes, Document, LinkRow, NodeRow, StreamRow};
use super::problem::Problem;
use crate::design::{Summary, map_nodes};
use crate::model::{Kind, Mbps};
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Marker, Paint, number, percent};

pub fn summarise(problem: &Problem, document: &Document) -> Summary {
    let Document { trunks, streams, .. } = document;
    let baseline = Some(("one trunk per link", document.baseline_cost));
    let mut summary = Summary::of_costs(document.cost, baseline, Some(document.lower_bound));
    let is_direct = |row: &&StreamRow| row.routes.iter().all(|route| route.trunks.len() == 1);
    let direct = streams.iter().filter(is_direct).count();
    summary
        .figure("Trunks", trunks.len())
        .figure("Streams never switched", format!("{direct} of {}", streams.len()))
        .figure("Streams split", streams.iter().filter(|row| row.routes.len() > 1).count());
    if let Some(worst) = streams.iter().filter_map(|row| row.blocking).reduce(f64::max) {
        summary.figure("Worst end-to-end blocking", percent(worst, 3));
    }
    if let Some(Changes { kept, added, removed }) = document.changes {
        let changes = format!("{kept} kept, {added} added, {removed} removed");
        summary.figure("Trunks of the warm start", changes);
    }

    let rate = |rate: Mbps| number(rate.0, 2);
    summary.list(
        "Trunks",
        [
            Number("Id"),
            Text("Class"),
            Text("Ends"),
            Number("Load Mbit/s"),
            Number("Size Mbit/s"),
            Text("Links"),
        ],
        trunks.iter().map(|row| {
            let (id, ends) = (row.id.to_string(), format!("{} – {}", row.from, row.to));
            [
                id,
                row.class.to_string(),
                ends,
                rate(row.load_mbps),
                rate(row.size_mbps),
                row.links.join(", "),
            ]
        }),
    );
    let mut shared: Vec<_> =
        streams.iter().filter(|row| row.routes.len() > 1 || !is_direct(row)).collect();
    shared.sort_by(|a, b| b.mbps.0.total_cmp(&a.mbps.0));
    summary.list(
        "Streams that are switched or split",
        [Text("Class"), Text("Ends"), Number("Mbit/s"), Text("Trunks")],
        shared.iter().flat_map(|row| {
            row.routes.iter().map(|route| {
                let ids: Vec<_> = route.trunks.iter().map(usize::to_string).collect();
                [
                    row.class.to_string(),
                    format!("{} – {}", row.from, row.to),
                    rate(route.mbps),
                    ids.join(", "),
                ]
            })
        }),
    );
    let is_full =
        |node: &&NodeRow| node.max_trunks.is_some_and(|most| node.trunks >= most as usize);
    summary.list(
        "Nodes at their limit",
        [Text("Node"), Number("Trunks")],
        document
            .nodes
            .iter()
            .filter(is_full)
            .map(|node| [node.name.to_string(), node.trunks.to_string()]),
    );

    summary.notes.push("Cost is load in Mbit/s times the trunks that it crosses.".into());
    if problem.scenario.bundles.iter().any(|bundle| bundle.key.kind != Kind::Unicast) {
        summary.notes.push("Multipoint demands are counted in full, as if unicast.".into());
    }
    summary.map = Some(map(problem, document));
    summary
}

/// Links by how full they are, under the trunks that bypass a node.
fn map(problem: &Problem, document: &Document) -> Map {
    /// More would hide the network.
    const TRUNKS_DRAWN: usize = 20;
    let (network, graph) = (problem.network(), problem.graph());
    let mut map = Map { nodes: map_nodes(&network.nodes), ..Map::default() };
    for ((node, row), &switches) in map.nodes.iter_mut().zip(&document.nodes).zip(&problem.switches)
    {
        let limit = row.max_trunks.map(|most| format!(" of {most}")).unwrap_or_default();
        node.tooltip = format!("{}{limit} trunks", row.trunks);
        node.marker = if switches { Marker::Circle } else { Marker::Triangle };
    }
    if problem.switches.contains(&false) {
        map.markers.push((Marker::Triangle, "transit only".into()));
    }
    for (link, LinkRow { name, reserved_mbps, limit_mbps }) in graph.links().zip(&document.links) {
        let share = reserved_mbps.0 / limit_mbps.max(Mbps::RESOLUTION).0;
        let edge = Edge::new(link.arcs().map(|arc| graph.tail(arc).index()), Paint::Share(share));
        map.edges
            .push(Edge { tooltip: format!("{name}: {reserved_mbps} of {limit_mbps}"), ..edge });
    }
    for row in document.trunks.iter().filter(|row| row.links.len() > 1).take(TRUNKS_DRAWN) {
        if let [Some(from), Some(to)] = [&row.from, &row.to].map(|end| network.find_node(end)) {
            let paint = Paint::Category("the busiest trunks of several links".into());
            let tooltip =
                format!("Trunk {}: {} over {}", row.id, row.size_mbps, row.links.join(", "));
            let edge = Edge::new([from.index(), to.index()], paint);
            map.edges.push(Edge { width: 0.5, dashed: true, tooltip, ..edge });
        }
    }
    map
}
