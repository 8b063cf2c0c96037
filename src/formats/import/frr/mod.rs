//! FRR's traffic engineering database: `show isis mpls-te database json`, or OSPF's.

mod database;
mod sids;

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::draft::{Draft, Labelled, Link};
use super::notes::Treatment::{Assumed, Dropped, Warning};
use super::{directions, speed};
use crate::formats::error::Flaw;
use crate::formats::syntax::Syntax;
use crate::model::{LinkSpec, Millis, Name, NodeSpec};
use database::{Database, Edge, Interface, Output, Vertex, VertexId};

/// Whether `text` is a terminal's record of the command and its output.
pub fn is_transcript(text: &str) -> bool {
    text.contains("\n{") && text.contains("\"ted\"")
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Flaw> {
    let output: Output = Syntax::Json.parse(&without_prompts(text))?;
    let Database { mut vertices, mut edges, mut subnets } = output.ted.ok_or_else(|| {
        Flaw::new("no `ted` here; expected the output of `show isis mpls-te database json`")
    })?;
    let is_live = |status: &Option<String>| status.as_deref() != Some("Delete");
    vertices.retain(|vertex| is_live(&vertex.status));
    edges.retain(|edge| is_live(&edge.status));
    subnets.retain(|subnet| is_live(&subnet.status));
    let is_foreign = |vertex: &mut Vertex| vertex.vertex_type.as_deref() == Some("Remote ASBR");
    for vertex in vertices.extract_if(.., is_foreign) {
        draft.notes.add(Dropped, "routers of other autonomous systems", node(&vertex).spec.name);
    }

    draft.add_nodes(vertices.iter().map(node).collect());
    let mut names: HashMap<VertexId, Name> = HashMap::default();
    for (vertex, (_, node)) in vertices.iter().zip(&draft.nodes) {
        if names.insert(vertex.vertex_id, node.name.clone()).is_some() {
            return Err(Flaw::new(format!("{} is used twice", vertex.vertex_id)).of("vertex-id"));
        }
    }
    sids::assign_to_nodes(&vertices, &subnets, draft);

    let adjacencies = adjacencies(&edges, &names, draft);
    for [there, back] in two_way(&adjacencies, draft) {
        let (mut link, back) = (direction(there, draft), direction(back, draft));
        directions::join(&mut link, back, &mut draft.notes);
        if link.spec.igp_metric.is_none() {
            draft.notes.add(Assumed, "links without an IGP metric have 10", &link);
        }
        if link.spec.delay_ms.is_none() {
            draft.notes.add(Assumed, "no delay where none is advertised", &link);
        }
        draft.links.push(link);
    }
    sids::drop_clashes(draft);
    Ok(())
}

/// The JSON of a transcript, on the lines where it was.
fn without_prompts(text: &str) -> String {
    match (text.find("\n{"), text.rfind('}')) {
        (Some(start), Some(end)) if start < end && !text.trim_start().starts_with('{') => {
            "\n".repeat(text[..start].matches('\n').count()) + &text[start..=end]
        }
        _ => text.into(),
    }
}

fn node(vertex: &Vertex) -> Labelled {
    let address = vertex.address();
    let name = vertex.name.clone().filter(|name| !name.is_empty());
    let name = name.or_else(|| Some(address?.to_string())).unwrap_or_default().into();
    let msd = vertex.segment_routing.msd.filter(|&msd| msd > 0);
    let spec = NodeSpec { name, address, msd, ..NodeSpec::default() };
    Labelled { id: vertex.vertex_id.to_string(), spec }
}

/// An edge between two known routers.
struct Adjacency<'a> {
    from: &'a Name,
    to: &'a Name,
    edge: &'a Edge,
}

fn adjacencies<'a>(
    edges: &'a [Edge],
    names: &'a HashMap<VertexId, Name>,
    draft: &mut Draft,
) -> Vec<Adjacency<'a>> {
    let owner = |edge: &Edge| Some((edge.attributes.local_address?, edge.local_vertex_id?));
    let owners: HashMap<_, _> = edges.iter().filter_map(owner).collect();
    let mut found = Vec::new();
    for edge in edges {
        let by_address = || owners.get(&edge.attributes.remote_address?).copied();
        let ends = [edge.local_vertex_id, edge.remote_vertex_id.or_else(by_address)];
        match ends.map(|id| names.get(&id?)) {
            [Some(from), Some(to)] => found.push(Adjacency { from, to, edge }),
            [from, _] => {
                let from = from.map_or("an unknown router", Name::as_str);
                let what = "edges that do not join two routers of this network";
                draft.notes.add(Dropped, what, describe(from, edge));
            }
        }
    }
    found
}

fn describe(router: &str, edge: &Edge) -> String {
    match edge.local() {
        Some(Interface::Address(address)) => format!("{address} at {router}"),
        Some(Interface::Unnumbered(index)) => format!("interface {index} at {router}"),
        None => format!("at {router}"),
    }
}

/// The links whose both directions are advertised, which are those that the IGP uses.
fn two_way<'a>(all: &'a [Adjacency<'a>], draft: &mut Draft) -> Vec<[&'a Adjacency<'a>; 2]> {
    let side = |way: &Adjacency<'a>| (way.from, way.to, way.edge.is_ipv6());
    let facing = |way: &Adjacency<'a>| (way.to, way.from, way.edge.is_ipv6());
    let mut partners: Vec<Option<usize>> = vec![None; all.len()];

    // Between parallel links, only the interfaces tell which directions belong together.
    let by_interface: HashMap<_, usize> =
        all.iter().zip(0..).map(|(way, index)| ((side(way), way.edge.local()), index)).collect();
    for (index, way) in all.iter().enumerate().filter(|(_, way)| way.edge.remote().is_some()) {
        if let Some(&back) = by_interface.get(&(facing(way), way.edge.remote()))
            && back != index
            && (partners[index], partners[back]) == (None, None)
        {
            (partners[index], partners[back]) = (Some(back), Some(index));
        }
    }
    let mut waiting: HashMap<_, VecDeque<usize>> = HashMap::default();
    for (index, way) in all.iter().enumerate() {
        if partners[index].is_some() || matches!(way.edge.remote(), Some(Interface::Address(_))) {
            continue;
        }
        match waiting.get_mut(&facing(way)).and_then(VecDeque::pop_front) {
            Some(back) => (partners[index], partners[back]) = (Some(back), Some(index)),
            None => waiting.entry(side(way)).or_default().push_back(index),
        }
    }

    let paired = all.iter().zip(&partners).filter(|(_, partner)| partner.is_some());
    let sides: HashSet<_> = paired.map(|(way, _)| side(way)).collect();
    let mut links = Vec::new();
    for (index, (way, partner)) in all.iter().zip(partners).enumerate() {
        // IS-IS lists a dual-stack link twice, and counting both would double its capacity.
        let is_twin = way.edge.is_ipv6() && sides.contains(&(way.from, way.to, false));
        let what = match partner {
            _ if is_twin => "IPv6 edges between routers that IPv4 joins, taken as the same links",
            None => "edges that only one end advertises",
            Some(back) => {
                links.extend((index < back).then(|| [way, &all[back]]));
                continue;
            }
        };
        draft.notes.add(Dropped, what, describe(way.from, way.edge));
    }
    links
}

fn direction(&Adjacency { from, to, edge }: &Adjacency<'_>, draft: &mut Draft) -> Link {
    let its = &edge.attributes;
    let mbps = |bytes: f64| speed::significant(bytes * 8.0 / 1e6);
    let reservable = its.max_resv_link_bandwidth.map(mbps);
    let speeds = [its.max_link_bandwidth.map(mbps), reservable];
    let capacity = speeds.into_iter().flatten().find_map(speed::measured);
    let share = reservable.zip(capacity).map(|(reservable, capacity)| reservable / capacity.0);
    let groups = (0..u32::BITS).filter(|bit| (its.admin_group >> bit) & 1 == 1);
    let spec = LinkSpec {
        a: from.clone(),
        b: to.clone(),
        max_utilization: share.filter(|&share| share < 1.0),
        delay_ms: its.delay.map(|micros| Millis(micros / 1e3)),
        jitter_ms: its.jitter.map(|micros| Millis(micros / 1e3)),
        loss: its.loss.map(|percent| speed::significant(percent / 100.0)),
        srlg: its.srlgs.iter().map(|group| group.srlg.to_string().into()).collect(),
        tags: groups.map(|bit| format!("admin-group-{bit}").into()).collect(),
        ..LinkSpec::default()
    };
    let mut link = Link { spec, capacity, place: draft.place(None) };
    link.spec.igp_metric = edge.metric.map(|metric| draft.igp_metric(&link, metric));
    link.spec.a_sid = sids::of_adjacency(edge, &link, &mut draft.notes);
    if share.is_some_and(|share| share > 1.0) {
        draft.notes.add(Dropped, "reservable bandwidth above the line rate", &link);
    }
    if reservable == Some(0.0) {
        draft.notes.add(Warning, "links that advertise no reservable bandwidth", &link);
    }
    if its.te_metric.is_some() {
        draft.notes.add(Dropped, "TE metrics (every link has a cost of 1)", &link);
    }
    link
}
