//! Segment identifiers, as labels that mean one thing wherever they are used.

use std::net::IpAddr;

use foldhash::{HashMap, HashSet};

use super::database::{AdjacencySid, Edge, Subnet, Vertex};
use crate::formats::import::draft::{Draft, Link};
use crate::formats::import::notes::Notes;
use crate::formats::import::notes::Treatment::{Dropped, Warning};
use crate::model::{LABELS, Label};

/// In both IGPs: the prefix SID is a label of local meaning, and no index.
const PREFIX_VALUE: u8 = 0x08;

/// Where an IGP keeps the flags of an adjacency SID.
struct AdjacencyFlags {
    backup: u8,
    value: u8,
    persistent: u8,
}

/// RFC 8667.
const ISIS: AdjacencyFlags = AdjacencyFlags { backup: 0x40, value: 0x20, persistent: 0x04 };
/// RFC 8665.
const OSPF: AdjacencyFlags = AdjacencyFlags { backup: 0x80, value: 0x40, persistent: 0x08 };

/// Gives the nodes of `draft`, which are the `routers` in order, their SIDs.
pub fn assign_to_nodes(routers: &[Vertex], subnets: &[Subnet], draft: &mut Draft) {
    let blocks = || routers.iter().map(|router| &router.segment_routing);
    let bases: HashSet<u32> = blocks().filter_map(|block| block.srgb_lower).collect();
    let base = bases.iter().next().filter(|_| bases.len() == 1);
    let size = blocks().filter_map(|block| block.srgb_size).min().unwrap_or(u32::MAX);

    let mut loopbacks: HashMap<_, Vec<(IpAddr, u32)>> = HashMap::default();
    let mut owners: HashMap<u32, HashSet<_>> = HashMap::default();
    for subnet in subnets {
        let sid = &subnet.segment_routing;
        let is_global = sid.algo == 0 && !sid.flags.is_some_and(|flags| flags.has(PREFIX_VALUE));
        if let (Some(host), Some(index), true) = (host(&subnet.subnet_id), sid.pref_sid, is_global)
        {
            loopbacks.entry(subnet.vertex_id).or_default().push((host, index));
            owners.entry(index).or_default().insert(subnet.vertex_id);
        }
    }
    for (router, (_, node)) in routers.iter().zip(&mut draft.nodes) {
        let Some(own) = loopbacks.get(&Some(router.vertex_id)) else { continue };
        let unshared = own.iter().filter(|(_, index)| owners[index].len() == 1);
        let best =
            unshared.min_by_key(|(host, _)| (Some(*host) != router.address(), host.is_ipv6()));
        let label = match (best, base) {
            (None, _) => Err("anycast SIDs"),
            (_, None) => Err("node SIDs, since the routers do not show one common SRGB"),
            (Some(&(_, index)), Some(base)) => (base.checked_add(index))
                .filter(|label| index < size && LABELS.contains(label))
                .ok_or("node SIDs beyond the SRGB"),
        };
        match label {
            Ok(label) => node.sid = Some(label),
            Err(what) => draft.notes.add(Dropped, what, &node.name),
        }
    }
}

fn host(prefix: &str) -> Option<IpAddr> {
    let (address, length) = prefix.split_once('/')?;
    address.parse().ok().filter(|it: &IpAddr| length == if it.is_ipv4() { "32" } else { "128" })
}

/// The SID of one direction. An unprotected one is preferred, since it keeps to its link.
pub fn of_adjacency(edge: &Edge, link: &Link, notes: &mut Notes) -> Option<Label> {
    let igp = if edge.origin.starts_with("ISIS") { ISIS } else { OSPF };
    let has = |sid: &AdjacencySid, flag| sid.flags.map(|flags| flags.has(flag));
    let is_label = |sid: &&AdjacencySid| {
        sid.adj_sid.is_some_and(|it| LABELS.contains(&it)) && has(sid, igp.value) != Some(false)
    };
    let labels = edge.segment_routing.iter().filter(is_label);
    let best = labels.min_by_key(|sid| has(sid, igp.backup) == Some(true));
    match best {
        None if !edge.segment_routing.is_empty() => {
            notes.add(Dropped, "adjacency SIDs without a label", link);
        }
        Some(sid) if has(sid, igp.persistent) != Some(true) => {
            notes.add(Warning, "adjacency SIDs that may change when their router restarts", link);
        }
        _ => {}
    }
    best?.adj_sid
}

/// Drops the addresses and adjacency SIDs that would mean two things.
pub fn drop_clashes(draft: &mut Draft) {
    let mut addresses = HashSet::default();
    for (_, node) in &mut draft.nodes {
        if node.address.take_if(|address| !addresses.insert(*address)).is_some() {
            draft.notes.add(Dropped, "router IDs that another router has too", &node.name);
        }
    }
    let global: HashSet<Label> = draft.nodes.iter().filter_map(|(_, node)| node.sid).collect();
    let mut local = HashSet::default();
    for Link { spec, .. } in &mut draft.links {
        for (node, sid) in [(&spec.a, &mut spec.a_sid), (&spec.b, &mut spec.b_sid)] {
            let clash = sid.take_if(|sid| global.contains(sid) || !local.insert((node, *sid)));
            if let Some(sid) = clash {
                let what = "adjacency SIDs that mean something else too";
                draft.notes.add(Dropped, what, format_args!("{sid} at {node}"));
            }
        }
    }
}
