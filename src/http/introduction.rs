//! How the client says who it is, and what it says when the daemon cannot.

use rustls::CertificateError::UnknownIssuer;
use rustls::Error::{InvalidCertificate, InvalidMessage};
use ureq::http::header::AUTHORIZATION;
use ureq::http::{self, HeaderValue, Request, Response};
use ureq::middleware::{Middleware, MiddlewareNext};
use ureq::{Body, Error, SendBody};

use crate::trust::Secret;

/// Sends a token with every request.
pub struct Bearer(pub Secret);

impl Middleware for Bearer {
    fn handle(
        &self,
        mut request: Request<SendBody>,
        next: MiddlewareNext,
    ) -> Result<Response<Body>, Error> {
        let value = HeaderValue::try_from(format!("Bearer {}", self.0.expose()));
        let mut value = value.map_err(http::Error::from)?;
        value.set_sensitive(true);
        request.headers_mut().insert(AUTHORIZATION, value);
        next.handle(request)
    }
}

/// What went wrong and what to do about it, if it was TLS that failed.
pub fn tls_advice(error: &Error) -> Option<String> {
    let error = match error {
        Error::Rustls(error) => error,
        Error::Io(error) => error.get_ref()?.downcast_ref()?,
        _ => return None,
    };
    Some(match error {
        InvalidCertificate(UnknownIssuer) => {
            "its certificate is from an unknown authority; give that one's with --ca-file".into()
        }
        InvalidMessage(_) => "it does not speak TLS; try http://".into(),
        _ => error.to_string(),
    })
}
