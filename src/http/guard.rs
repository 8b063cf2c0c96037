//! What a request has to pass before its handler sees it.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::header::CONNECTION;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;
use tracing::debug;

use super::access::Access;
use super::activity::{Activity, Phase};
use super::browsers::{check_host, check_origin, check_type};
use super::failure::Failure;
use super::refusal::{Refusal, Refused};
use super::service::Service;
use super::tokens::Role;

/// Five names of the greatest length fit, even with every byte escaped.
pub const MAX_BODY_BYTES: usize = 16 << 10;
/// For all larger bodies together.
const BODY_BUDGET_BYTES: usize = 64 << 20;

/// What a route asks of a request.
#[derive(Clone, Copy)]
pub struct Terms {
    /// `None` lets anyone in, also by a link from another site.
    pub role: Option<Role>,
    pub max_body_bytes: usize,
}

pub struct Guard {
    pub access: Arc<Access>,
    service: Arc<Service>,
    /// One permit for each request that changes something, and so waits for the disk.
    writes: Semaphore,
    body_bytes: Semaphore,
}

/// The far end of one connection. Each of its requests carries this as an extension.
pub struct Caller {
    pub guard: Arc<Guard>,
    pub activity: Activity,
}

impl Guard {
    pub fn new(access: Arc<Access>, service: Arc<Service>, connections: usize) -> Self {
        // A disk that hangs must leave connections for checks, and for finding out what is wrong.
        let writes = Semaphore::new(connections - connections / 4);
        Self { access, service, writes, body_bytes: Semaphore::new(BODY_BUDGET_BYTES) }
    }

    pub fn count(&self, reason: Refusal) {
        debug!(reason = reason.label(), "refused an HTTP client");
        self.service.metrics.count_refusal(reason);
    }

    pub fn refuse(&self, refused: Refused, hang_up: bool) -> Response {
        self.count(refused.reason);
        let mut response = Failure::from(refused).into_response();
        if hang_up {
            response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
        }
        response
    }
}

impl Caller {
    pub fn new(guard: Arc<Guard>) -> Self {
        Self { guard, activity: Activity::new() }
    }

    /// Gives `handle` the request, with its whole body, if it meets the `terms`.
    pub async fn submit<Answer: Future<Output = Response>>(
        &self,
        mut request: Request,
        terms: Terms,
        handle: impl FnOnce(Request) -> Answer,
    ) -> Response {
        let has_body = !request.body().is_end_stream();
        let _permits = match self.vet(&mut request, terms, has_body).await {
            Ok(permits) => permits,
            // The next request cannot be found behind a body that was not read.
            Err(refused) => return self.guard.refuse(refused, has_body),
        };
        if terms.role.is_some() {
            self.activity.become_regular();
        }
        self.activity.enter(Phase::Working);
        let response = handle(request).await;
        if response.status() == StatusCode::TOO_MANY_REQUESTS {
            self.guard.count(Refusal::Busy);
        }
        response
    }

    async fn vet(
        &self,
        request: &mut Request,
        Terms { role, max_body_bytes }: Terms,
        has_body: bool,
    ) -> Result<[Option<SemaphorePermit<'_>>; 2], Refused> {
        let (Guard { access, writes, .. }, headers) = (&*self.guard, request.headers());
        check_host(headers, &access.config)?;
        if let Some(needed) = role {
            check_origin(headers, &access.config)?;
            access.authorise(headers, needed)?;
            check_type(request.method(), headers, has_body)?;
        }
        let mut memory = None;
        if has_body {
            self.activity.enter(Phase::Body);
            let patience = access.config.request_timeout;
            let read = self.read(request.body_mut(), max_body_bytes, &mut memory);
            let body = timeout(patience, read).await.map_err(|_| {
                let patience = humantime::format_duration(patience);
                Refusal::SlowRequest.because(format!("the body did not arrive within {patience}"))
            })?;
            *request.body_mut() = body?.into();
        }
        let turn = (role > Some(Role::Read)).then(|| writes.try_acquire()).transpose();
        let error = "too many changes are waiting for the disk; this one was not made";
        Ok([memory, turn.map_err(|_| Refusal::Busy.because(error))?])
    }

    /// Memory is charged as it fills, so that announcing a large body takes none from others.
    async fn read<'a>(
        &'a self,
        body: &mut Body,
        limit: usize,
        memory: &mut Option<SemaphorePermit<'a>>,
    ) -> Result<Bytes, Refused> {
        let mut whole = Vec::new();
        let too_large =
            || Refusal::BodySize.because(format!("the body is over the limit of {limit} bytes"));
        if body.size_hint().lower() > limit as u64 {
            return Err(too_large());
        }
        while let Some(frame) = poll_fn(|context| Pin::new(&mut *body).poll_frame(context)).await {
            let frame = frame.map_err(|_| Refusal::Malformed.because("the body broke off"))?;
            let Ok(part) = frame.into_data() else { continue };
            let length = whole.len() + part.len();
            if length > limit {
                return Err(too_large());
            } else if length > MAX_BODY_BYTES {
                let more = self.guard.body_bytes.try_acquire_many(part.len() as u32);
                let more = more.map_err(|_| Refusal::Busy.because("too many large requests"))?;
                match memory {
                    Some(held) => held.merge(more),
                    None => *memory = Some(more),
                }
            }
            if whole.is_empty() && body.is_end_stream() {
                return Ok(part);
            }
            whole.extend_from_slice(&part);
        }
        Ok(whole.into())
    }
}
