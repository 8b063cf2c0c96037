//! One connection to a router, without its socket: `handle_*` in, `poll_*` out.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use tracing::{info, warn};

use super::grants::{Claim, Errand, Grants, Verdict};
use super::message::{
    CloseReason, ErrorCode, Incoming, LspReport, Malformed, Outgoing, SrpId, Timers,
};
use super::orders::Orders;
use super::policies::Policies;
use super::session::Session;
use crate::model::{Edit, Name, Report};

/// How long a router may pause while it reports its state.
pub const SYNCHRONISING: Duration = Duration::from_secs(60);
/// The wait for more reports before a table is given. Some routers send state after their
/// end-of-synchronisation marker, and one that drops many policies reports them one by one.
pub const SETTLING: Duration = Duration::from_millis(500);
/// Of weir's policies on a router, and of messages waiting for it.
pub const LIMIT: usize = 100_000;

#[derive(Clone)]
pub struct Profile {
    pub router: Name,
    /// Where its policies start.
    pub source: Ipv4Addr,
    pub timers: Timers,
    /// For each order.
    pub timeout: Duration,
}

pub struct Peer {
    profile: Profile,
    session: Session,
    stage: Stage,
    policies: Policies,
    orders: Orders,
    grants: Grants,
    /// Set while the router differs from what the rollout was last told.
    table_due: Option<Instant>,
    reports: VecDeque<Report>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Opening,
    Synchronising { until: Instant },
    Settling { until: Instant },
    Ready,
    Lost,
}

impl Peer {
    /// `held` are the reservations from the router's earlier sessions. Instructions are numbered on
    /// from `last_srp`.
    pub fn new(
        profile: Profile,
        session: u8,
        last_srp: SrpId,
        held: Vec<Claim>,
        now: Instant,
    ) -> Self {
        Self {
            session: Session::new(profile.timers, session, last_srp, now),
            stage: Stage::Opening,
            policies: Policies::default(),
            orders: Orders::new(profile.source),
            grants: Grants::new(held, now),
            table_due: None,
            reports: VecDeque::new(),
            profile,
        }
    }

    /// Once it has, only what is left to poll matters.
    pub fn has_ended(&self) -> bool {
        self.stage == Stage::Lost
    }

    pub fn handle_message(&mut self, message: Result<Incoming, Malformed>, now: Instant) {
        match message.map(|message| self.session.handle_message(message, now)) {
            Err(fault) => self.session.handle_malformed(fault),
            Ok(Some(Incoming::Reports(reports))) => {
                reports.into_iter().for_each(|report| self.handle_report(report, now));
            }
            Ok(Some(Incoming::Requests(requests))) => {
                for request in &requests {
                    self.grants.handle_request(request, &mut self.session.outbox);
                }
            }
            Ok(Some(Incoming::Cancel(requests))) => {
                requests.into_iter().for_each(|request| self.grants.handle_cancel(request));
            }
            Ok(Some(Incoming::Error { code, about, .. })) => {
                warn!("the router sent {code}");
                about.into_iter().for_each(|srp| self.orders.handle_error(srp, code));
                if code == ErrorCode::UNKNOWN_LSP {
                    // Only a new synchronisation can show what else is not as it was reported.
                    self.close("it no longer knows an LSP that it reported", None);
                }
            }
            Ok(_) => {}
        }
        self.advance(now);
    }

    pub fn handle_order(&mut self, order: u64, edit: Edit, now: Instant) {
        let refusal = match self.session.established() {
            Some(open) if self.stage == Stage::Ready && open.takes_policies => {
                self.orders.push(order, edit, now + self.profile.timeout);
                return self.advance(now);
            }
            Some(open) if !open.takes_policies => "it does not accept PCE-initiated policies",
            _ => "it has not reported its state yet",
        };
        self.conclude(order, Err(refusal.into()));
    }

    /// Of the last [`Errand::Reserve`].
    pub fn handle_verdict(&mut self, verdict: Verdict, now: Instant) {
        let depth = self.orders.depth;
        let verdict = verdict.and_then(|segments| match segments.len() {
            needed if needed > depth => {
                Err(format!("the path needs {needed} segments, and the router can push {depth}"))
            }
            _ => Ok(segments),
        });
        self.grants.handle_verdict(verdict, &mut self.session.outbox, now);
    }

    /// The connection is gone.
    pub fn handle_disconnect(&mut self, cause: String, now: Instant) {
        self.session.end(cause, []);
        self.advance(now);
    }

    /// It may be called early.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.session.handle_timeout(now);
        match self.stage {
            Stage::Synchronising { until } if now >= until => {
                self.close(
                    "it did not finish reporting its state",
                    Some(ErrorCode::CANNOT_SYNCHRONISE),
                );
            }
            Stage::Settling { until } if now >= until => {
                info!("synchronised, with {} of weir's policies", self.policies.count());
                (self.stage, self.table_due) = (Stage::Ready, Some(now));
                self.grants.handle_synchronised(now);
            }
            _ => {}
        }
        self.grants.handle_timeout(now);
        self.advance(now);
    }

    pub fn poll_transmit(&mut self, now: Instant) -> Option<Outgoing> {
        self.session.poll_transmit(now)
    }

    pub fn poll_report(&mut self) -> Option<Report> {
        self.reports.pop_front()
    }

    pub fn poll_errand(&mut self, now: Instant) -> Option<Errand> {
        self.grants.poll_errand(&mut self.session.outbox, now)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let own = match self.stage {
            Stage::Synchronising { until } | Stage::Settling { until } => Some(until),
            Stage::Ready => self.orders.poll_timeout().or(self.table_due),
            Stage::Opening | Stage::Lost => None,
        };
        [own, self.session.poll_timeout(), self.grants.poll_timeout()].into_iter().flatten().min()
    }

    fn handle_report(&mut self, report: LspReport, now: Instant) {
        if let Stage::Synchronising { .. } = self.stage {
            self.stage = match report.ends_synchronisation() {
                true => Stage::Settling { until: now + SETTLING },
                false => Stage::Synchronising { until: now + SYNCHRONISING },
            };
        }
        if report.ends_synchronisation() {
            return;
        }
        let key = self.policies.recognise(&report);
        let has_changed = self.policies.record(&report);
        let was_ordered = self.orders.handle_report(key, &report);
        if has_changed && !was_ordered {
            self.table_due.get_or_insert(now + SETTLING);
        }
        if key.is_none() {
            self.grants.handle_report(report, now);
        }
    }

    /// Does whatever the last input has made possible.
    fn advance(&mut self, now: Instant) {
        if self.policies.count() > LIMIT {
            self.close("it reports too many policies", Some(ErrorCode::CANNOT_SYNCHRONISE));
        } else if self.session.outbox.backlog() > LIMIT {
            self.close("it asks faster than it can be answered", None);
        }
        match (self.stage, self.session.established(), self.session.ended()) {
            (Stage::Lost, ..) => {}
            (.., Some(cause)) => self.lose(cause.into()),
            (Stage::Opening, Some(open), _) => {
                self.stage = Stage::Synchronising { until: now + SYNCHRONISING };
                self.orders.depth = open.depth.map_or(0, usize::from);
            }
            (Stage::Ready, ..) => self.work(now),
            _ => {}
        }
    }

    fn work(&mut self, now: Instant) {
        while let Some((order, result)) =
            self.orders.advance(&self.policies, &mut self.session.outbox, now)
        {
            self.conclude(order, result);
        }
        // In the middle of an order a table would be out of date before it was read.
        if self.orders.is_idle() && self.table_due.take_if(|due| now >= *due).is_some() {
            let (router, rules) = (self.profile.router.clone(), self.policies.rules());
            self.reports.push_back(Report::Table { router, rules });
        }
    }

    fn lose(&mut self, cause: String) {
        self.stage = Stage::Lost;
        self.grants.abandon();
        let orders: Vec<_> = self.orders.abandon().collect();
        let result = Err(format!("the session ended: {cause}"));
        self.reports.push_back(Report::Lost { router: self.profile.router.clone(), cause });
        orders.into_iter().for_each(|order| self.conclude(order, result.clone()));
    }

    fn conclude(&mut self, order: u64, result: Result<(), String>) {
        self.reports.push_back(Report::Done { order, router: self.profile.router.clone(), result });
    }

    fn close(&mut self, cause: &str, code: Option<ErrorCode>) {
        let close = Outgoing::Close(CloseReason::UNEXPLAINED);
        self.session.end(cause.into(), code.map(Outgoing::Error).into_iter().chain([close]));
    }
}
