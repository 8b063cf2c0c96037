use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use rumqttc::{Client, Connection, Event, MqttOptions, Packet, QoS, SubscribeFilter};
use serde_json::Value;

use super::{PATIENCE, Weir};

/// An MQTT client that publishes as a collector does, hears events, and makes requests.
pub struct Peer {
    id: String,
    client: Client,
    connection: Connection,
    events: Vec<Value>,
    replies: VecDeque<Value>,
}

impl Peer {
    /// Joins the broker that `weir` uses, once `weir` is subscribed to it.
    pub fn beside(weir: &Weir) -> Self {
        weir.await_broker(true);
        Self::at(weir.broker_port())
    }

    /// Joins the broker on this port of loopback.
    pub fn at(port: u16) -> Self {
        static PEERS: AtomicUsize = AtomicUsize::new(0);
        let id = format!("peer{}", PEERS.fetch_add(1, Ordering::Relaxed));
        let mut options = MqttOptions::new(&id, "127.0.0.1", port);
        options.set_max_packet_size(1 << 20, 64 << 20);
        let (client, mut connection) = Client::new(options, 8);
        connection.eventloop.network_options.set_tcp_nodelay(true);
        let topics = ["weir/events/#".into(), format!("weir/replies/{id}")];
        client
            .subscribe_many(topics.map(|topic| SubscribeFilter::new(topic, QoS::AtLeastOnce)))
            .unwrap();
        let mut peer =
            Self { id, client, connection, events: Vec::new(), replies: VecDeque::new() };
        peer.poll_until(|packet, _| matches!(packet, Packet::SubAck(_)));
        peer
    }

    /// Returns once the broker has it.
    pub fn publish(&mut self, topic: &str, payload: impl ToString, retain: bool) {
        self.client.publish(topic, QoS::AtLeastOnce, retain, payload.to_string()).unwrap();
        self.poll_until(|packet, _| matches!(packet, Packet::PubAck(_)));
    }

    /// Sends a request, and waits for the next reply.
    pub fn ask(&mut self, operation: &str, payload: impl ToString) -> Value {
        self.send(operation, payload);
        self.reply()
    }

    pub fn send(&mut self, operation: &str, payload: impl ToString) {
        self.publish(&format!("weir/requests/{}/{operation}", self.id), payload, false);
    }

    pub fn reply(&mut self) -> Value {
        while self.replies.is_empty() {
            self.poll_until(|_, _| true);
        }
        self.replies.pop_front().unwrap()
    }

    /// The first event with this cause since joining.
    pub fn event(&mut self, cause: &str) -> Value {
        let find = |events: &[Value]| events.iter().find(|event| event["cause"] == cause).cloned();
        if find(&self.events).is_none() {
            self.poll_until(|_, events| find(events).is_some());
        }
        find(&self.events).unwrap()
    }

    fn poll_until(&mut self, done: impl Fn(&Packet, &[Value]) -> bool) {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            let event = self.connection.recv_timeout(left).expect("a packet in time").unwrap();
            let Event::Incoming(packet) = event else { continue };
            if let Packet::Publish(message) = &packet {
                let payload = serde_json::from_slice(&message.payload).unwrap();
                match message.topic.starts_with("weir/replies/") {
                    true => self.replies.push_back(payload),
                    false => self.events.push(payload),
                }
            }
            if done(&packet, &self.events) {
                return;
            }
        }
    }
}
