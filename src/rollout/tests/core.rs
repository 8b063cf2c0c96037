//! Routers that forward packets by their tables, and the disk of the rollout that drives them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::graph::{ArcId, NodeId};
use crate::model::{Branch, Edit, Label, Name, Report, Rule, Selector, Timestamp};
use crate::rollout::{Fact, Rollout, Topic};
use crate::scenario::{Demand, Network, Scenario};

#[derive(Default)]
pub struct Core {
    pub tables: BTreeMap<Name, BTreeMap<Selector, Rule>>,
    /// By router, the orders that it has yet to carry out.
    pub queues: BTreeMap<Name, VecDeque<(u64, Edit)>>,
    /// Those that fail every order.
    pub broken: BTreeSet<Name>,
    disk: BTreeMap<Topic, Fact>,
}

/// Where the copies of one packet went.
#[derive(Debug, Default)]
pub struct Trace {
    pub arcs: Vec<ArcId>,
    pub delivered: Vec<NodeId>,
}

impl Core {
    pub fn facts(&self) -> Vec<Fact> {
        self.disk.values().cloned().collect()
    }

    pub fn report(&self, router: &Name, rollout: &mut Rollout, now: Timestamp) {
        let rules =
            self.tables.get(router).into_iter().flat_map(BTreeMap::values).cloned().collect();
        rollout.handle_report(Report::Table { router: router.clone(), rules }, now);
    }

    /// Saves what the rollout has to save and takes its orders. Says whether there was either.
    pub fn exchange(&mut self, rollout: &mut Rollout) -> bool {
        let mut is_busy = false;
        while let Some(order) = rollout.poll_order() {
            for (router, edit) in order.routers {
                self.queues.entry(router).or_default().push_back((order.id, edit));
            }
            is_busy = true;
        }
        let Some((number, memo)) = rollout.poll_memo() else { return is_busy };
        for (topic, fact) in memo {
            match fact {
                Some(fact) => self.disk.insert(topic, fact),
                None => self.disk.remove(&topic),
            };
        }
        rollout.handle_saved(number);
        true
    }

    /// One of the routers that have an order changes one rule, or else answers.
    pub fn act(&mut self, choice: usize, rollout: &mut Rollout, now: Timestamp) -> bool {
        self.queues.retain(|_, queue| !queue.is_empty());
        let busy = self.queues.len().max(1);
        let Some((router, queue)) = self.queues.iter_mut().nth(choice % busy) else { return false };
        let (table, (order, edit)) =
            (self.tables.entry(router.clone()).or_default(), &mut queue[0]);
        let result = if self.broken.contains(router) { Err("it is broken".into()) } else { Ok(()) };
        if let Some(rule) = edit.put.pop().filter(|_| result.is_ok()) {
            table.insert(rule.selector(), rule);
        } else if let Some(rule) = edit.remove.pop().filter(|_| result.is_ok()) {
            table.remove(&rule.selector());
        } else {
            rollout
                .handle_report(Report::Done { order: *order, router: router.clone(), result }, now);
            queue.pop_front();
        }
        true
    }

    pub fn rules(&self) -> impl Iterator<Item = (&Name, &Rule)> {
        self.tables
            .iter()
            .flat_map(|(router, table)| table.values().map(move |rule| (router, rule)))
    }

    /// Sends a packet of the demand's stream while a link is `cut`. Panics at a loop or a label
    /// without a rule.
    pub fn trace(&self, scenario: &Scenario, demand: &Demand, cut: &str) -> Trace {
        let steers = |rule: &&Rule| {
            rule.stream().is_some_and(|stream| {
                stream.tree() == scenario.bundles[demand.tree].key
                    && stream.to.as_ref().is_none_or(|to| *to == demand.key.to)
            })
        };
        let mut packet = Packet {
            core: self,
            network: &scenario.network,
            vpn: &demand.key.vpn,
            cut,
            trace: Trace::default(),
        };
        if let Some(Rule::Ingress { branches, .. }) =
            self.tables.get(&demand.key.from).and_then(|table| table.values().find(steers))
        {
            packet.follow(demand.from, branches, &[]);
        }
        packet.trace
    }
}

struct Packet<'a> {
    core: &'a Core,
    network: &'a Network,
    vpn: &'a Name,
    cut: &'a str,
    trace: Trace,
}

impl<'a> Packet<'a> {
    fn rule(&self, node: NodeId, selector: Selector) -> &'a Rule {
        let router = &self.network.nodes[node].name;
        let rule = self.core.tables.get(router).and_then(|table| table.get(&selector));
        rule.unwrap_or_else(|| panic!("a black hole: {router} has nothing for {selector}"))
    }

    /// `below` are the labels under the one that was matched, the innermost first.
    fn follow(&mut self, node: NodeId, branches: &[Branch], below: &[Label]) {
        for branch in branches {
            let Branch::Forward { link, label, protected } = branch else {
                assert!(below.is_empty() && *branch == Branch::Deliver { vpn: self.vpn.clone() });
                self.trace.delivered.push(node);
                continue;
            };
            let stack: Vec<_> = below.iter().copied().chain(*label).collect();
            match protected.then(|| self.rule(node, Selector::Link(link.clone()))) {
                _ if link != self.cut => self.send(node, link, &stack),
                Some(Rule::Backup { bypasses, .. }) => {
                    for backup in bypasses {
                        self.send(
                            node,
                            &backup.link,
                            &stack.iter().copied().chain(backup.label).collect::<Vec<_>>(),
                        );
                    }
                }
                _ => {}
            }
        }
    }

    fn send(&mut self, node: NodeId, link: &str, stack: &[Label]) {
        let (graph, arcs) = (&self.network.graph, self.network.find_link(link).unwrap().arcs());
        let arc = arcs
            .into_iter()
            .find(|&arc| graph.tail(arc) == node)
            .expect("a link of another router");
        self.trace.arcs.push(arc);
        assert!(self.trace.arcs.len() < 500, "a loop");
        let (&top, below) = stack.split_last().expect("a packet without a label");
        let Rule::Transit { branches, .. } = self.rule(graph.head(arc), Selector::Label(top))
        else {
            unreachable!()
        };
        self.follow(graph.head(arc), branches, below);
    }
}
