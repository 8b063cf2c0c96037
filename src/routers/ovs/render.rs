//! A rule as flows and groups, spelt as `ovs-ofctl` prints them, so that text can be compared.

use std::collections::BTreeMap;

use super::address::{Port, Prefix};
use super::config::Config;
use super::note;
use super::openflow::{Groups, Slot};
use crate::model::{Backup, Branch, Kind, Label, Rule, Stream};

/// OpenFlow sends nothing back where it came from, but a bypass may have to.
const ALLOW_U_TURN: &str = "set_field:0->in_port";

/// All that one rule puts on a bridge.
#[derive(Debug, Default)]
pub struct Entries {
    /// The actions of each.
    pub flows: BTreeMap<Slot, String>,
    pub groups: Groups,
}

/// Renders for one node.
#[derive(Clone, Copy)]
pub struct Renderer<'a> {
    pub config: &'a Config,
    pub node: &'a str,
}

/// What a packet has on top when a rule matches it.
#[derive(Clone, Copy, PartialEq)]
enum Top {
    Ip,
    Label,
}

impl Renderer<'_> {
    pub fn render(self, rule: &Rule) -> Result<Entries, String> {
        self.entries(rule).map_err(|cause| format!("{}: {cause}", rule.selector()))
    }

    fn entries(self, rule: &Rule) -> Result<Entries, String> {
        let (mut actions, mut groups) = (vec![note::encode(rule)?], Groups::new());
        let slots = match rule {
            Rule::Ingress { stream, branches, .. } => {
                actions.extend(self.replicate(Top::Ip, branches)?);
                self.classify(stream)?
            }
            Rule::Transit { label, branches, .. } => {
                actions.extend([ALLOW_U_TURN.into(), "dec_mpls_ttl".into()]);
                actions.extend(self.replicate(Top::Label, branches)?);
                self.labelled(*label, branches)?
            }
            Rule::Backup { link, bypasses } => {
                let port = self.config.port(self.node, link)?;
                if self.config.fast_failover {
                    groups = self.failover(port, bypasses)?;
                }
                // A group cannot hold a note, so a flow that no packet matches holds it.
                let never = format!("metadata={:#x}", self.config.cookie);
                vec![self.slot(0, [never, format!("in_port={port}")])]
            }
            Rule::Policy { .. } => return Err("Open vSwitch takes no segment lists".into()),
        };
        let actions = actions.join(",");
        Ok(Entries {
            flows: slots.into_iter().map(|slot| (slot, actions.clone())).collect(),
            groups,
        })
    }

    fn slot(self, rank: u16, matches: impl IntoIterator<Item = String>) -> Slot {
        Slot { priority: self.config.priority + rank, matches: matches.into_iter().collect() }
    }

    /// The longest prefix wins, and then a class that has the packet's DSCP.
    fn classify(self, stream: &Stream) -> Result<Vec<Slot>, String> {
        let Stream { vpn, class, kind, to, .. } = stream;
        let source = self.config.site(self.node, vpn)?;
        let (node, key, prefixes) = match (to, kind) {
            (Some(to), _) => (to.as_str(), "prefixes", &self.config.site(to, vpn)?.prefixes),
            (None, Kind::Shared) => (self.node, "shared", &source.shared),
            (None, _) => (self.node, "broadcast", &source.broadcast),
        };
        if prefixes.is_empty() {
            return Err(format!("routers.ovs.nodes.{node}.sites.{vpn} has no `{key}`"));
        }
        let marks = match self.config.dscp.get(class) {
            Some(points) => {
                points.iter().map(|dscp| Some(format!("nw_tos={}", dscp << 2))).collect()
            }
            None => vec![None],
        };
        let slot = |prefix: Prefix, mark: &Option<String>| {
            let rank = 2 * u16::from(prefix.length) + u16::from(mark.is_some());
            let port = format!("in_port={}", source.port);
            self.slot(rank, destination(prefix).chain([port]).chain(mark.clone()))
        };
        Ok(prefixes.iter().flat_map(|&p| marks.iter().map(move |mark| slot(p, mark))).collect())
    }

    /// One for each link, so that a site cannot label its way into another VPN.
    fn labelled(self, label: Label, branches: &[Branch]) -> Result<Vec<Slot>, String> {
        // A pop must say what it uncovers, so it takes only packets of which that is true.
        let bottom = branches.iter().find_map(|branch| match branch {
            Branch::Deliver { .. } => Some("mpls_bos=1".to_owned()),
            Branch::Forward { label: None, .. } => Some("mpls_bos=0".to_owned()),
            Branch::Forward { .. } => None,
        });
        let ports = &self.config.node(self.node)?.links;
        if ports.is_empty() {
            return Err(format!("routers.ovs.nodes.{}.links is empty", self.node));
        }
        let slot = |port| {
            let matches = ["mpls".into(), format!("mpls_label={label}"), format!("in_port={port}")];
            self.slot(0, matches.into_iter().chain(bottom.clone()))
        };
        Ok(ports.values().map(slot).collect())
    }

    fn replicate(self, top: Top, branches: &[Branch]) -> Result<Vec<String>, String> {
        // To go on after a pop, the datapath would have to push again and recirculate.
        let mut ordered: Vec<_> = branches.iter().collect();
        ordered.sort_by_key(|branch| !matches!(branch, Branch::Forward { label: Some(_), .. }));
        let copies = ordered.into_iter().enumerate().map(|(index, branch)| {
            let actions = self.branch(top, branch)?;
            Ok(if index + 1 < branches.len() { format!("clone({actions})") } else { actions })
        });
        copies.collect()
    }

    fn branch(self, top: Top, branch: &Branch) -> Result<String, String> {
        match branch {
            Branch::Deliver { vpn } => {
                let site = self.config.site(self.node, vpn)?;
                let pop = match top {
                    Top::Ip => "",
                    Top::Label if self.config.is_ipv6(vpn) => "pop_mpls:0x86dd,",
                    Top::Label => "pop_mpls:0x0800,",
                };
                let address = site.mac.map(|mac| format!("set_field:{mac}->eth_dst,"));
                Ok(format!("{pop}{}output:{}", address.unwrap_or_default(), site.port))
            }
            Branch::Forward { link, label, protected } => {
                let relabel = match (top, label) {
                    // The core is one hop to the VPN, whose multicast often has a TTL of 1.
                    (Top::Ip, Some(label)) => format!("{},set_field:255->mpls_ttl", push(*label)),
                    (Top::Ip, None) => return Err(format!("it has no label for `{link}`")),
                    (Top::Label, Some(label)) => format!("set_field:{label}->mpls_label"),
                    (Top::Label, None) => "pop_mpls:0x8847".into(),
                };
                let port = self.config.port(self.node, link)?;
                Ok(if *protected && self.config.fast_failover {
                    format!("{relabel},group:{}", self.config.failover_group(port))
                } else {
                    format!("{relabel},output:{port}")
                })
            }
        }
    }

    fn failover(self, port: Port, bypasses: &[Backup]) -> Result<Groups, String> {
        let id = self.config.failover_group(port);
        let direct = format!("type=ff,bucket=watch_port:{port},actions=output:{port}");
        Ok(match bypasses {
            [] => [(id, direct)].into(),
            [only] => [(id, format!("{direct},bucket={}", self.bucket(only)?))].into(),
            several => {
                let mut shares = "type=select".to_owned();
                for bypass in several {
                    let weight = match bypass.weight {
                        // The default, which is not printed.
                        0 | 1 => String::new(),
                        weight => format!("weight:{weight},"),
                    };
                    shares += &format!(",bucket={weight}{}", self.bucket(bypass)?);
                }
                let next = id + 1;
                let failover = format!("{direct},bucket=watch_group:{next},actions=group:{next}");
                [(id, failover), (next, shares)].into()
            }
        })
    }

    fn bucket(self, bypass: &Backup) -> Result<String, String> {
        let port = self.config.port(self.node, &bypass.link)?;
        let push = bypass.label.map(|label| push(label) + ",").unwrap_or_default();
        Ok(format!("watch_port:{port},actions={push}output:{port}"))
    }
}

fn push(label: Label) -> String {
    format!("push_mpls:0x8847,set_field:{label}->mpls_label")
}

fn destination(prefix: Prefix) -> impl Iterator<Item = String> {
    let Prefix { address, length } = prefix;
    let (protocol, field) = if address.is_ipv4() { ("ip", "nw_dst") } else { ("ipv6", "ipv6_dst") };
    let within = match (length, prefix.host_bits()) {
        (0, _) => None,
        (_, 0) => Some(format!("{field}={address}")),
        _ => Some(format!("{field}={address}/{length}")),
    };
    within.into_iter().chain([protocol.to_owned()])
}
