//! A design by name, as `--json` prints it and a warm start reads it.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::layout::{Layout, Trunk};
use super::problem::{Problem, mbps};
use crate::model::{Mbps, Name};
use crate::sizing::{Circuits, erlang_b};

/// Costs are in Mbit/s times trunks crossed.
#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    pub baseline_cost: f64,
    pub lower_bound: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changes: Option<Changes>,
    /// The most loaded first.
    pub trunks: Vec<TrunkRow>,
    pub streams: Vec<StreamRow>,
    pub nodes: Vec<NodeRow>,
    pub links: Vec<LinkRow>,
}

/// Trunks, against those of the warm start.
#[derive(Clone, Copy, Serialize)]
pub struct Changes {
    pub kept: usize,
    pub added: usize,
    pub removed: usize,
}

#[derive(Serialize, Deserialize)]
pub struct TrunkRow {
    pub id: usize,
    pub class: Name,
    pub from: Name,
    pub to: Name,
    pub links: Vec<Name>,
    pub load_mbps: Mbps,
    pub size_mbps: Mbps,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocking: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct StreamRow {
    pub class: Name,
    pub from: Name,
    pub to: Name,
    pub mbps: Mbps,
    /// From end to end, on its worst route.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocking: Option<f64>,
    pub routes: Vec<RouteRow>,
}

#[derive(Serialize, Deserialize)]
pub struct RouteRow {
    pub mbps: Mbps,
    pub trunks: Vec<usize>,
}

#[derive(Serialize)]
pub struct NodeRow {
    pub name: Name,
    pub trunks: usize,
    pub max_trunks: Option<u32>,
}

#[derive(Serialize)]
pub struct LinkRow {
    pub name: Name,
    pub reserved_mbps: Mbps,
    pub limit_mbps: Mbps,
}

impl Document {
    pub fn new(layout: &Layout, bound: f64, changes: Option<Changes>) -> Self {
        let (problem, network) = (layout.problem, layout.problem.network());
        let circuits: Vec<_> =
            problem.scenario.classes.iter().map(|c| c.blocking_target.map(Circuits::new)).collect();
        let mut order: Vec<_> = layout.open_trunks().collect();
        order.sort_by_key(|(_, trunk)| (Reverse(trunk.load), trunk.course()));
        let (mut rows, mut counts) = (vec![0; layout.trunks.len()], vec![0; network.nodes.len()]);
        let mut trunks = Vec::new();
        for (id, trunk) in order {
            rows[id] = trunks.len();
            problem.nodes_of(&trunk.arcs).for_each(|node| counts[node] += 1);
            let [from, to] = trunk.ends.map(|end| problem.name(end).clone());
            trunks.push(TrunkRow {
                id: trunks.len() + 1,
                class: problem.class(trunk.class).name.clone(),
                from,
                to,
                links: trunk.arcs.iter().map(|&arc| network.link(arc).name.clone()).collect(),
                load_mbps: mbps(trunk.load),
                size_mbps: mbps(trunk.size),
                blocking: blocking(problem, trunk, circuits[trunk.class].as_ref()),
            });
        }

        let mut streams = Vec::new();
        for stream in &problem.streams {
            let [from, to] = stream.ends.map(|end| problem.name(end).clone());
            let (class, mbps) = (problem.class(stream.class).name.clone(), mbps(stream.load));
            streams.push(StreamRow { class, from, to, mbps, blocking: None, routes: Vec::new() });
        }
        for flow in &layout.flows {
            let (stream, hops) =
                (&mut streams[flow.stream], flow.hops.iter().map(|&id| &trunks[rows[id]]));
            let passing: Option<f64> = hops.clone().map(|hop| Some(1.0 - hop.blocking?)).product();
            stream.blocking =
                passing.map(|share| (1.0 - share).max(stream.blocking.unwrap_or(0.0)));
            let trunks = hops.map(|hop| hop.id).collect();
            stream.routes.push(RouteRow { mbps: mbps(flow.load), trunks });
        }

        let nodes = network.graph.nodes().map(|node| NodeRow {
            name: problem.name(node).clone(),
            trunks: counts[node],
            max_trunks: problem.max_trunks[node],
        });
        let links = network.graph.links().map(|link| LinkRow {
            name: network.links[link].name.clone(),
            reserved_mbps: mbps(problem.capacity[link] - layout.room[link]),
            limit_mbps: network.links[link].limit,
        });
        Self {
            cost: layout.cost() / 1e6,
            baseline_cost: problem.baseline() / 1e6,
            lower_bound: bound / 1e6,
            changes,
            trunks,
            streams,
            nodes: nodes.collect(),
            links: links.collect(),
        }
    }
}

/// The share of calls that a trunk refuses, if its class is sized for one.
fn blocking(problem: &Problem, trunk: &Trunk, circuits: Option<&Circuits>) -> Option<f64> {
    let class = problem.class(trunk.class);
    let (calls, target) = class.calls.zip(class.blocking_target)?;
    let erlangs = mbps(trunk.load).0 / calls.size / (1.0 - calls.retry * target);
    Some(erlang_b(circuits?.for_load(erlangs), erlangs))
}
