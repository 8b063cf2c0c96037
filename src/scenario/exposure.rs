//! Who would lose what in the failures that a plan does not cover.

use foldhash::HashMap;

use super::{Exposure, Plan, Restoration, Scenario, TreeId};
use crate::graph::{ArcId, LinkId};
use crate::model::{ArcName, ExposedDocument, Mbps, UnprotectedDocument};

/// By arc, the protected trees on it, in the order in which they get room on its bypasses.
type Queues = HashMap<ArcId, Vec<(TreeId, Mbps)>>;

impl Plan {
    pub fn unprotected(&self, scenario: &Scenario) -> Vec<UnprotectedDocument> {
        let (network, queues) = (&scenario.network, self.queues(scenario));
        let mut documents = Vec::new();
        for (failure, restoration) in network.failures.iter().zip(&self.protection.restorations) {
            documents.extend(restoration.exposed.iter().map(|&(link, exposure)| {
                UnprotectedDocument {
                    failure: failure.name.clone(),
                    link: network.links[link].name.clone(),
                    reason: match exposure {
                        Exposure::NoWayRound => "there is no way round".into(),
                        Exposure::TooFar => "every way round has too many hops".into(),
                        Exposure::NoRoom(short) => format!("the ways round are {short} short"),
                    },
                    exposed: exposed(scenario, &queues, restoration, link),
                }
            }));
        }
        documents
    }

    fn queues(&self, scenario: &Scenario) -> Queues {
        let links =
            self.protection.restorations.iter().flat_map(|restoration| &restoration.exposed);
        let mut queues: Queues =
            links.flat_map(|(link, _)| link.arcs()).map(|arc| (arc, Vec::new())).collect();
        let mut trees: Vec<_> =
            scenario.trees().filter(|&id| scenario.class_of(id).protected).collect();
        trees.sort_by_key(|&id| scenario.class_of(id).priority);
        for id in trees {
            for (arc, reserved) in self.trees[id].hops() {
                queues.entry(arc).and_modify(|queue| queue.push((id, reserved)));
            }
        }
        queues
    }
}

fn exposed(
    scenario: &Scenario,
    queues: &Queues,
    restoration: &Restoration,
    link: LinkId,
) -> Vec<ExposedDocument> {
    let mut losses = Vec::new();
    for arc in link.arcs() {
        let mut left = restoration.restored(arc);
        for &(id, reserved) in &queues[&arc] {
            if reserved.exceeds(left) {
                losses.push((id, arc, reserved - left));
            }
            left = (left - reserved).max(Mbps::ZERO);
        }
    }
    losses.sort_by_key(|&(id, ..)| std::cmp::Reverse(scenario.class_of(id).priority));
    let document = |(id, arc, mbps): (TreeId, _, _)| {
        let ArcName { from, to, .. } = scenario.network.arc_name(arc);
        ExposedDocument { tree: scenario.bundles[id].key.clone(), from, to, mbps }
    };
    losses.into_iter().map(document).collect()
}
