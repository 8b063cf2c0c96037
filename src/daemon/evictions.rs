//! Telling of the reservations that were ended.

use std::collections::VecDeque;

use tracing::warn;

use crate::agent::Eviction;
use crate::http::Service;
use crate::model::Mbps;
use crate::telemetry::Publisher;

/// One failure can end far more reservations than the connection queues events for.
const MAX_WAITING: usize = 100_000;
/// So few at a time that plan events still find room.
const BURST: usize = 128;

#[derive(Default)]
pub struct Evictions {
    unsent: VecDeque<Eviction>,
}

impl Evictions {
    pub fn record(&mut self, eviction: Eviction, service: &Service) {
        let (held, reason) = (&eviction.reservation, eviction.reason());
        let rate = Mbps::from(held.rate);
        warn!(%reason, "ended reservation {:?}, {rate} on {}", held.id, held.demand);
        service.metrics.count_eviction(reason);
        service.commits.wake_writer();
        if self.unsent.len() < MAX_WAITING {
            self.unsent.push_back(eviction);
        } else {
            service.metrics.events_dropped.inc();
        }
    }

    pub fn publish(&mut self, publisher: &Publisher) {
        let sent =
            self.unsent.iter().take(BURST).take_while(|next| publisher.evicted(next)).count();
        self.unsent.drain(..sent);
    }
}
