//! Every answer that is not a success, as JSON.

use std::fmt::Arguments;

use axum::Json;
use axum::extract::rejection::{BytesRejection, PathRejection, QueryRejection};
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};

use super::messages::{Explanation, Narrows};
use crate::admission::{AdmitError, Reason, Refused};
use crate::model::{DemandRef, Mbps, Name};

#[derive(Debug)]
pub struct Failure {
    pub status: StatusCode,
    pub explanation: Box<Explanation>,
}

impl Failure {
    pub fn new(status: StatusCode, code: &'static str, error: impl Into<String>) -> Self {
        let (code, error) = (Name::new_static(code), error.into());
        Self { status, explanation: Box::new(Explanation { code, error, ..Default::default() }) }
    }

    pub fn code(&self) -> &str {
        &self.explanation.code
    }

    pub fn not_json(error: &serde_json::Error) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid", format!("not JSON: {error}"))
    }

    pub fn no_reservation(id: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, "unknown_reservation", format!("no reservation {id:?}"))
    }

    pub fn invalid(error: impl Into<String>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid", error)
    }

    pub fn not_ready() -> Self {
        Self::unavailable("no plan is in force yet")
    }

    pub fn unavailable(error: &str) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "not_ready", error)
    }

    pub fn store_failed() -> Self {
        let error = "the store cannot be written; the daemon's status says why";
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "store_failed", error)
    }

    pub fn internal(cause: impl ToString) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", cause.to_string())
    }

    pub fn refused(error: AdmitError, DemandRef { vpn, class, from, to }: DemandRef<'_>) -> Self {
        let demand = format_args!("{vpn}/{class}/{from}/{to}");
        match error {
            AdmitError::NotReady => Self::not_ready(),
            AdmitError::UnknownDemand => {
                let error = format!("the scenario has no demand {demand}");
                Self::new(StatusCode::NOT_FOUND, "unknown_demand", error)
            }
            AdmitError::UnknownId => {
                Self::new(StatusCode::NOT_FOUND, "unknown_reservation", "no such reservation")
            }
            AdmitError::IdInUse => {
                let error =
                    "id: already held for another demand, rate or start, or twice in the batch";
                Self::new(StatusCode::UNPROCESSABLE_ENTITY, "id_in_use", error)
            }
            AdmitError::EmptyWindow => Self::invalid("the reservation would end before it starts"),
            AdmitError::Refused(refused) => Self::no_room(refused, demand),
        }
    }

    fn no_room(Refused { reason, bottleneck, available }: Refused, demand: Arguments<'_>) -> Self {
        let available_mbps = Mbps::from(available);
        let left = format_args!("{demand} has {available_mbps} left");
        let error = match (reason, &bottleneck) {
            (Reason::Capped, _) => format!("{left} within its max_mbps"),
            (Reason::Full, Some(arc)) => format!("{left} on {arc}"),
            (Reason::Unprotected, Some(arc)) => format!("{left} that can be protected, on {arc}"),
            (Reason::Replanning, Some(arc)) => format!("{left} on {arc} while the plan changes"),
            (Reason::NoPath, Some(arc)) => format!("{demand} has no path, for want of {arc}"),
            (_, None) => format!("{demand} has no path that its class allows"),
        };
        let mut failure = Self::new(StatusCode::CONFLICT, reason.label(), error);
        failure.explanation.available_mbps = Some(available_mbps);
        failure.explanation.bottleneck = bottleneck.map(|arc| Narrows { arc, available_mbps });
        failure
    }

    /// Lays it at the door of one member of a batch.
    pub fn of_member(mut self, at: usize) -> Self {
        self.explanation.error.insert_str(0, &format!("reservations[{at}]: "));
        self.explanation.member = Some(at);
        self
    }
}

impl From<BytesRejection> for Failure {
    fn from(rejection: BytesRejection) -> Self {
        Self::new(rejection.status(), "invalid", rejection.body_text())
    }
}

impl From<PathRejection> for Failure {
    fn from(rejection: PathRejection) -> Self {
        Self::new(rejection.status(), "invalid", rejection.body_text())
    }
}

impl From<QueryRejection> for Failure {
    fn from(rejection: QueryRejection) -> Self {
        Self::new(rejection.status(), "invalid", rejection.body_text())
    }
}

impl From<Failure> for String {
    fn from(failure: Failure) -> Self {
        failure.explanation.error
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let advice = match self.status {
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, r#"Bearer realm="weir""#)),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                Some((RETRY_AFTER, "1"))
            }
            _ => None,
        };
        let advice = advice.map(|(name, value)| [(name, HeaderValue::from_static(value))]);
        (self.status, advice, Json(self.explanation)).into_response()
    }
}
