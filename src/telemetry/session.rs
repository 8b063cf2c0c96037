//! One connection to the broker, kept up for as long as it is polled.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use rumqttc::{
    AsyncClient, Event, EventLoop, MqttOptions, Packet, Publish, QoS, Request, Subscribe,
    SubscribeFilter, SubscribeReasonCode,
};

use super::address::BrokerUrl;

/// The most that MQTT allows. With any lower limit, a retained message over it would end every
/// connection as soon as it subscribed.
const MAX_PACKET_BYTES: usize = 268_435_455;
const KEEP_ALIVE: Duration = Duration::from_secs(15);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(5);
/// How many publications wait for an absent broker.
const OUTBOX: usize = 256;

pub enum Notice {
    /// Or, with no topics, connected.
    Subscribed,
    Message(Publish),
    /// The connection ended or could not be made, for this reason.
    Lost(String),
}

pub struct Session {
    events: EventLoop,
    subscription: Subscribe,
    subscribed_at: Option<Instant>,
    back_off: Duration,
    must_wait: bool,
}

impl Session {
    pub fn new(url: &BrokerUrl, topics: &[&str], qos: QoS) -> (Self, AsyncClient) {
        // Two clients with one id would keep throwing each other off the broker.
        let id = format!("weir{:016x}", RandomState::new().hash_one(std::process::id()));
        let mut options = MqttOptions::new(id, &url.host, url.port);
        options.set_keep_alive(KEEP_ALIVE).set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        let (client, mut events) = AsyncClient::new(options, OUTBOX);
        events.network_options.set_tcp_nodelay(true);
        let subscription = Subscribe::new_many(
            topics.iter().map(|&topic| SubscribeFilter::new(topic.into(), qos)),
        );
        let session = Self {
            events,
            subscription,
            subscribed_at: None,
            back_off: FIRST_RETRY,
            must_wait: false,
        };
        (session, client)
    }

    pub async fn next(&mut self) -> Notice {
        if std::mem::take(&mut self.must_wait) {
            tokio::time::sleep(self.back_off).await;
            self.back_off = (self.back_off * 2).min(LONGEST_RETRY);
        }
        loop {
            match self.events.poll().await {
                Ok(Event::Incoming(Packet::ConnAck(_))) if self.subscription.filters.is_empty() => {
                    return self.settle();
                }
                // Not through the client, whose queue may be full and is drained only by this loop.
                Ok(Event::Incoming(Packet::ConnAck(_))) => {
                    self.events.pending.push_front(Request::Subscribe(self.subscription.clone()));
                }
                Ok(Event::Incoming(Packet::SubAck(answer))) => {
                    if answer.return_codes.contains(&SubscribeReasonCode::Failure) {
                        self.events.clean();
                        return self.lose("the broker refused the subscription".into());
                    }
                    return self.settle();
                }
                Ok(Event::Incoming(Packet::Publish(message))) => return Notice::Message(message),
                Ok(_) => {}
                Err(error) => return self.lose(error.to_string()),
            }
        }
    }

    fn settle(&mut self) -> Notice {
        self.subscribed_at = Some(Instant::now());
        Notice::Subscribed
    }

    fn lose(&mut self, reason: String) -> Notice {
        // A broker that accepts and then drops at once must not reset the back-off.
        if self.subscribed_at.take().is_some_and(|since| since.elapsed() > LONGEST_RETRY) {
            self.back_off = FIRST_RETRY;
        }
        self.must_wait = true;
        Notice::Lost(reason)
    }
}
