//! The daemon's side of the broker.

use std::cell::Cell;
use std::collections::HashMap;
use std::mem::discriminant;
use std::time::{Duration, Instant};

use rumqttc::QoS;
use tracing::{info, warn};

use super::endpoint::Endpoint;
use super::event::Publisher;
use super::payload::{self, DEMAND_TOPIC, Decoded, Discard, LINK_TOPIC, NODE_TOPIC};
use super::session::{Message, Notice, Session};
use crate::model::{DemandSample, LinkLoad, LinkReport, NodeReport};

/// A lasting fault is logged this often.
const COMPLAINT_INTERVAL: Duration = Duration::from_secs(60);

/// Where telemetry goes. No method may block: the connection is not served meanwhile.
pub trait Sink {
    fn samples(&self, samples: Vec<DemandSample>, discarded: &[(Discard, usize)]);
    fn link_loads(&self, loads: Vec<LinkLoad>, discarded: &[(Discard, usize)]);
    fn link_reports(&self, reports: Vec<LinkReport>, discarded: &[(Discard, usize)]);
    fn node_reports(&self, reports: Vec<NodeReport>, discarded: &[(Discard, usize)]);
    /// Whether all topics are subscribed.
    fn connected(&self, connected: bool);
}

/// Samples have their own connection, so that a link report never queues behind samples, in the
/// broker or in a socket.
pub struct Link {
    url: Endpoint,
    samples: Session,
    reports: Session,
}

impl Link {
    pub fn new(url: Endpoint) -> (Self, Publisher) {
        // The next sample replaces a lost one; nothing replaces a lost link report.
        let (samples, _) = Session::new(&url, &[DEMAND_TOPIC], QoS::AtMostOnce);
        let (reports, client) = Session::new(&url, &[LINK_TOPIC, NODE_TOPIC], QoS::AtLeastOnce);
        (Self { url, samples, reports }, Publisher::new(client))
    }

    /// Runs until it is dropped.
    pub async fn run(self, sink: impl Sink) {
        let on_state = tally_of_two(|both| sink.connected(both));
        let on_samples = async |message: Message| {
            let Decoded { readings, discarded, complaint } =
                decode(&message, |bytes| payload::samples(bytes, message.retain));
            sink.samples(readings, &discarded);
            complaint
        };
        let on_reports = async |message: Message| {
            if message.topic == NODE_TOPIC {
                let Decoded { readings, discarded, complaint } =
                    decode(&message, payload::node_reports);
                sink.node_reports(readings, &discarded);
                return complaint;
            }
            let Decoded { readings, discarded, complaint } =
                decode(&message, payload::link_reports);
            sink.link_reports(readings, &discarded);
            complaint
        };
        let both = format!("{LINK_TOPIC} and {NODE_TOPIC}");
        tokio::join!(
            follow(self.reports, &self.url, &both, &on_state, on_reports),
            follow(self.samples, &self.url, DEMAND_TOPIC, &on_state, on_samples),
        );
    }
}

fn decode<Reading>(
    message: &Message,
    read: impl Fn(&[u8]) -> Decoded<Reading>,
) -> Decoded<Reading> {
    message.payload.as_deref().map(read).unwrap_or_else(|_| Decoded {
        readings: Vec::new(),
        discarded: vec![(Discard::Oversized, 1)],
        complaint: Some(format!("over {} bytes", payload::MAX_PAYLOAD_BYTES)),
    })
}

/// Hears of two sessions coming and going, and says each time whether both are up.
pub(super) fn tally_of_two(tell: impl Fn(bool)) -> impl Fn(bool) {
    let sessions = Cell::new(0);
    move |up| {
        sessions.update(|count| if up { count + 1 } else { count - 1 });
        tell(sessions.get() == 2);
    }
}

/// `on_message` returns what was wrong with it, for the log.
pub(super) async fn follow(
    mut session: Session,
    url: &Endpoint,
    topic: &str,
    on_state: impl Fn(bool),
    mut on_message: impl AsyncFnMut(Message) -> Option<String>,
) {
    let (mut up, mut junk) = (false, Throttle::default());
    // By kind of cause: a broker that comes back and then refuses the password is news.
    let mut outages = HashMap::<_, Throttle>::new();
    loop {
        match session.next().await {
            Notice::Subscribed => {
                info!("connected to {url} for {topic}");
                outages.clear();
                if !std::mem::replace(&mut up, true) {
                    on_state(true);
                }
            }
            Notice::Lost(reason) => {
                if outages.entry(discriminant(&reason)).or_default().allows() {
                    warn!("no connection to {url} for {topic}, retrying: {reason}");
                }
                if std::mem::take(&mut up) {
                    on_state(false);
                }
            }
            Notice::Message(message) => {
                if let Some(complaint) = on_message(message).await.filter(|_| junk.allows()) {
                    warn!("ignoring some of {topic}: {complaint:?}");
                }
                // A flood on one topic leaves the other its turn.
                tokio::task::coop::consume_budget().await;
            }
        }
    }
}

#[derive(Default)]
struct Throttle(Option<Instant>);

impl Throttle {
    fn allows(&mut self) -> bool {
        let due = self.0.is_none_or(|last| last.elapsed() >= COMPLAINT_INTERVAL);
        if due {
            self.0 = Some(Instant::now());
        }
        due
    }
}
