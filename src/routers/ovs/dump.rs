//! Reads what `ovs-ofctl` prints. A line that makes no sense is an error: to skip it could hide a
//! foreign flow.

use std::collections::{BTreeMap, BTreeSet};

use super::address::Port;
use super::openflow::{Flow, Groups, Slot};

/// It is not printed.
const DEFAULT_PRIORITY: u16 = 32_768;
/// What is printed among a flow's matches without being one.
const ATTRIBUTES: [&str; 13] = [
    "duration",
    "table",
    "n_packets",
    "idle_timeout",
    "hard_timeout",
    "idle_age",
    "hard_age",
    "importance",
    "send_flow_rem",
    "check_overlap",
    "reset_counts",
    "no_packet_counts",
    "no_byte_counts",
];

pub fn flows(text: &str) -> Result<BTreeMap<Slot, Flow>, String> {
    entries(text, flow)
}

pub fn groups(text: &str) -> Result<Groups, String> {
    entries(text, |line| {
        let (id, body) = line.strip_prefix("group_id=")?.split_once(',')?;
        Some((id.parse().ok()?, body.to_owned()))
    })
}

/// Those that a fast-failover group would use.
pub fn live_ports(text: &str) -> BTreeSet<Port> {
    let (mut live, mut port) = (BTreeSet::new(), None);
    for line in text.lines().map(str::trim) {
        if let Some(state) = line.strip_prefix("state:") {
            live.extend(port.take().filter(|_| state.split(' ').any(|flag| flag == "LIVE")));
        } else if line.contains("): addr:") {
            port = line.split_once('(').and_then(|(number, _)| number.parse().ok()).map(Port);
        }
    }
    live
}

fn entries<Key: Ord, Value>(
    text: &str,
    parse: impl Fn(&str) -> Option<(Key, Value)>,
) -> Result<BTreeMap<Key, Value>, String> {
    // A long answer comes in parts, each with a heading.
    let lines = text.lines().map(str::trim).filter(|line| !line.starts_with("OFPST_"));
    let entry = |line| parse(line).ok_or_else(|| format!("`ovs-ofctl` printed `{line:.200}`"));
    lines.filter(|line| !line.is_empty()).map(entry).collect()
}

fn flow(line: &str) -> Option<(Slot, Flow)> {
    let (head, actions) = line.split_once(" actions=")?;
    let mut slot = Slot { priority: DEFAULT_PRIORITY, matches: BTreeSet::new() };
    let (mut cookie, mut bytes) = (None, 0);
    for field in head.split([',', ' ']).filter(|field| !field.is_empty()) {
        match field.split_once('=').unwrap_or((field, "")) {
            ("cookie", value) => cookie = u64::from_str_radix(value.strip_prefix("0x")?, 16).ok(),
            // A switch that does not count prints a question mark.
            ("n_bytes", value) => bytes = value.parse().unwrap_or(0),
            ("priority", value) => slot.priority = value.parse().ok()?,
            (name, _) if ATTRIBUTES.contains(&name) => {}
            _ => drop(slot.matches.insert(field.to_owned())),
        }
    }
    Some((slot, Flow { cookie: cookie?, bytes, actions: actions.to_owned() }))
}
