//! What a ledger has journalled, and an audit of it that shares no code with the decision.

use std::collections::BTreeMap;

use crate::admission::{Entry, Ledger, Reservation, Stored};
use crate::graph::ArcId;
use crate::model::{Mbps, Timestamp};
use crate::scenario::{Class, Demand, Plan, Scenario};

/// In Mbit/s.
const SLACK: f64 = 0.002;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Disk(pub BTreeMap<u64, Stored>);

impl Disk {
    pub fn sync(&mut self, ledger: &Ledger) {
        for entry in ledger.take_batch().entries {
            match entry {
                Entry::Put(stored) => self.0.insert(stored.serial, stored),
                Entry::Delete(serial) => self.0.remove(&serial),
            };
        }
    }

    pub fn restore(&self, ledger: &Ledger) {
        self.0.values().for_each(|stored| ledger.restore(stored.clone()));
    }

    /// Oldest first.
    pub fn reservations(&self) -> Vec<Reservation> {
        self.0.values().map(|stored| stored.reservation.clone()).collect()
    }

    /// What a demand has at one instant, of the reservations that are `counted`.
    pub fn load(
        &self,
        demand: &Demand,
        time: Timestamp,
        counted: impl Fn(&Stored) -> bool,
    ) -> Mbps {
        let own = self.at(time).filter(|stored| stored.reservation.demand == demand.key);
        own.filter(|stored| counted(stored)).map(|stored| stored.reservation.rate.into()).sum()
    }

    /// Every instant at which load rises.
    pub fn instants(&self, now: Timestamp) -> Vec<Timestamp> {
        let starts = self.0.values().filter_map(|stored| stored.reservation.starts);
        starts.filter(|&start| start > now).chain([now]).collect()
    }

    fn at(&self, time: Timestamp) -> impl Iterator<Item = &Stored> {
        self.0.values().filter(move |Stored { reservation, .. }| {
            reservation.starts.is_none_or(|start| start <= time)
                && reservation.expires.is_none_or(|end| time < end)
        })
    }

    /// No link is ever over its limit, counting spare, all that is admitted, and the whole
    /// reservation of every tree that no class may pre-empt. Detours keep to their class's limits.
    pub fn audit(&self, scenario: &Scenario, plan: &Plan, now: Timestamp) {
        let network = &scenario.network;
        let yields = |class: &Class| {
            let outranks = |other: &Class| other.preempts && other.priority < class.priority;
            !class.protected && scenario.classes.iter().any(outranks)
        };
        for time in self.instants(now) {
            let mut taken = plan.protection.spare.clone();
            plan.detoured().for_each(|(arc, mbps)| taken[arc] += mbps);
            for id in scenario.trees() {
                let (tree, class) = (&plan.trees[id], scenario.class_of(id));
                let on_tree = |member| {
                    self.load(&scenario.members(id)[member as usize], time, |stored| {
                        stored.detour.is_empty()
                    })
                };
                for ((arc, members), &reserved) in tree.route.hops().zip(tree.reserved()) {
                    let need = class.need(scenario.bundles[id].hop_load(members, on_tree));
                    if plan.is_bypassed(arc) {
                        assert!(need.0 <= reserved.0 + SLACK, "a bypass is overfull");
                    } else {
                        taken[arc] += if yields(class) { need } else { need.max(reserved) };
                    }
                }
            }
            for stored in self.at(time).filter(|stored| !stored.detour.is_empty()) {
                let demand = &scenario.demands
                    [scenario.find_demand(stored.reservation.demand.borrowed()).unwrap()];
                let need = scenario.class_of(demand.tree).need(stored.reservation.rate.into());
                walk(scenario, demand, stored).into_iter().for_each(|arc| taken[arc] += need);
            }
            for arc in network.graph.arcs() {
                let (taken, limit) = (taken[arc], network.link(arc).limit);
                assert!(
                    taken.0 <= limit.0 + SLACK,
                    "{taken} of {limit} on {}",
                    network.arc_name(arc)
                );
            }
        }
    }
}

fn walk(scenario: &Scenario, demand: &Demand, stored: &Stored) -> Vec<ArcId> {
    let (network, class, mut node) =
        (&scenario.network, scenario.class_of(demand.tree), demand.from);
    let step = |name: &crate::model::Name| {
        let link =
            network.find_link(name).filter(|&link| class.allows(link)).expect("a barred link");
        let arc =
            link.arcs().into_iter().find(|&arc| network.graph.tail(arc) == node).expect("a gap");
        node = network.graph.head(arc);
        arc
    };
    let path: Vec<_> = stored.detour.iter().map(step).collect();
    assert!(
        node == demand.to
            && !class.protected
            && network.path_length(path.iter().copied()).within(class.reach)
    );
    path
}
