//! What weir publishes.

use serde_json::json;

use super::outbox::Outbox;
use crate::agent::{Change, Eviction};
use crate::model::{Alert, Mbps, Release};

const HOLD_TOPIC: &str = "weir/events/hold";
const PLAN_TOPIC: &str = "weir/events/plan";
const RESERVATION_TOPIC: &str = "weir/events/reservation";
/// An event stays small enough for any subscriber; the whole plan is one HTTP request away.
const MAX_LISTED: usize = 50;
const MAX_PRICES: usize = 10;

pub struct Publisher(Outbox);

impl Publisher {
    pub(super) fn new(outbox: Outbox) -> Self {
        Self(outbox)
    }

    /// Never waits. Returns false if too many events are queued to take this one.
    #[must_use]
    pub fn evicted(&self, eviction: &Eviction) -> bool {
        let (reservation, demand) = (&eviction.reservation, &eviction.reservation.demand);
        let event = json!({
            "time": eviction.time,
            "cause": "evicted",
            "reason": eviction.reason(),
            "id": reservation.id,
            "vpn": demand.vpn,
            "class": demand.class,
            "from": demand.from,
            "to": demand.to,
            "mbps": Mbps::from(reservation.rate),
        });
        self.0.offer(RESERVATION_TOPIC, event.to_string())
    }

    /// Never waits. Returns false if too many events are queued to take this one.
    #[must_use]
    pub fn alerted(&self, Alert { time, hold, release }: &Alert) -> bool {
        let event = json!({
            "time": time,
            "cause": if release.is_some() { "released" } else { "held" },
            "result": release.map(Release::label),
            "hold": hold,
        });
        self.0.offer(HOLD_TOPIC, event.to_string())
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
            "bypasses_in_use": plan.in_use.len(),
            "unplaced": plan.unplaced_count(),
            "unprotected": plan.protection.exposed_count(),
        });
        self.0.offer(PLAN_TOPIC, event.to_string())
    }
}
