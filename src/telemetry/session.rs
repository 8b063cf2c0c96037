//! One connection to the broker, kept up for as long as it is polled.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use bytes::Bytes;
use rumqttc::{
    Packet, PubAck, Publish, QoS, SubAck, Subscribe, SubscribeFilter, SubscribeReasonCode,
};
use tokio::time::Instant;

use super::connection::Connection;
use super::endpoint::Endpoint;
use super::frames::Frame;
use super::loss::Loss;
use super::outbox::{Deliveries, Outbox, SUBSCRIPTION_ID};
use super::payload::MAX_PAYLOAD_BYTES;

const SUBSCRIBE_TIMEOUT: Duration = Duration::from_secs(15);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(5);

pub enum Notice {
    /// Or, with no topics, connected.
    Subscribed,
    Message(Message),
    /// The connection ended or could not be made, for this reason.
    Lost(Loss),
}

pub struct Message {
    pub topic: String,
    /// Whether it comes from the broker's store, and so could be of any age.
    pub retain: bool,
    pub payload: Result<Bytes, Oversized>,
}

/// The payload was over the session's limit, and was never held in memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Oversized;

pub struct Session {
    endpoint: Endpoint,
    id: String,
    filters: Vec<SubscribeFilter>,
    max_payload: usize,
    deliveries: Deliveries,
    connection: Option<Connection>,
    connected_at: Instant,
    is_subscribed: bool,
    back_off: Duration,
    must_wait: bool,
}

impl Session {
    pub fn new(endpoint: &Endpoint, topics: &[&str], qos: QoS) -> (Self, Outbox) {
        let (deliveries, outbox) = Deliveries::new();
        let session = Self {
            endpoint: endpoint.clone(),
            // Two clients with one id would keep throwing each other off the broker.
            id: format!("weir{:016x}", RandomState::new().hash_one(std::process::id())),
            filters: topics.iter().map(|&topic| SubscribeFilter::new(topic.into(), qos)).collect(),
            max_payload: MAX_PAYLOAD_BYTES,
            deliveries,
            connection: None,
            connected_at: Instant::now(),
            is_subscribed: false,
            back_off: FIRST_RETRY,
            must_wait: false,
        };
        (session, outbox)
    }

    /// With another limit than telemetry's.
    pub fn with_max_payload(self, max_payload: usize) -> Self {
        Self { max_payload, ..self }
    }

    pub async fn next(&mut self) -> Notice {
        if std::mem::take(&mut self.must_wait) {
            tokio::time::sleep(self.back_off).await;
            self.back_off = (self.back_off * 2).min(LONGEST_RETRY);
        }
        self.advance().await.unwrap_or_else(|loss| self.lose(loss))
    }

    async fn advance(&mut self) -> Result<Notice, Loss> {
        let connection = match &mut self.connection {
            Some(connection) => connection,
            absent => {
                let opened = Connection::open(&self.endpoint, &self.id, self.max_payload).await?;
                let connection = absent.insert(opened);
                self.connected_at = Instant::now();
                if self.filters.is_empty() {
                    self.is_subscribed = true;
                    return Ok(Notice::Subscribed);
                }
                let filters = self.filters.clone();
                connection.send(&Packet::Subscribe(Subscribe { pkid: SUBSCRIPTION_ID, filters }));
                connection
            }
        };
        loop {
            while let Some(frame) = connection.take()? {
                match frame {
                    Frame::Whole(Packet::Publish(message)) => {
                        let payload = Ok(message.payload.clone());
                        return Ok(receive(connection, message, payload));
                    }
                    Frame::Skipped(message) => {
                        return Ok(receive(connection, message, Err(Oversized)));
                    }
                    Frame::Whole(Packet::PubAck(ack)) => self.deliveries.acknowledge(ack.pkid),
                    Frame::Whole(Packet::SubAck(answer)) if !self.is_subscribed => {
                        check_granted(&self.filters, &answer)?;
                        self.is_subscribed = true;
                        return Ok(Notice::Subscribed);
                    }
                    Frame::Whole(_) => {}
                }
            }
            let may_publish = self.is_subscribed && !connection.is_busy();
            let overdue = tokio::time::sleep_until(self.connected_at + SUBSCRIBE_TIMEOUT);
            tokio::select! {
                biased;
                () = overdue, if !self.is_subscribed => return Err(Loss::Silent),
                Some(packet) = self.deliveries.next(), if may_publish => connection.send(&packet),
                exchanged = connection.exchange() => exchanged?,
            }
        }
    }

    fn lose(&mut self, loss: Loss) -> Notice {
        // A broker that accepts and then drops at once must not reset the back-off.
        if std::mem::take(&mut self.is_subscribed) && self.connected_at.elapsed() > LONGEST_RETRY {
            self.back_off = FIRST_RETRY;
        }
        self.connection = None;
        self.deliveries.rewind();
        self.must_wait = true;
        Notice::Lost(loss)
    }
}

fn receive(
    connection: &mut Connection,
    message: Publish,
    payload: Result<Bytes, Oversized>,
) -> Notice {
    if message.qos == QoS::AtLeastOnce {
        connection.send(&Packet::PubAck(PubAck::new(message.pkid)));
    }
    Notice::Message(Message { topic: message.topic, retain: message.retain, payload })
}

fn check_granted(filters: &[SubscribeFilter], answer: &SubAck) -> Result<(), Loss> {
    let mut answers = filters.iter().zip(&answer.return_codes);
    match answers.find(|(_, code)| **code == SubscribeReasonCode::Failure) {
        Some((filter, _)) => Err(Loss::Forbidden(filter.path.clone())),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};

    use super::*;
    use crate::telemetry::BrokerUrl;

    const GRANTED: &[u8] = b"\x90\x03\xff\xff\x01";

    /// Connected through memory to a broker that has said this much. Its limit is four bytes.
    async fn connected(said: &[u8]) -> (Session, DuplexStream) {
        let (ours, mut theirs) = tokio::io::duplex(1024);
        let url = BrokerUrl::from(std::net::SocketAddr::from(([127, 0, 0, 1], 0)));
        let (mut session, _) = Session::new(&url.into(), &["t"], QoS::AtLeastOnce);
        session.connection = Some(Connection::over(Box::new(ours), 4, Duration::from_millis(100)));
        theirs.write_all(said).await.unwrap();
        (session, theirs)
    }

    async fn loss(session: &mut Session) -> String {
        loop {
            if let Notice::Lost(reason) = session.next().await {
                return reason.to_string();
            }
        }
    }

    #[tokio::test]
    async fn an_oversized_message_is_acknowledged_and_the_next_is_read() {
        let said = [GRANTED, b"\x32\x0a\0\x01t\0\x07large", b"\x30\x07\0\x01tfits"].concat();
        let (mut session, mut broker) = connected(&said).await;
        assert!(matches!(session.next().await, Notice::Subscribed));
        for payload in [Err(Oversized), Ok("fits".into())] {
            assert!(matches!(session.next().await, Notice::Message(got) if got.payload == payload));
        }
        loss(&mut session).await;
        assert_eq!(broker.read_u32().await.unwrap(), 0x4002_0007);
    }

    #[tokio::test]
    async fn a_broker_is_kept_while_it_answers_pings_and_no_longer() {
        let (mut session, mut broker) = connected(GRANTED).await;
        let answer_three = async {
            for _ in 0..3 {
                assert_eq!(broker.read_u16().await.unwrap(), 0xc000);
                broker.write_u16(0xd000).await.unwrap();
            }
        };
        tokio::select! {
            reason = loss(&mut session) => panic!("{reason}"),
            () = answer_three => {}
        }
        assert_eq!(loss(&mut session).await, Loss::Silent.to_string());
    }

    #[tokio::test]
    async fn a_subscription_that_is_not_granted_is_explained() {
        for (said, reason) in [
            (&b"\x90\x03\xff\xff\x80"[..], "refused the subscription to t"),
            (b"", "did not answer"),
            (b"\x15\x03\x01\0\x02\x02\x46", "is not MQTT"),
        ] {
            let (mut session, _broker) = connected(said).await;
            let told = loss(&mut session).await;
            assert!(told.contains(reason), "{told}");
        }
    }
}
