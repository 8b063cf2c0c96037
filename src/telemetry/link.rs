//! The daemon's side of the broker.

use std::cell::Cell;
use std::collections::HashMap;
use std::mem::discriminant;
use std::time::{Duration, Instant};

use rumqttc::QoS;
use tracing::{info, warn};

use super::collector::{Batch, Delivery, Lane, Mapping, Reader};
use super::discard::Discard;
use super::endpoint::Endpoint;
use super::event::Publisher;
use super::payload::{DEMAND_TOPIC, Decoded, LINK_TOPIC, LOAD_TOPIC, NODE_TOPIC};
use super::session::{Message, Notice, Session};
use crate::model::{DemandSample, LinkLoad, LinkReport, NodeReport, Timestamp};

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
    mapping: Mapping,
    samples: Session,
    reports: Session,
}

impl Link {
    pub fn new(url: Endpoint, mapping: Mapping) -> (Self, Publisher) {
        // The next sample replaces a lost one; nothing replaces a lost link report.
        let (samples, _) = Session::new(&url, &topics(&mapping, Lane::Rates), QoS::AtMostOnce);
        let (reports, client) =
            Session::new(&url, &topics(&mapping, Lane::States), QoS::AtLeastOnce);
        (Self { url, mapping, samples, reports }, Publisher::new(client))
    }

    /// Runs until it is dropped.
    pub async fn run(self, sink: impl Sink, now: fn() -> Timestamp) {
        let Self { url, mapping, samples, reports } = self;
        let on_state = tally_of_two(|both| sink.connected(both));
        let serve = async |session, lane| {
            let mut reader = Reader::new(mapping.clone()).only(lane);
            let on_message = async |message: Message| {
                let batch = match &message.payload {
                    Ok(payload) => {
                        let (topic, retained) = (&*message.topic, message.retain);
                        reader.read(Delivery { topic, payload, retained, arrived: now() })
                    }
                    Err(_) => reader.oversized(&message.topic),
                };
                deliver(batch, &sink)
            };
            follow(session, &url, &topics(&mapping, lane).join(", "), &on_state, on_message).await;
        };
        tokio::join!(serve(reports, Lane::States), serve(samples, Lane::Rates));
    }
}

fn topics(mapping: &Mapping, lane: Lane) -> Vec<&str> {
    let own = match lane {
        Lane::Rates => [DEMAND_TOPIC, LOAD_TOPIC],
        Lane::States => [LINK_TOPIC, NODE_TOPIC],
    };
    own.into_iter().chain(mapping.topics(lane)).collect()
}

/// Returns what was wrong with the message.
fn deliver(mut batch: Batch, sink: &impl Sink) -> Option<String> {
    fn pass<Reading>(decoded: Decoded<Reading>, to: impl Fn(Vec<Reading>, &[(Discard, usize)])) {
        if !decoded.readings.is_empty() || !decoded.discarded.is_empty() {
            to(decoded.readings, &decoded.discarded);
        }
    }
    let complaint = batch.complaint();
    pass(batch.link_reports, |reports, discarded| sink.link_reports(reports, discarded));
    pass(batch.node_reports, |reports, discarded| sink.node_reports(reports, discarded));
    pass(batch.link_loads, |loads, discarded| sink.link_loads(loads, discarded));
    pass(batch.samples, |samples, discarded| sink.samples(samples, discarded));
    complaint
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
