//! The ways in which a client is turned away before its request is looked into.

use axum::http::StatusCode;

use super::failure::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Unauthenticated,
    Forbidden,
    ForeignHost,
    ForeignOrigin,
    ContentType,
    BodySize,
    HeaderSize,
    Malformed,
    Tls,
    SlowRequest,
    SlowReader,
    Busy,
    Connections,
    Displaced,
    AcceptFailed,
}

/// A refusal that is still to be counted and answered.
#[derive(Debug)]
pub struct Refused {
    pub reason: Refusal,
    error: String,
}

impl Refusal {
    pub const ALL: [Self; 15] = [
        Self::Unauthenticated,
        Self::Forbidden,
        Self::ForeignHost,
        Self::ForeignOrigin,
        Self::ContentType,
        Self::BodySize,
        Self::HeaderSize,
        Self::Malformed,
        Self::Tls,
        Self::SlowRequest,
        Self::SlowReader,
        Self::Busy,
        Self::Connections,
        Self::Displaced,
        Self::AcceptFailed,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Unauthenticated => "unauthenticated",
            Self::Forbidden => "forbidden",
            Self::ForeignHost => "foreign_host",
            Self::ForeignOrigin => "foreign_origin",
            Self::ContentType => "content_type",
            Self::BodySize => "body_size",
            Self::HeaderSize => "header_size",
            Self::Malformed => "malformed",
            Self::Tls => "tls",
            Self::SlowRequest => "slow_request",
            Self::SlowReader => "slow_reader",
            Self::Busy => "busy",
            Self::Connections => "connections",
            Self::Displaced => "displaced",
            Self::AcceptFailed => "accept_failed",
        }
    }

    pub fn because(self, error: impl Into<String>) -> Refused {
        Refused { reason: self, error: error.into() }
    }
}

impl From<Refused> for Failure {
    fn from(Refused { reason, error }: Refused) -> Self {
        use Refusal::*;
        let (status, code) = match reason {
            Unauthenticated => (StatusCode::UNAUTHORIZED, reason.label()),
            Forbidden | ForeignHost | ForeignOrigin => (StatusCode::FORBIDDEN, reason.label()),
            ContentType => (StatusCode::UNSUPPORTED_MEDIA_TYPE, reason.label()),
            BodySize => (StatusCode::PAYLOAD_TOO_LARGE, "invalid"),
            HeaderSize | Malformed => (StatusCode::BAD_REQUEST, "invalid"),
            Tls => (StatusCode::BAD_REQUEST, reason.label()),
            SlowRequest | SlowReader => (StatusCode::REQUEST_TIMEOUT, reason.label()),
            Busy | Connections | Displaced | AcceptFailed => {
                (StatusCode::SERVICE_UNAVAILABLE, "busy")
            }
        };
        Self::new(status, code, error)
    }
}
