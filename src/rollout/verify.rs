//! The check that gates every step, after Paramés, Calatrava and Carrión.
//!
//! What lies beyond a label does not depend on how a packet got there, so each is explored once.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::tables::Tables;
use crate::graph::NodeId;
use crate::model::{Backup, Branch, Label, Name, Rule, Selector, Step, Stream};
use crate::scenario::{Network, Scenario};

/// No packet lives longer.
const MOST_HOPS: usize = 255;

/// Says what could go wrong while routers carry out `step`, which `tables` must have supposed.
pub fn check(scenario: &Scenario, tables: &Tables, step: &Step) -> Result<(), String> {
    let mut walk = Walk { scenario, tables, known: HashMap::default(), route: Vec::new() };
    for (router, edit) in step.routers.iter().filter(|(_, edit)| !edit.put.is_empty()) {
        let node = scenario
            .network
            .find_node(router)
            .ok_or_else(|| format!("`{router}` is not in the scenario"))?;
        for rule in &edit.put {
            walk.rule(node, rule)
                .map_err(|anomaly| format!("{} at {router}: {anomaly}", rule.selector()))?;
        }
    }
    let removed = step.routers.iter().flat_map(|(router, edit)| {
        edit.remove.iter().map(|rule| (router.clone(), rule.selector()))
    });
    let removed: Vec<_> = removed
        .filter(|(_, selector)| matches!(selector, Selector::Label(_) | Selector::Link(_)))
        .collect();
    if !removed.is_empty() {
        let in_use = reachable(&scenario.network, tables, |_, selector| {
            matches!(selector, Selector::Stream(_))
        });
        if let Some((router, selector)) = removed.iter().find(|&rule| in_use.contains(rule)) {
            return Err(format!("{selector} at {router} would be removed while it is in use"));
        }
    }
    Ok(())
}

/// The transit rules and backups that packets can meet after any root.
pub fn reachable(
    network: &Network,
    tables: &Tables,
    is_root: impl Fn(&Name, &Selector) -> bool,
) -> HashSet<(Name, Selector)> {
    let roots = tables.iter().filter(|&(router, selector, _)| is_root(router, selector));
    let mut pending: Vec<_> = roots.map(|(router, _, possible)| (router, possible)).collect();
    let mut reached = HashSet::default();
    while let Some((router, possible)) = pending.pop() {
        let mut onward = Vec::new();
        let across = |link: &Name, label: Option<Label>| {
            let arc = network.find_arc_from(network.find_node(router)?, link)?;
            Some((&network.nodes[network.graph.head(arc)].name, Selector::Label(label?)))
        };
        for rule in possible.iter().flatten() {
            for branch in branches(rule) {
                if let Branch::Forward { link, label, protected } = branch {
                    onward.extend(across(link, *label));
                    onward.extend(protected.then(|| (router, Selector::Link(link.clone()))));
                }
            }
            if let Rule::Backup { bypasses, .. } = rule {
                onward.extend(
                    bypasses.iter().filter_map(|backup| across(&backup.link, backup.label)),
                );
            }
        }
        for (router, selector) in onward {
            let possible = tables.possible(router, &selector);
            pending
                .extend(reached.insert((router.clone(), selector)).then_some((router, possible)));
        }
    }
    reached
}

fn branches(rule: &Rule) -> &[Branch] {
    match rule {
        Rule::Ingress { branches, .. } | Rule::Transit { branches, .. } => branches,
        Rule::Backup { .. } | Rule::Policy { .. } => &[],
    }
}

/// All that can become of a packet.
#[derive(Default)]
struct Fate {
    /// On its longest route.
    hops: usize,
    /// Where it is delivered and to which VPN, or arrives with its label popped.
    ends: BTreeSet<(NodeId, Option<Name>)>,
}

struct Walk<'a> {
    scenario: &'a Scenario,
    tables: &'a Tables,
    known: HashMap<(NodeId, Label), Rc<Fate>>,
    /// To where the walk is.
    route: Vec<(NodeId, Label)>,
}

impl Walk<'_> {
    fn rule(&mut self, node: NodeId, rule: &Rule) -> Result<(), String> {
        let router = &self.scenario.network.nodes[node].name;
        for branch in branches(rule) {
            if let Branch::Forward { link, protected: true, .. } = branch
                && self.tables.possible(router, &Selector::Link(link.clone())).contains(&None)
            {
                return Err(format!("{link} may have no backup"));
            }
        }
        match rule {
            Rule::Ingress { stream, branches, .. } => {
                let fate = self.branches(node, branches)?;
                self.arrives(stream, &fate)
            }
            Rule::Transit { branches, .. } => self.branches(node, branches).map(drop),
            Rule::Backup { link, bypasses } => {
                bypasses.iter().try_for_each(|backup| self.bypass(node, link, backup))
            }
            Rule::Policy { endpoint, segments, .. } => self.policy(node, segments, *endpoint),
        }
    }

    fn label(&mut self, node: NodeId, label: Label) -> Result<Rc<Fate>, String> {
        if let Some(fate) = self.known.get(&(node, label)) {
            return Ok(Rc::clone(fate));
        }
        let is_loop = self.route.contains(&(node, label));
        self.route.push((node, label));
        let possible =
            self.tables.possible(&self.scenario.network.nodes[node].name, &Selector::Label(label));
        if is_loop {
            return Err(self.anomaly("a loop"));
        } else if self.route.len() > MOST_HOPS {
            return Err(self.anomaly("a route longer than any packet lives"));
        } else if possible.contains(&None) {
            return Err(self.anomaly("a label that may have no rule"));
        }
        let all: Vec<_> = possible.iter().flatten().flat_map(branches).cloned().collect();
        let fate = Rc::new(self.branches(node, &all)?);
        self.route.pop();
        self.known.insert((node, label), Rc::clone(&fate));
        Ok(fate)
    }

    fn branches(&mut self, node: NodeId, branches: &[Branch]) -> Result<Fate, String> {
        let mut fate = Fate::default();
        for branch in branches {
            match branch {
                Branch::Deliver { vpn } => drop(fate.ends.insert((node, Some(vpn.clone())))),
                Branch::Forward { link, label, .. } => {
                    let beyond = self.across(node, link, *label)?;
                    fate.hops = fate.hops.max(beyond.hops + 1);
                    fate.ends.extend(beyond.ends.iter().cloned());
                }
            }
        }
        if fate.ends.is_empty() {
            Err(self.anomaly("a rule that sends nothing on"))
        } else {
            Ok(fate)
        }
    }

    fn across(
        &mut self,
        node: NodeId,
        link: &Name,
        label: Option<Label>,
    ) -> Result<Rc<Fate>, String> {
        let network = &self.scenario.network;
        let arc = network
            .find_arc_from(node, link)
            .ok_or_else(|| self.anomaly(&format!("no link {link}")))?;
        let next = network.graph.head(arc);
        match label {
            Some(label) => self.label(next, label),
            None => Ok(Rc::new(Fate { hops: 0, ends: [(next, None)].into() })),
        }
    }

    /// At none but the stream's own sites, within the hops of its class.
    fn arrives(&self, stream: &Stream, fate: &Fate) -> Result<(), String> {
        let scenario = self.scenario;
        let id = scenario.find_tree(&stream.tree()).ok_or("the scenario has no such tree")?;
        let sinks = scenario.members(id).iter().filter(|demand| demand.key.from == stream.from);
        let sinks: BTreeSet<_> = sinks.map(|demand| demand.to).collect();
        let is_wrong = |(node, vpn): &&(NodeId, Option<Name>)| {
            !sinks.contains(node) || vpn.as_ref() != Some(&stream.vpn)
        };
        if let Some((node, _)) = fate.ends.iter().find(is_wrong) {
            return Err(format!(
                "it would leave its VPN at {}",
                scenario.network.nodes[*node].name
            ));
        }
        match fate.hops > MOST_HOPS.min(scenario.class_of(id).reach.hops as usize) {
            true => Err(format!("a route of {} hops is too long", fate.hops)),
            false => Ok(()),
        }
    }

    /// It must hand the tree's label to the router that gave it out.
    fn bypass(&mut self, node: NodeId, around: &Name, backup: &Backup) -> Result<(), String> {
        let network = &self.scenario.network;
        let far_end =
            network.find_arc_from(node, around).map(|arc| (network.graph.head(arc), None));
        let fate = self.across(node, &backup.link, backup.label)?;
        match backup.link != *around && fate.ends.iter().eq(&far_end) {
            true => Ok(()),
            false => Err(format!("the bypass over {} does not go round it", backup.link)),
        }
    }

    fn policy(&self, mut node: NodeId, segments: &[Label], endpoint: IpAddr) -> Result<(), String> {
        let (network, graph) = (&self.scenario.network, &self.scenario.network.graph);
        for &sid in segments {
            let adjacent = graph
                .leaving(node)
                .iter()
                .find(|&&(arc, _)| network.adjacency_sid(arc) == Some(sid));
            let named = || graph.nodes().find(|&other| network.nodes[other].sid == Some(sid));
            let next = adjacent.map(|&(_, next)| next).or_else(named);
            node =
                next.ok_or_else(|| format!("{sid} means nothing at {}", network.nodes[node].name))?;
        }
        match network.nodes[node].address == Some(endpoint) {
            true => Ok(()),
            false => Err(format!("its segments end at {}", network.nodes[node].name)),
        }
    }

    fn anomaly(&self, what: &str) -> String {
        let stop = |&(node, label): &(NodeId, Label)| {
            format!(" > {} ({label})", self.scenario.network.nodes[node].name)
        };
        format!("{what}, by{}", self.route.iter().map(stop).collect::<String>())
    }
}
