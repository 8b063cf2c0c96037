//! From requests by MQTT to the operations that HTTP's requests get.

use std::sync::Arc;

use axum::http::StatusCode;
use serde::Serialize;

use crate::http::{Decision, Explanation, Failure, MAX_BATCH_BYTES, Operation, Reply, Service};
use crate::telemetry::{Envelope, Responder, Unanswered, Unread};

pub struct Requests(Arc<Service>);

#[derive(Serialize)]
#[serde(untagged)]
pub enum Body {
    Reply(Reply),
    Error(Box<Explanation>),
}

impl Requests {
    pub fn new(service: Arc<Service>) -> Self {
        let requests = Self(service);
        requests.connected(false);
        requests
    }

    fn decide(&self, operation: &str, envelope: &Envelope<'_>) -> Result<Decision, Failure> {
        let operation = match (operation, envelope.id.as_deref()) {
            ("check", None) => Operation::Check,
            ("reserve", None) => Operation::Reserve,
            ("batch", None) => Operation::Batch,
            ("amend", Some(id)) => Operation::Amend { id },
            ("release", Some(id)) => Operation::Release { id },
            ("check" | "reserve" | "batch", Some(_)) => {
                return Err(Failure::invalid("id: belongs in `body`"));
            }
            ("amend" | "release", None) => {
                return Err(Failure::invalid("id: is needed, beside any `body`"));
            }
            _ => {
                let error = "the operations are check, reserve, batch, amend and release";
                return Err(Failure::new(StatusCode::NOT_FOUND, "unknown_route", error));
            }
        };
        let body = match (envelope.body, operation) {
            (Some(body), _) => Ok(body.get().as_bytes()),
            (None, Operation::Release { .. }) => Ok(&[][..]),
            (None, _) => Err(Failure::invalid("missing field `body`")),
        };
        Ok(self.0.decide(operation, body))
    }
}

impl Responder for Requests {
    type Body = Body;
    const MAX_BYTES: usize = MAX_BATCH_BYTES;

    fn respond(
        &self,
        operation: &str,
        request: Result<Envelope<'_>, Unread>,
    ) -> impl Future<Output = (u16, Body)> + Send + use<> {
        let service = self.0.clone();
        service.metrics.mqtt_requests.inc();
        let decision =
            request.map_err(failure).and_then(|request| self.decide(operation, &request));
        async move {
            match async { service.answer(decision?).await }.await {
                Ok((status, reply)) => (status.as_u16(), Body::Reply(reply)),
                Err(Failure { status, explanation }) => (status.as_u16(), Body::Error(explanation)),
            }
        }
    }

    fn ignore(&self, reason: Unanswered) {
        self.0.metrics.count_ignored_requests(reason.label(), 1);
    }

    fn connected(&self, connected: bool) {
        self.0.with_conditions(|conditions| conditions.requests_cut_off = !connected);
    }
}

fn failure(unread: Unread) -> Failure {
    match unread {
        Unread::Malformed(error) if error.is_data() => Failure::invalid(error.to_string()),
        Unread::Malformed(error) => Failure::not_json(&error),
        Unread::Oversized => {
            let error = format!("the request is over the limit of {MAX_BATCH_BYTES} bytes");
            Failure::new(StatusCode::PAYLOAD_TOO_LARGE, "invalid", error)
        }
    }
}
