//! The parts of a network that can be taken out, by name.

use std::sync::Arc;

use super::network::RISK_GROUP_PREFIX;
use super::{Bypass, Network, Plan};
use crate::graph::LinkId;
use crate::model::{Drain, Element, Name, Timestamp, unknown_name};

impl Network {
    pub fn names(&self, kind: Element) -> Vec<&str> {
        match kind {
            Element::Link => self.links.iter().map(|link| link.name.as_str()).collect(),
            Element::Node => self.nodes.iter().map(|node| node.name.as_str()).collect(),
            Element::Srlg => {
                let names = self.failures.iter().map(|failure| &failure.name);
                names.filter_map(|name| name.strip_prefix(RISK_GROUP_PREFIX)).collect()
            }
        }
    }

    /// The links that go out with an element, if there is one of that name.
    pub fn links_of(&self, kind: Element, name: &str) -> Option<Vec<LinkId>> {
        match kind {
            Element::Link => Some(vec![self.find_link(name)?]),
            Element::Node => {
                let leaving = self.graph.leaving(self.find_node(name)?);
                Some(leaving.iter().map(|(arc, _)| arc.link()).collect())
            }
            Element::Srlg => {
                // A plan writes the prefix, and a scenario does not.
                let group = self.failures[self.links.len()..].iter().find(|group| {
                    group.name == name || group.name.strip_prefix(RISK_GROUP_PREFIX) == Some(name)
                });
                Some(group?.links.clone())
            }
        }
    }

    /// Which of the `kinds` a name is, and its links.
    pub fn identify(
        &self,
        name: &str,
        kinds: &[Element],
    ) -> Result<(Element, Vec<LinkId>), String> {
        let mut found = kinds.iter().filter_map(|&kind| Some((kind, self.links_of(kind, name)?)));
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            (Some((one, _)), Some((other, _))) => {
                Err(format!("`{name}` is both a {} and a {}; say which", one.noun(), other.noun()))
            }
            (None, _) => {
                let nouns: Vec<_> = kinds.iter().map(|kind| kind.noun()).collect();
                let reversed =
                    self.link_written_backwards(name).filter(|_| kinds.contains(&Element::Link));
                let known = kinds.iter().flat_map(|&kind| self.names(kind));
                Err(match reversed {
                    Some(link) => format!("unknown link `{name}`; did you mean `{link}`?"),
                    None => unknown_name(&nouns.join(" or "), name, known),
                })
            }
        }
    }

    fn link_written_backwards(&self, name: &str) -> Option<Name> {
        let arcs = self.graph.arcs().map(|arc| self.arc_name(arc));
        arcs.into_iter().find(|arc| name == format!("{}-{}", arc.from, arc.to)).map(|arc| arc.link)
    }

    /// By link, whether any of the `drains` has it out at `time`.
    pub fn drained(&self, drains: &[Drain], time: Timestamp) -> Vec<bool> {
        let mut drained = vec![false; self.links.len()];
        for drain in drains.iter().filter(|drain| drain.window.contains(time)) {
            for link in self.links_of(drain.kind, &drain.name).unwrap_or_default() {
                drained[link] = true;
            }
        }
        drained
    }
}

impl Plan {
    /// The plan without its precomputed bypasses round the links that are `drained`, so that trees
    /// must leave those by a route of their own.
    pub fn vacating(&self, drained: &[bool]) -> Self {
        let mut plan = self.clone();
        let is_round = |bypass: &Bypass| drained[bypass.around.link()];
        if self.protection.restorations.iter().flat_map(|all| &all.bypasses).any(is_round) {
            for restoration in &mut Arc::make_mut(&mut plan.protection).restorations {
                restoration.bypasses.retain(|bypass| !is_round(bypass));
            }
        }
        plan
    }
}
