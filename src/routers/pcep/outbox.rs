//! Messages waiting to be sent, and the pace at which they go.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::message::{Outgoing, SrpId};

/// FRR stalls once 64 KiB wait unread, and nothing acknowledges a reply, so only pace prevents it.
pub const BURST: usize = 32;
pub const PAUSE: Duration = Duration::from_millis(25);
/// The number above it is reserved, as zero is.
const LAST_SRP: u32 = u32::MAX - 1;

pub struct Outbox {
    queue: VecDeque<Outgoing>,
    burst_began: Instant,
    sent_in_burst: usize,
    last_srp: SrpId,
}

impl Outbox {
    pub fn new(last_srp: SrpId, now: Instant) -> Self {
        Self { queue: VecDeque::new(), burst_began: now, sent_in_burst: 0, last_srp }
    }

    pub fn push(&mut self, message: Outgoing) {
        self.queue.push_back(message);
    }

    pub fn backlog(&self) -> usize {
        self.queue.len()
    }

    /// Drops what waits, and lets `last` go at once.
    pub fn finish(&mut self, last: impl IntoIterator<Item = Outgoing>) {
        (self.queue, self.sent_in_burst) = (last.into_iter().collect(), 0);
    }

    pub fn fresh_srp(&mut self) -> SrpId {
        self.last_srp = SrpId(self.last_srp.0 % LAST_SRP + 1);
        self.last_srp
    }

    pub fn poll(&mut self, now: Instant) -> Option<Outgoing> {
        if now >= self.burst_began + PAUSE {
            (self.burst_began, self.sent_in_burst) = (now, 0);
        }
        let message = self.queue.pop_front_if(|_| self.sent_in_burst < BURST)?;
        self.sent_in_burst += 1;
        Some(message)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        (!self.queue.is_empty()).then(|| self.burst_began + PAUSE)
    }
}
