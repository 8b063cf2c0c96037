//! What a connection is waiting for, and so how long it may stay.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep_until};

use super::config::HttpConfig;
use super::refusal::Refusal;

/// When places are short, a new connection has this long to make a request that is let in.
const NEWCOMER_GRACE: Duration = Duration::from_millis(100);
/// And one that has made such a request may pause for this long.
const REGULAR_GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// The TLS handshake, or a request's headers.
    Opening,
    Body,
    /// The client waits for weir.
    Working,
    /// An answer is ready, and the client takes none of it.
    Stalled,
    Idle,
}

pub struct Activity(Mutex<State>);

#[derive(Clone, Copy)]
struct State {
    phase: Phase,
    since: Instant,
    /// Until a request of its is let in to a route that takes a role: when it connected.
    newcomer: Option<Instant>,
}

impl Activity {
    pub fn new() -> Self {
        let since = Instant::now();
        Self(Mutex::new(State { phase: Phase::Opening, since, newcomer: Some(since) }))
    }

    pub fn enter(&self, phase: Phase) {
        self.state().enter(phase);
    }

    pub fn become_regular(&self) {
        self.state().newcomer = None;
    }

    /// `None` if it may not be closed to make room. Otherwise the least goes first: newcomers
    /// before regulars, and then whichever has waited longest.
    pub fn claim(&self, now: Instant) -> Option<(bool, Instant)> {
        let State { phase, since, newcomer } = *self.state();
        let (since, grace) = newcomer.map_or((since, REGULAR_GRACE), |at| (at, NEWCOMER_GRACE));
        (phase != Phase::Working && now >= since + grace).then_some((newcomer.is_none(), since))
    }

    /// Ends when the client has taken too long; an idle one has done nothing wrong.
    /// It looks at the phase only now and then, so that a request costs no timer.
    pub async fn overdue(&self, config: &HttpConfig) -> Option<Refusal> {
        loop {
            let (State { phase, since, .. }, now) = (*self.state(), Instant::now());
            let next_look = now + config.request_timeout.min(config.idle_timeout);
            let (deadline, fault) = match phase {
                Phase::Opening => (since + config.request_timeout, Some(Refusal::SlowRequest)),
                Phase::Stalled => (since + config.request_timeout, Some(Refusal::SlowReader)),
                Phase::Idle => (since + config.idle_timeout, None),
                // Whoever reads the body times it, and can still answer.
                Phase::Body | Phase::Working => (next_look, None),
            };
            if deadline <= now {
                return fault;
            }
            sleep_until(deadline.min(next_look)).await;
        }
    }

    fn note_input(&self) {
        let mut state = self.state();
        if state.phase == Phase::Idle {
            state.enter(Phase::Opening);
        }
    }

    fn note_output(&self, is_blocked: bool) {
        let mut state = self.state();
        match (state.phase, is_blocked) {
            (Phase::Idle, true) => state.enter(Phase::Stalled),
            (Phase::Stalled, false) => state.enter(Phase::Idle),
            _ => {}
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn enter(&mut self, phase: Phase) {
        (self.phase, self.since) = (phase, Instant::now());
    }
}

/// A socket that keeps its connection's [`Activity`] up to date.
pub struct Watched<'a> {
    pub socket: TcpStream,
    pub activity: &'a Activity,
}

impl AsyncRead for Watched<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.socket).poll_read(context, buffer);
        if read.is_ready() {
            self.activity.note_input();
        }
        read
    }
}

impl AsyncWrite for Watched<'_> {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.socket).poll_write_vectored(context, slices);
        self.activity.note_output(written.is_pending());
        written
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}
