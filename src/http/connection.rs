//! One connection, from its handshake to its close.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::header::{CACHE_CONTROL, X_CONTENT_TYPE_OPTIONS, X_FRAME_OPTIONS};
use axum::http::{HeaderValue, Request};
use axum::response::Response;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, copy, sink};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tracing::debug;

use super::activity::{Phase, Watched};
use super::guard::Caller;
use super::refusal::Refusal;

/// The request line counts too.
const MAX_HEADER_BYTES: usize = 16 << 10;
const MAX_BUFFER_BYTES: usize = 64 << 10;
/// How long a refused client may go on sending before it reads why.
const LINGER: Duration = Duration::from_secs(2);
/// The first byte that a TLS client sends.
const TLS_HANDSHAKE: u8 = 22;

pub struct Connection {
    pub caller: Arc<Caller>,
    pub router: Router,
    pub stop: CancellationToken,
    /// The answer to whatever it asks, if it is not to be served.
    pub refusal: Option<Refusal>,
}

impl Connection {
    pub async fn run(self, socket: TcpStream) {
        // Without it, answers are only slower.
        let _ = socket.set_nodelay(true);
        let Caller { guard, activity } = &*self.caller;
        tokio::select! {
            biased;
            () = self.open(Watched { socket, activity }) => {}
            fault = activity.overdue(&guard.access.config) => {
                fault.into_iter().for_each(|fault| guard.count(fault));
            }
        }
    }

    async fn open(&self, stream: Watched<'_>) {
        let Some(tls) = self.caller.guard.access.tls() else {
            return self.converse(stream, self.refusal).await;
        };
        let mut first = [0];
        let peeked = self.stop.run_until_cancelled(stream.socket.peek(&mut first)).await;
        if !matches!(peeked, Some(Ok(1))) {
            return;
        }
        if first != [TLS_HANDSHAKE] {
            return self.converse(stream, Some(Refusal::Tls)).await;
        }
        match self.stop.run_until_cancelled(TlsAcceptor::from(tls).accept(stream)).await {
            Some(Ok(stream)) => {
                self.caller.activity.enter(Phase::Opening);
                self.converse(stream, self.refusal).await;
            }
            Some(Err(error)) => {
                debug!("a TLS handshake failed: {error}");
                self.caller.guard.count(Refusal::Tls);
            }
            None => {}
        }
    }

    async fn converse(
        &self,
        mut stream: impl AsyncRead + AsyncWrite + Unpin,
        refusal: Option<Refusal>,
    ) {
        let ended = {
            let service = service_fn(|request| self.answer(request, refusal));
            let mut exchange = pin!(
                http1::Builder::new()
                    .header_read_timeout(None)
                    .max_header_size(MAX_HEADER_BYTES)
                    .max_buf_size(MAX_BUFFER_BYTES)
                    .serve_connection(TokioIo::new(&mut stream), service)
            );
            tokio::select! {
                biased;
                ended = exchange.as_mut() => ended,
                () = self.stop.cancelled() => {
                    exchange.as_mut().graceful_shutdown();
                    exchange.await
                }
            }
        };
        match ended {
            Err(error) if error.is_parse_too_large() => {
                self.caller.guard.count(Refusal::HeaderSize)
            }
            Err(error) if error.is_parse() => self.caller.guard.count(Refusal::Malformed),
            _ => {}
        }
        // Closing with input unread sends a reset, which can overtake the answer.
        let drain = async {
            stream.shutdown().await?;
            copy(&mut stream, &mut sink()).await
        };
        self.stop.run_until_cancelled(timeout(LINGER, drain)).await;
    }

    async fn answer(
        &self,
        mut request: Request<Incoming>,
        refusal: Option<Refusal>,
    ) -> Result<Response, Infallible> {
        let Caller { guard, activity } = &*self.caller;
        let mut response = match refusal {
            Some(Refusal::Tls) => {
                guard.refuse(Refusal::Tls.because("this port takes TLS; use https://"), true)
            }
            Some(reason) => {
                let error = "every connection that http.max_connections allows is in use";
                guard.refuse(reason.because(error), true)
            }
            None => {
                request.extensions_mut().insert(self.caller.clone());
                TowerToHyperService::new(self.router.clone()).call(request).await?
            }
        };
        let headers = response.headers_mut();
        headers.entry(CACHE_CONTROL).or_insert(const { HeaderValue::from_static("no-store") });
        headers.insert(X_CONTENT_TYPE_OPTIONS, const { HeaderValue::from_static("nosniff") });
        headers.insert(X_FRAME_OPTIONS, const { HeaderValue::from_static("DENY") });
        activity.enter(Phase::Idle);
        Ok(response)
    }
}
