//! Requests for bandwidth by MQTT, and their replies.

use rumqttc::QoS;
use serde::Serialize;
use tokio::task::JoinSet;

use super::endpoint::Endpoint;
use super::envelope::{self, Address, Envelope, REPLY_FILTER, REQUEST_FILTER, Sealed};
use super::link::{follow, tally_of_two};
use super::outbox::Outbox;
use super::session::{Message, Oversized, Session};

/// Requests that wait for the disk, or whose replies wait for the broker. Any more stay unread.
const MAX_IN_FLIGHT: usize = 1024;

/// Whatever decides requests.
pub trait Responder: 'static {
    type Body: Serialize;

    /// A larger request is not read.
    const MAX_BYTES: usize;

    /// The request takes effect before this returns, so requests do in the order of their arrival.
    /// The future gives the status and body of the reply.
    fn respond(
        &self,
        operation: &str,
        request: Result<Envelope<'_>, Unread>,
    ) -> impl Future<Output = (u16, Self::Body)> + Send + use<Self>;

    fn ignore(&self, reason: Unanswered);

    fn connected(&self, connected: bool);
}

/// Why a request is answered without being decided.
pub enum Unread {
    /// It is not JSON, or not an envelope.
    Malformed(serde_json::Error),
    /// It is over the size limit.
    Oversized,
}

/// Why a request is neither decided nor answered.
#[derive(Clone, Copy, Debug)]
pub enum Unanswered {
    /// The broker had kept it from some earlier time.
    Retained,
    /// Its topic does not say where a reply may go.
    BadTopic,
}

impl Unanswered {
    pub const ALL: [Self; 2] = [Self::Retained, Self::BadTopic];

    pub fn label(self) -> &'static str {
        match self {
            Self::Retained => "retained",
            Self::BadTopic => "bad_topic",
        }
    }
}

/// Runs until it is dropped. Replies have a connection of their own, so that they still drain while
/// no more requests are read.
pub async fn serve_requests<Decider: Responder>(broker: Endpoint, responder: Decider) {
    let (requests, _) = Session::new(&broker, &[REQUEST_FILTER], QoS::AtLeastOnce);
    let requests = requests.with_max_payload(Decider::MAX_BYTES);
    let (replies, outbox) = Session::new(&broker, &[], QoS::AtLeastOnce);
    let on_state = tally_of_two(|both| responder.connected(both));
    let mut in_flight = JoinSet::new();
    let on_request = async |message: Message| {
        let reason = take(&message, &responder, &outbox, &mut in_flight).await.err()?;
        responder.ignore(reason);
        Some(format!("{}: {}", message.topic, reason.label()))
    };
    tokio::join!(
        follow(requests, &broker, REQUEST_FILTER, &on_state, on_request),
        follow(replies, &broker, REPLY_FILTER, &on_state, async |_| None),
    );
}

async fn take(
    message: &Message,
    responder: &impl Responder,
    outbox: &Outbox,
    in_flight: &mut JoinSet<()>,
) -> Result<(), Unanswered> {
    let address = Address::parse(&message.topic).ok_or(Unanswered::BadTopic)?;
    if message.retain {
        return Err(Unanswered::Retained);
    }
    while in_flight.try_join_next().is_some() {}
    if in_flight.len() >= MAX_IN_FLIGHT {
        in_flight.join_next().await;
    }
    let (tag, request) = match &message.payload {
        Ok(payload) => {
            let (tag, envelope) = envelope::open(payload);
            (tag, envelope.map_err(Unread::Malformed))
        }
        Err(Oversized) => (None, Err(Unread::Oversized)),
    };
    let answer = responder.respond(address.operation, request);
    let (outbox, topic, operation) =
        (outbox.clone(), address.reply_topic(), address.operation.into());
    in_flight.spawn(async move {
        let reply = {
            let (status, body) = answer.await;
            serde_json::to_vec(&Sealed { tag, operation, status, body })
        };
        let reply = reply.expect("replies are plain data");
        outbox.publish(&topic, reply).await;
    });
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::task::{Context, Waker};

    use super::*;
    use crate::telemetry::BrokerUrl;

    /// Its disk never answers.
    #[derive(Default)]
    struct Stalled {
        decided: Cell<usize>,
    }

    impl Responder for Stalled {
        type Body = ();
        const MAX_BYTES: usize = 100;

        fn respond(
            &self,
            _: &str,
            request: Result<Envelope<'_>, Unread>,
        ) -> impl Future<Output = (u16, ())> + Send + use<> {
            self.decided.update(|count| count + usize::from(request.is_ok()));
            std::future::pending()
        }

        fn ignore(&self, _: Unanswered) {}

        fn connected(&self, _: bool) {}
    }

    #[tokio::test]
    async fn a_stalled_disk_bounds_what_is_taken_on() {
        // The session is never polled, so it connects to nothing.
        let url = BrokerUrl::from(std::net::SocketAddr::from(([127, 0, 0, 1], 0)));
        let (_session, outbox) = Session::new(&url.into(), &[], QoS::AtLeastOnce);
        let (responder, mut in_flight) = (Stalled::default(), JoinSet::new());
        let message = Message {
            topic: "weir/requests/me/reserve".into(),
            retain: false,
            payload: Ok("{}".into()),
        };
        let flood =
            async { while take(&message, &responder, &outbox, &mut in_flight).await.is_ok() {} };
        // Polled once, it runs until it has to wait.
        let mut flood = std::pin::pin!(flood);
        assert!(flood.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        assert_eq!(responder.decided.get(), MAX_IN_FLIGHT);
    }
}
