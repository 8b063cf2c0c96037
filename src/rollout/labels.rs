//! A plan as label tables.
//!
//! A label stands for what happens to a packet from there on. Trees are labelled from the egress
//! back, and a router that already has a rule doing just that keeps its label. So branches merge,
//! labels outlast restarts and resizes, and a new route gets fresh labels exactly where it differs.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};

use super::parcel::{Parcel, Placed, streams};
use super::tables::Tables;
use crate::graph::{ArcId, NodeId};
use crate::model::{Backup, Branch, Label, Name, Rule};
use crate::scenario::{Bypass, Network, Plan, Scenario, TreeId};

pub struct Labeller<'a> {
    scenario: &'a Scenario,
    range: RangeInclusive<Label>,
    known: HashMap<(NodeId, Name, Vec<Branch>), Label>,
    taken: HashSet<(NodeId, Label)>,
    /// By node. None below it is free.
    next: Vec<Label>,
}

/// The rules of one tree or of one link's bypasses, as they are found.
struct Draft {
    lsp: Name,
    rules: Vec<Placed>,
    seen: HashSet<(NodeId, Label)>,
}

/// Where one stream goes.
struct Flow<'a> {
    arcs: Vec<ArcId>,
    sinks: Vec<NodeId>,
    vpn: &'a Name,
    protected: bool,
}

impl<'a> Labeller<'a> {
    pub fn new(scenario: &'a Scenario, tables: &Tables, range: RangeInclusive<Label>) -> Self {
        let (mut known, mut taken) = (HashMap::default(), HashSet::default());
        for (router, rule) in tables.labelled() {
            if let Rule::Transit { label, lsp, branches } = rule
                && let Some(node) = scenario.network.find_node(router)
                && taken.insert((node, *label))
                && range.contains(label)
            {
                known.entry((node, lsp.clone(), branches.clone())).or_insert(*label);
            }
        }
        let next = vec![*range.start(); scenario.network.nodes.len()];
        Self { scenario, range, known, taken, next }
    }

    pub fn tree(&mut self, plan: &Plan, id: TreeId) -> Parcel {
        let (scenario, tree) = (self.scenario, &plan.trees[id]);
        let mut draft = Draft::new(scenario.bundles[id].key.to_string());
        for (stream, mbps, members) in streams(scenario, id, tree) {
            let mut arcs: Vec<_> =
                members.iter().flat_map(|demand| tree.route.path(demand.member)).collect();
            arcs.sort_unstable();
            arcs.dedup();
            let sinks = members.iter().map(|demand| demand.to).collect();
            let flow =
                Flow { arcs, sinks, vpn: &stream.vpn, protected: scenario.class_of(id).protected };
            let (branches, height) = self.branches(&mut draft, &flow, members[0].from)?;
            let router = stream.from.clone();
            draft.rules.push(Placed {
                router,
                rule: Rule::Ingress { stream, mbps, branches },
                height,
            });
        }
        Ok(draft.rules)
    }

    /// What `node` does with a flow, and how many hops lie beyond it.
    fn branches(
        &mut self,
        draft: &mut Draft,
        flow: &Flow<'_>,
        node: NodeId,
    ) -> Result<(Vec<Branch>, usize), String> {
        let network = &self.scenario.network;
        let (mut branches, mut height) = (Vec::new(), 0);
        branches
            .extend(flow.sinks.contains(&node).then(|| Branch::Deliver { vpn: flow.vpn.clone() }));
        for &arc in flow.arcs.iter().filter(|&&arc| network.graph.tail(arc) == node) {
            let next = network.graph.head(arc);
            let (onward, beyond) = self.branches(draft, flow, next)?;
            let label = Some(self.label(draft, next, onward, beyond)?);
            branches.push(Branch::Forward {
                link: network.link(arc).name.clone(),
                label,
                protected: flow.protected,
            });
            height = height.max(beyond + 1);
        }
        Ok((branches, height))
    }

    /// The bypasses round `arc`, and last the backup that leads into them.
    pub fn bypasses(&mut self, plan: &Plan, arc: ArcId) -> Parcel {
        let network = &self.scenario.network;
        let mut draft = Draft::new(format!("round {}", network.arc_name(arc)));
        let bypasses = chosen(network, plan, arc);
        let (total, mut backups) = (bypasses.values().sum::<f64>(), Vec::new());
        for (path, mbps) in bypasses {
            let mut label = None;
            for (height, &step) in path[1..].iter().rev().enumerate() {
                let onward = Branch::Forward {
                    link: network.link(step).name.clone(),
                    label,
                    protected: false,
                };
                label =
                    Some(self.label(&mut draft, network.graph.tail(step), vec![onward], height)?);
            }
            let weight = ((1000.0 * mbps / total).round() as u16).max(1);
            backups.push(Backup { link: network.link(path[0]).name.clone(), label, weight });
        }
        draft.rules.push(backup(network, arc, backups));
        Ok(draft.rules)
    }

    fn label(
        &mut self,
        draft: &mut Draft,
        node: NodeId,
        branches: Vec<Branch>,
        height: usize,
    ) -> Result<Label, String> {
        let (router, meaning) =
            (&self.scenario.network.nodes[node].name, (node, draft.lsp.clone(), branches));
        let label = match self.known.get(&meaning) {
            Some(&label) => label,
            None => {
                let free = (self.next[node]..=*self.range.end())
                    .find(|&label| !self.taken.contains(&(node, label)));
                self.next[node] = free.unwrap_or(*self.range.end()) + 1;
                let label = free
                    .ok_or_else(|| format!("`{router}` has no free label in `rollout.labels`"))?;
                self.known.insert(meaning.clone(), label);
                label
            }
        };
        if draft.seen.insert((node, label)) {
            let (_, lsp, branches) = meaning;
            draft.rules.push(Placed {
                router: router.clone(),
                rule: Rule::Transit { label, lsp, branches },
                height,
            });
        }
        Ok(label)
    }
}

impl Draft {
    fn new(lsp: String) -> Self {
        Self { lsp: lsp.into(), rules: Vec::new(), seen: HashSet::default() }
    }
}

pub fn backup(network: &Network, arc: ArcId, bypasses: Vec<Backup>) -> Placed {
    let router = network.nodes[network.graph.tail(arc)].name.clone();
    Placed {
        router,
        rule: Rule::Backup { link: network.link(arc).name.clone(), bypasses },
        height: 0,
    }
}

/// What each path takes. A router sees only that its own link is down, so until the plan knows
/// more it acts as if the largest risk group had failed: that one's bypasses serve for less too.
fn chosen<'p>(network: &Network, plan: &'p Plan, arc: ArcId) -> BTreeMap<&'p [ArcId], f64> {
    let round = |bypasses: &'p [Bypass]| {
        let mut paths = BTreeMap::new();
        for bypass in bypasses.iter().filter(|bypass| bypass.around == arc && bypass.mbps.0 > 0.0) {
            *paths.entry(&bypass.path[..]).or_default() += bypass.mbps.0;
        }
        paths
    };
    let mut failures = network.link(arc).failures.clone();
    failures.sort_by_key(|&failure| std::cmp::Reverse(network.failures[failure].links.len()));
    let foreseen =
        failures.into_iter().map(|failure| &plan.protection.restorations[failure].bypasses[..]);
    let mut choices = [&plan.in_use[..]].into_iter().chain(foreseen).map(round);
    choices.find(|paths| !paths.is_empty()).unwrap_or_default()
}
