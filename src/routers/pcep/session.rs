//! The session of RFC 5440: opening, keeping alive and closing.

use std::time::{Duration, Instant};

use super::message::{CloseReason, ErrorCode, Incoming, Malformed, Open, Outgoing, SrpId, Timers};
use super::outbox::Outbox;

/// OpenWait, and KeepWait.
pub const OPENING: Duration = Duration::from_secs(60);
/// MAX-UNKNOWN-MESSAGES, and the time in which they are counted.
const UNKNOWN_LIMIT: (usize, Duration) = (5, Duration::from_secs(60));

pub struct Session {
    pub outbox: Outbox,
    state: State,
    number: u8,
    /// weir's own. The router's are in its Open.
    timers: Timers,
    has_negotiated: bool,
    last_sent: Instant,
    last_heard: Instant,
    unknown_at: Vec<Instant>,
}

enum State {
    AwaitingOpen { until: Instant },
    AwaitingKeepalive { open: Open, until: Instant },
    Up(Open),
    Ended { cause: String },
}

impl Session {
    pub fn new(timers: Timers, number: u8, last_srp: SrpId, now: Instant) -> Self {
        let mut outbox = Outbox::new(last_srp, now);
        outbox.push(Outgoing::Open { timers, session: number });
        Self {
            outbox,
            state: State::AwaitingOpen { until: now + OPENING },
            number,
            timers,
            has_negotiated: false,
            last_sent: now,
            last_heard: now,
            unknown_at: Vec::new(),
        }
    }

    /// The router's Open, while the session is up.
    pub fn established(&self) -> Option<Open> {
        if let State::Up(open) = self.state { Some(open) } else { None }
    }

    pub fn ended(&self) -> Option<&str> {
        if let State::Ended { cause } = &self.state { Some(cause) } else { None }
    }

    /// Gives back a message that is not about the session itself.
    pub fn handle_message(&mut self, message: Incoming, now: Instant) -> Option<Incoming> {
        self.last_heard = now;
        match (&self.state, message) {
            (State::Ended { .. }, _) | (State::Up(_), Incoming::Keepalive) => {}
            (_, Incoming::Close(reason)) => {
                self.end(format!("it closed the session: {reason}"), []);
            }
            (State::AwaitingOpen { .. }, Incoming::Open(open)) => self.consider(open, now),
            (&State::AwaitingKeepalive { open, .. }, Incoming::Keepalive) => {
                self.state = State::Up(open);
            }
            (State::Up(_), Incoming::Unknown | Incoming::Open(_)) => self.count_unknown(now),
            (State::Up(_), message) => return Some(message),
            (
                _,
                Incoming::Error {
                    code: ErrorCode::NEGOTIABLE_OPEN, proposal: Some(timers), ..
                },
            ) => {
                self.negotiate(timers);
            }
            (_, Incoming::Error { code, .. }) => {
                self.end(format!("it refused the session with {code}"), []);
            }
            _ => self.refuse(ErrorCode::INVALID_OPEN, "it spoke before the session was open"),
        }
        None
    }

    pub fn handle_malformed(&mut self, fault: Malformed) {
        let cause = format!("it sent a malformed message: {fault}");
        if self.established().is_none() {
            return self.refuse(ErrorCode::INVALID_OPEN, &cause);
        }
        let code = if let Malformed::Missing(_, code) = fault { code } else { None };
        let close = Outgoing::Close(CloseReason::MALFORMED);
        self.end(cause, code.map(Outgoing::Error).into_iter().chain([close]));
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        if self.deadline().is_some_and(|deadline| now >= deadline) {
            match self.state {
                State::Up(open) => self.end(
                    format!("it was silent for {} s", open.timers.dead),
                    [Outgoing::Close(CloseReason::DEAD_TIMER)],
                ),
                State::AwaitingOpen { .. } => self.refuse(ErrorCode::NO_OPEN, "it sent no Open"),
                _ => self.refuse(ErrorCode::NO_KEEPALIVE, "it did not accept weir's Open"),
            }
        }
        if self.keepalive_due().is_some_and(|due| now >= due) {
            self.outbox.push(Outgoing::Keepalive);
        }
    }

    pub fn poll_transmit(&mut self, now: Instant) -> Option<Outgoing> {
        self.outbox.poll(now).inspect(|_| self.last_sent = now)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        [self.deadline(), self.keepalive_due(), self.outbox.poll_timeout()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Sends `last` and nothing more. The first cause stands.
    pub fn end(&mut self, cause: String, last: impl IntoIterator<Item = Outgoing>) {
        if self.ended().is_none() {
            self.state = State::Ended { cause };
            self.outbox.finish(last);
        }
    }

    fn consider(&mut self, open: Open, now: Instant) {
        match open {
            Open { is_stateful: false, .. } => {
                self.refuse(ErrorCode::UNACCEPTABLE_OPEN, "it does not offer stateful PCEP");
            }
            Open { depth: None, .. } => {
                self.refuse(ErrorCode::UNACCEPTABLE_OPEN, "it does not offer segment routing");
            }
            Open { depth: Some(0), .. } => self.refuse(ErrorCode::ZERO_DEPTH, "its MSD is zero"),
            _ => {
                self.state = State::AwaitingKeepalive { open, until: now + OPENING };
                self.outbox.push(Outgoing::Keepalive);
            }
        }
    }

    /// Takes the router's timers for weir's own, once.
    fn negotiate(&mut self, timers: Timers) {
        let would_expire = timers.dead != 0 && !(1..timers.dead).contains(&timers.keepalive);
        if self.has_negotiated || would_expire {
            return self.refuse(ErrorCode::UNACCEPTABLE_PROPOSAL, "no timers suit both sides");
        }
        (self.timers, self.has_negotiated) = (timers, true);
        self.outbox.push(Outgoing::Open { timers, session: self.number });
    }

    fn count_unknown(&mut self, now: Instant) {
        let (limit, span) = UNKNOWN_LIMIT;
        self.unknown_at.retain(|&at| now < at + span);
        self.unknown_at.push(now);
        if self.unknown_at.len() < limit {
            self.outbox.push(Outgoing::Error(ErrorCode::UNSUPPORTED));
        } else {
            let close = Outgoing::Close(CloseReason::UNKNOWN_MESSAGES);
            self.end("it keeps sending messages of unknown types".into(), [close]);
        }
    }

    fn refuse(&mut self, code: ErrorCode, cause: &str) {
        self.end(cause.into(), [Outgoing::Error(code)]);
    }

    fn deadline(&self) -> Option<Instant> {
        match self.state {
            State::AwaitingOpen { until } | State::AwaitingKeepalive { until, .. } => Some(until),
            // A router that sends no keepalives may be silent for ever.
            State::Up(Open { timers, .. }) if timers.keepalive != 0 => {
                after(self.last_heard, timers.dead)
            }
            State::Up(_) | State::Ended { .. } => None,
        }
    }

    fn keepalive_due(&self) -> Option<Instant> {
        let is_quiet = self.established().is_some() && self.outbox.backlog() == 0;
        after(self.last_sent, self.timers.keepalive).filter(|_| is_quiet)
    }
}

fn after(start: Instant, seconds: u8) -> Option<Instant> {
    (seconds != 0).then(|| start + Duration::from_secs(seconds.into()))
}
