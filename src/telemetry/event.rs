//! What weir publishes.

use rumqttc::{AsyncClient, QoS};
use serde_json::json;

use crate::agent::Change;

const PLAN_TOPIC: &str = "weir/events/plan";
/// An event stays small enough for any subscriber; the whole plan is one HTTP request away.
const MAX_LISTED: usize = 50;
const MAX_PRICES: usize = 10;

pub struct Publisher(AsyncClient);

impl Publisher {
    pub(super) fn new(client: AsyncClient) -> Self {
        Self(client)
    }

    /// Never waits. Returns false if the event was dropped because too many are queued.
    #[must_use]
    pub fn plan_changed(&self, change: &Change) -> bool {
        let Change { scenario, plan, .. } = change;
        let listed = change.trees.iter().take(MAX_LISTED);
        let mut prices = plan.prices(&scenario.network);
        prices.truncate(MAX_PRICES);
        let event = json!({
            "sequence": change.sequence,
            "time": change.time,
            "cause": change.cause.label(),
            "links": change.links,
            "changed": change.trees.len(),
            "rerouted": change.rerouted,
            "trees": listed.map(|&tree| &scenario.bundles[tree].key).collect::<Vec<_>>(),
            "working_cost": plan.working_cost(&scenario.network),
            "spare_cost": plan.protection.cost(&scenario.network),
            "lower_bound": plan.proof.as_ref().map(|proof| proof.lower_bound),
            "gap": plan.gap(&scenario.network),
            "prices": prices,
            "unplaced": plan.unplaced_count(),
            "unprotected": plan.protection.exposed_count(),
        });
        self.0.try_publish(PLAN_TOPIC, QoS::AtLeastOnce, false, event.to_string()).is_ok()
    }
}
