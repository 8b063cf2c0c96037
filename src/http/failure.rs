//! Every answer that is not a success, as JSON.

use axum::Json;
use axum::extract::rejection::{BytesRejection, PathRejection, QueryRejection};
use axum::http::StatusCode;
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
        let code = Name::new_static(code);
        let explanation = Box::new(Explanation {
            code,
            error: error.into(),
            bottleneck: None,
            stretches: Vec::new(),
            prospect: None,
        });
        Self { status, explanation }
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
                let error = "id: already held for another demand, rate or start";
                Self::new(StatusCode::UNPROCESSABLE_ENTITY, "id_in_use", error)
            }
            AdmitError::EmptyWindow => Self::invalid("the reservation would end before it starts"),
            AdmitError::Refused(Refused { reason, bottleneck, available }) => {
                let available_mbps = Mbps::from(available);
                let mut failure = match bottleneck.as_ref().filter(|_| reason != Reason::NoPath) {
                    Some(arc) => Self::new(
                        StatusCode::CONFLICT,
                        "full",
                        format!("{demand} has {available_mbps} left on {arc}"),
                    ),
                    None => Self::new(
                        StatusCode::CONFLICT,
                        "no_path",
                        format!("the plan has no path for {demand}"),
                    ),
                };
                failure.explanation.bottleneck =
                    bottleneck.map(|arc| Narrows { arc, available_mbps });
                failure
            }
        }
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
        (self.status, Json(self.explanation)).into_response()
    }
}
