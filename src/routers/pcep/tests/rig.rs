//! A [`Peer`] in virtual time, with the test as its router and its host.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use crate::model::{Label, Report, Rule};
use crate::routers::pcep::grants::{Claim, Errand};
use crate::routers::pcep::message::{Incoming, LspReport, Open, Outgoing, PlspId, SrpId, Timers};
use crate::routers::pcep::peer::{Peer, Profile, SETTLING};

pub const SOURCE: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
pub const ENDPOINT: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 9);
pub const TIMERS: Timers = Timers { keepalive: 30, dead: 120 };
pub const OPEN: Open =
    Open { timers: TIMERS, is_stateful: true, takes_policies: true, depth: Some(4) };
pub const TIMEOUT: Duration = Duration::from_secs(10);

pub struct Rig {
    pub peer: Peer,
    pub now: Instant,
    sent: Vec<Outgoing>,
}

impl Rig {
    pub fn connected(held: Vec<Claim>) -> Self {
        let profile =
            Profile { router: "A".into(), source: SOURCE, timers: TIMERS, timeout: TIMEOUT };
        let now = Instant::now();
        Self { peer: Peer::new(profile, 1, SrpId(0), held, now), now, sent: Vec::new() }
    }

    pub fn opened(open: Open, held: Vec<Claim>) -> Self {
        let mut rig = Self::connected(held);
        rig.hear(Incoming::Open(open));
        rig.hear(Incoming::Keepalive);
        rig.sent();
        rig
    }

    /// Its first table has been taken.
    pub fn ready(lsps: &[LspReport]) -> Self {
        let mut rig = Self::opened(OPEN, Vec::new());
        rig.synchronise(lsps);
        rig.reports();
        rig
    }

    pub fn synchronise(&mut self, lsps: &[LspReport]) {
        self.hear(Incoming::Reports([lsps, &[LspReport::default()]].concat()));
        self.wait(SETTLING);
    }

    pub fn hear(&mut self, message: Incoming) {
        self.peer.handle_message(Ok(message), self.now);
    }

    pub fn report(&mut self, report: LspReport) {
        self.hear(Incoming::Reports(vec![report]));
    }

    /// Wakes the peer only when it asks to be, so a timer that it fails to set never fires.
    pub fn wait(&mut self, span: Duration) {
        let end = self.now + span;
        self.transmit();
        while let Some(due) = self.peer.poll_timeout().filter(|&due| due <= end) {
            self.now = self.now.max(due);
            self.peer.handle_timeout(self.now);
            self.transmit();
        }
        self.now = end;
    }

    /// Since the last call.
    pub fn sent(&mut self) -> Vec<Outgoing> {
        self.transmit();
        std::mem::take(&mut self.sent)
    }

    pub fn reports(&mut self) -> Vec<Report> {
        std::iter::from_fn(|| self.peer.poll_report()).collect()
    }

    pub fn errand(&mut self) -> Option<Errand> {
        self.peer.poll_errand(self.now)
    }

    #[track_caller]
    pub fn assert_lost(&mut self, why: &str) {
        let reports = self.reports();
        assert!(
            matches!(&reports[0], Report::Lost { cause, .. } if cause.contains(why)),
            "{reports:?}"
        );
        assert!(self.peer.has_ended());
    }

    fn transmit(&mut self) {
        self.sent.extend(std::iter::from_fn(|| self.peer.poll_transmit(self.now)));
    }
}

pub fn policy(colour: u32, segments: &[Label]) -> Rule {
    let (endpoint, segments) = (ENDPOINT.into(), segments.into());
    Rule::Policy { colour, endpoint, segments, mbps: None, stream: None }
}

pub fn lsp(id: u32, name: &str, segments: &[Label]) -> LspReport {
    LspReport {
        lsp: PlspId(id),
        name: Some(name.into()),
        endpoint: Some(ENDPOINT.into()),
        segments: segments.into(),
        is_delegated: true,
        ..LspReport::default()
    }
}
