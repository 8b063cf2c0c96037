//! Publications, from when they are made until the broker has acknowledged them.

use std::collections::VecDeque;

use rumqttc::{Packet, Publish, QoS};
use tokio::sync::mpsc;
use tracing::warn;

/// How many publications wait for an absent broker.
const MAX_WAITING: usize = 256;
const MAX_UNACKNOWLEDGED: usize = 100;
/// A broker may hang up on a message that it does not allow, which must not block all the others.
const MAX_ATTEMPTS: u8 = 5;
/// No publication has this packet id.
pub const SUBSCRIPTION_ID: u16 = u16::MAX;

/// Publishes at QoS 1.
#[derive(Clone)]
pub struct Outbox(mpsc::Sender<Publish>);

impl Outbox {
    /// Never waits. Returns false if too many are queued to take this one.
    #[must_use]
    pub fn offer(&self, topic: &str, payload: impl Into<Vec<u8>>) -> bool {
        self.0.try_send(Publish::new(topic, QoS::AtLeastOnce, payload)).is_ok()
    }

    /// Waits for room.
    pub async fn publish(&self, topic: &str, payload: impl Into<Vec<u8>>) {
        // This fails only once the session is gone, when the daemon stops.
        let _ = self.0.send(Publish::new(topic, QoS::AtLeastOnce, payload)).await;
    }
}

/// The session's end of an [`Outbox`].
pub struct Deliveries {
    waiting: mpsc::Receiver<Publish>,
    /// Oldest first.
    unacknowledged: VecDeque<Publish>,
    /// How many of those this connection has carried.
    sent: usize,
    /// How many connections have ended with the oldest one unacknowledged.
    failures: u8,
    last_id: u16,
}

impl Deliveries {
    pub fn new() -> (Self, Outbox) {
        let (outbox, waiting) = mpsc::channel(MAX_WAITING);
        let unacknowledged = VecDeque::new();
        (Self { waiting, unacknowledged, sent: 0, failures: 0, last_id: 0 }, Outbox(outbox))
    }

    /// The next to send, or `None` if none can be for now. Cancelling it loses nothing.
    pub async fn next(&mut self) -> Option<Packet> {
        if self.sent == MAX_UNACKNOWLEDGED {
            return None;
        }
        if self.sent == self.unacknowledged.len() {
            let message = self.waiting.recv().await?;
            let pkid = self.free_id();
            self.unacknowledged.push_back(Publish { pkid, ..message });
        }
        self.sent += 1;
        Some(Packet::Publish(self.unacknowledged[self.sent - 1].clone()))
    }

    pub fn acknowledge(&mut self, id: u16) {
        let mut sent = self.unacknowledged.iter().take(self.sent);
        let Some(position) = sent.position(|message| message.pkid == id) else { return };
        self.unacknowledged.remove(position);
        self.sent -= 1;
        if position == 0 {
            self.failures = 0;
        }
    }

    /// The connection has ended, so what it left unacknowledged is to be sent again.
    pub fn rewind(&mut self) {
        self.failures += u8::from(std::mem::take(&mut self.sent) > 0);
        if self.failures == MAX_ATTEMPTS
            && let Some(Publish { topic, .. }) = self.unacknowledged.pop_front()
        {
            warn!("dropping a message to {topic}: the broker hung up on it {MAX_ATTEMPTS} times");
            self.failures = 0;
        }
    }

    fn free_id(&mut self) -> u16 {
        loop {
            self.last_id = self.last_id % (SUBSCRIPTION_ID - 1) + 1;
            if self.unacknowledged.iter().all(|message| message.pkid != self.last_id) {
                return self.last_id;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn next(deliveries: &mut Deliveries) -> Publish {
        let Some(Packet::Publish(message)) = deliveries.next().await else { panic!("nothing") };
        message
    }

    #[tokio::test]
    async fn what_is_unacknowledged_is_sent_again_but_not_for_ever() {
        let (mut deliveries, outbox) = Deliveries::new();
        assert!(["taken", "refused", "behind"].iter().all(|topic| outbox.offer(topic, "")));
        let taken = next(&mut deliveries).await;
        deliveries.acknowledge(taken.pkid);
        for _ in 0..MAX_ATTEMPTS {
            assert_eq!(next(&mut deliveries).await.topic, "refused");
            assert_eq!(next(&mut deliveries).await.topic, "behind");
            deliveries.rewind();
            // A connection that carried nothing does not count.
            deliveries.rewind();
        }
        assert_eq!(next(&mut deliveries).await.topic, "behind");
    }

    #[tokio::test]
    async fn a_broker_that_acknowledges_nothing_bounds_what_is_taken_on() {
        let (mut deliveries, outbox) = Deliveries::new();
        let mut taken = 0;
        while outbox.offer("t", "") {
            taken += 1;
            deliveries.next().await;
        }
        assert_eq!(taken, MAX_WAITING + MAX_UNACKNOWLEDGED);
    }
}
