//! The network as a map shows it: where everything is, and how full.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use foldhash::{HashMap, HashSet};
use serde::Serialize;

use super::failure::Failure;
use super::monitoring::aside;
use super::service::Service;
use crate::agent::Change;
use crate::graph::{ArcId, LinkId};
use crate::model::{ArcName, Mbps, Name, NodeSpec, Timestamp};

#[derive(Serialize)]
struct Map {
    sequence: u64,
    time: Timestamp,
    nodes: Vec<Node>,
    links: Vec<Link>,
}

#[derive(Serialize)]
struct Node {
    name: Name,
    lon: Option<f64>,
    lat: Option<f64>,
}

#[derive(Serialize)]
struct Link {
    name: Name,
    a: Name,
    b: Name,
    capacity_mbps: Mbps,
    up: bool,
    damped: bool,
    drained: bool,
    srlg: Vec<Name>,
    /// From `a` to `b`, and back.
    arcs: [Direction; 2],
}

#[derive(Serialize)]
struct Direction {
    from: Name,
    to: Name,
    limit_mbps: Mbps,
    working_mbps: Mbps,
    spare_mbps: Mbps,
    admitted_mbps: Mbps,
    measured_mbps: Option<Mbps>,
    price: f64,
}

pub async fn show(State(service): State<Arc<Service>>) -> Result<Response, Failure> {
    let in_force = service.in_force().ok_or_else(Failure::not_ready)?;
    aside(move || Json(survey(&service, &in_force.change)).into_response()).await
}

fn survey(service: &Service, Change { sequence, scenario, plan, .. }: &Change) -> Map {
    let (network, time) = (&scenario.network, (service.clock)());
    let conditions = service.with_conditions(|conditions| conditions.clone());
    let down: HashSet<_> = conditions.down_links.iter().collect();
    let damped: HashSet<_> = conditions.damped_links.iter().collect();
    let measured: HashMap<_, _> =
        conditions.link_loads.iter().map(|load| (&load.arc, load.mbps)).collect();
    let (working, drained) = (plan.working(scenario), network.drained(&conditions.drains, time));
    let usage = service.ledger.usage(time).map(|usage| (usage.by_arc(), usage));
    // By name, since admission may be a reload ahead.
    let admitted = |name: &ArcName| {
        let (loads, usage) = usage.as_ref()?;
        Some(loads[usage.scenario().network.find_arc(name)?])
    };

    let direction = |arc: ArcId| {
        let name = network.arc_name(arc);
        Direction {
            limit_mbps: network.link(arc).limit,
            working_mbps: working[arc],
            spare_mbps: plan.protection.spare[arc],
            admitted_mbps: admitted(&name).unwrap_or_default(),
            measured_mbps: measured.get(&name).copied(),
            price: plan.proof.as_ref().map_or(0.0, |proof| proof.prices[arc]),
            from: name.from,
            to: name.to,
        }
    };
    let link = |id: LinkId| {
        let (link, arcs) = (&network.links[id], id.arcs().map(&direction));
        Link {
            name: link.name.clone(),
            a: arcs[0].from.clone(),
            b: arcs[0].to.clone(),
            capacity_mbps: link.capacity,
            up: !down.contains(&link.name),
            damped: damped.contains(&link.name),
            drained: drained[id],
            srlg: network.risk_groups(id).map(Name::from).collect(),
            arcs,
        }
    };
    let node = |node: &NodeSpec| Node { name: node.name.clone(), lon: node.lon, lat: node.lat };
    Map {
        sequence: *sequence,
        time,
        nodes: network.nodes.iter().map(node).collect(),
        links: network.graph.links().map(link).collect(),
    }
}
