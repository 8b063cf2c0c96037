//! Between a plan by index and a plan by name.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::HashMap;

use super::{
    Bypass, Installation, Network, Obstacle, Plan, Protection, Restoration, Route, Scenario, Tree,
    TreeId, Unplaced,
};
use crate::graph::LinkId;
use crate::model::{
    BypassDocument, HopDocument, Mbps, PlanDocument, PriceDocument, SpareDocument, TreeDocument,
    UnplacedDocument,
};

impl Plan {
    pub fn document(&self, scenario: &Scenario) -> PlanDocument {
        self.excerpt(scenario, |_| true, |_| true)
    }

    /// With only the trees of `vpn`, and what is unplaced or unprotected of them.
    pub fn vpn_document(&self, scenario: &Scenario, vpn: &str) -> PlanDocument {
        let mut document =
            self.excerpt(scenario, |id| scenario.bundles[id].key.vpn == vpn, |_| false);
        document.unprotected = self.unprotected(scenario);
        document.unprotected.retain_mut(|entry| {
            entry.exposed.retain(|loss| loss.tree.vpn == vpn);
            !entry.exposed.is_empty()
        });
        document
    }

    /// With only the trees that cross `link`, the spare on it, and its protection.
    pub fn link_document(&self, scenario: &Scenario, link: LinkId) -> PlanDocument {
        let crosses = |id: TreeId| self.trees[id].route.arcs().iter().any(|arc| arc.link() == link);
        self.excerpt(scenario, crosses, |other| other == link)
    }

    /// Costs, bounds, prices and modules are those of the whole plan.
    fn excerpt(
        &self,
        scenario: &Scenario,
        has_tree: impl Fn(TreeId) -> bool,
        has_link: impl Fn(LinkId) -> bool,
    ) -> PlanDocument {
        let network = &scenario.network;
        let trees: Vec<_> = scenario.trees().filter(|&id| has_tree(id)).collect();
        let spare = network.graph.arcs().zip(&self.protection.spare);
        let mut unprotected = self.unprotected(scenario);
        unprotected.retain(|entry| network.find_link(&entry.link).is_some_and(&has_link));
        let document = PlanDocument {
            version: 1,
            working_cost: self.working_cost(network),
            spare_cost: self.protection.cost(network),
            lower_bound: self.lower_bound(network),
            gap: self.gap(network),
            prices: self.prices(network),
            spare_lower_bound: self.protection.lower_bound,
            spare_by_method: Default::default(),
            trees: trees.iter().map(|&id| self.trees[id].document(scenario, id)).collect(),
            unplaced: self.unplaced_of(scenario, trees.into_iter()),
            spare: spare
                .filter(|(arc, mbps)| **mbps > Mbps::ZERO && has_link(arc.link()))
                .map(|(arc, &mbps)| SpareDocument { arc: network.arc_name(arc), mbps })
                .collect(),
            bypasses: self.protection.bypasses_round(network, &has_link),
            bypasses_in_use: self
                .in_use
                .iter()
                .filter(|bypass| has_link(bypass.around.link()))
                .map(|bypass| bypass.document(network, &network.link(bypass.around).name))
                .collect(),
            unprotected,
            module_cost: None,
            modules: None,
        };
        let working = self.working(scenario);
        Installation::holding(network, |arc| working[arc] + self.protection.spare[arc])
            .added_to(document, network)
    }

    /// Every bypass, as [`Self::adopt`] takes them. Those in use wait for no failure, and name none.
    pub fn saved_bypasses(&self, network: &Network) -> Vec<BypassDocument> {
        let mut documents = self.protection.bypass_documents(network);
        documents.extend(self.in_use.iter().map(|bypass| bypass.document(network, "")));
        documents
    }

    /// The upgrade list: the arcs where more capacity would save anything, dearest first.
    pub fn prices(&self, network: &Network) -> Vec<PriceDocument> {
        let prices = self.proof.iter().flat_map(|proof| network.graph.arcs().zip(&proof.prices));
        let document = |(arc, &price)| PriceDocument { arc: network.arc_name(arc), price };
        let mut prices: Vec<_> = prices.filter(|(_, price)| **price > 0.0).map(document).collect();
        prices.sort_by(|a, b| b.price.total_cmp(&a.price));
        prices
    }

    /// Lowest priority first.
    pub fn unplaced(&self, scenario: &Scenario) -> Vec<UnplacedDocument> {
        self.unplaced_of(scenario, scenario.trees())
    }

    fn unplaced_of(
        &self,
        scenario: &Scenario,
        trees: impl Iterator<Item = TreeId>,
    ) -> Vec<UnplacedDocument> {
        let mut ids: Vec<_> = trees.filter(|&id| !self.trees[id].unplaced.is_empty()).collect();
        ids.sort_by_key(|&id| Reverse(scenario.class_of(id).priority));
        let of_tree = |id: TreeId| {
            let tree = &self.trees[id];
            tree.unplaced.iter().map(move |unplaced| {
                unplaced.document(scenario, id, tree.route.carries(unplaced.member))
            })
        };
        ids.into_iter().flat_map(of_tree).collect()
    }

    /// Whatever of a plan for another scenario still makes sense in this one. It is a starting
    /// point only: nothing is checked against limits.
    pub fn adopt(scenario: &Scenario, trees: &[TreeDocument], bypasses: &[BypassDocument]) -> Self {
        let mut hops: Vec<&[HopDocument]> = vec![&[]; scenario.bundles.len()];
        for tree in trees {
            if let Some(id) = scenario.find_tree(&tree.key) {
                hops[id] = &tree.hops;
            }
        }
        Self {
            trees: scenario
                .trees()
                .map(|id| Arc::new(Tree::adopt(scenario, id, hops[id])))
                .collect(),
            protection: Arc::new(Protection::adopt(&scenario.network, bypasses)),
            proof: None,
            in_use: bypasses
                .iter()
                .filter(|bypass| bypass.failure.is_empty())
                .filter_map(|bypass| Bypass::adopt(&scenario.network, bypass))
                .collect(),
        }
    }
}

impl Tree {
    pub fn document(&self, scenario: &Scenario, id: TreeId) -> TreeDocument {
        let hop = |(arc, reserved_mbps)| HopDocument {
            arc: scenario.network.arc_name(arc),
            reserved_mbps,
        };
        TreeDocument { key: scenario.bundles[id].key.clone(), hops: self.hops().map(hop).collect() }
    }

    pub fn adopt(scenario: &Scenario, id: TreeId, hops: &[HopDocument]) -> Self {
        let known =
            |hop: &HopDocument| Some((scenario.network.find_arc(&hop.arc)?, hop.reserved_mbps));
        let held: HashMap<_, _> = hops.iter().filter_map(known).collect();
        let links: Vec<_> = held.keys().map(|arc| arc.link()).collect();
        let route = Route::trace(scenario, id, &links, |_| true);
        let reserved =
            route.arcs().iter().map(|arc| held.get(arc).copied().unwrap_or_default()).collect();
        let lost = scenario.bundles[id].members().filter(|&member| !route.carries(member));
        let unplaced = lost.map(|member| Unplaced { member, obstacle: Obstacle::NoPath }).collect();
        Self::new(scenario.class_of(id), Arc::new(route), reserved, unplaced)
    }
}

impl Unplaced {
    fn document(&self, scenario: &Scenario, tree: TreeId, partial: bool) -> UnplacedDocument {
        let demand = scenario.members(tree)[self.member as usize].key.clone();
        let (reason, bottleneck) = match self.obstacle {
            Obstacle::NoPath => {
                (format!("no usable link joins {} to {}", demand.from, demand.to), None)
            }
            Obstacle::TooFar => (
                format!("no path is within the hop and delay limits of class {}", demand.class),
                None,
            ),
            Obstacle::Full { arc, short } => {
                let bottleneck = scenario.network.arc_name(arc);
                (format!("{bottleneck} is {short} short"), Some(bottleneck))
            }
        };
        UnplacedDocument { demand, reason, bottleneck, partial }
    }
}

impl Protection {
    pub fn bypass_documents(&self, network: &Network) -> Vec<BypassDocument> {
        self.bypasses_round(network, |_| true)
    }

    fn bypasses_round(
        &self,
        network: &Network,
        has_link: impl Fn(LinkId) -> bool,
    ) -> Vec<BypassDocument> {
        let mut documents = Vec::new();
        for (failure, restoration) in network.failures.iter().zip(&self.restorations) {
            let wanted =
                restoration.bypasses.iter().filter(|bypass| has_link(bypass.around.link()));
            documents.extend(wanted.map(|bypass| bypass.document(network, &failure.name)));
        }
        documents
    }

    fn adopt(network: &Network, bypasses: &[BypassDocument]) -> Self {
        let failures: HashMap<_, _> =
            network.failure_ids().map(|id| (&network.failures[id].name, id)).collect();
        let mut restorations = vec![Restoration::default(); network.failures.len()];
        for document in bypasses {
            if let Some((&failure, bypass)) =
                failures.get(&document.failure).zip(Bypass::adopt(network, document))
            {
                restorations[failure].bypasses.push(bypass);
            }
        }
        Self::new(network, restorations)
    }
}

impl Bypass {
    fn document(&self, network: &Network, failure: &str) -> BypassDocument {
        BypassDocument {
            failure: failure.into(),
            arc: network.arc_name(self.around),
            mbps: self.mbps,
            path: self.path.iter().map(|&arc| network.link(arc).name.clone()).collect(),
        }
    }

    fn adopt(network: &Network, document: &BypassDocument) -> Option<Self> {
        let (graph, around) = (&network.graph, network.find_arc(&document.arc)?);
        let mut node = graph.tail(around);
        let mut path = Vec::new();
        for name in &document.path {
            let arc = network.find_arc_from(node, name)?;
            node = graph.head(arc);
            path.push(arc);
        }
        (node == graph.head(around)).then_some(Self { around, mbps: document.mbps, path })
    }
}
