//! The paths that one router asked for, and the reservation behind each.
//!
//! FRR's requests name no LSP, so a reservation is numbered, and is matched to its LSP when that is
//! reported. Nothing but the reservations is stored: after a restart they are matched again, and
//! whichever of two equal ones an LSP gets makes no difference.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;
use std::time::{Duration, Instant};

use tracing::{debug, info, warn};

use super::message::{LspReport, Outgoing, PlspId, Request, RequestId};
use super::outbox::Outbox;
use crate::model::{Bps, DemandKey, Label, Mbps};

/// How long a reservation waits for its LSP to be reported, or to be asked for again.
pub const GRACE: Duration = Duration::from_secs(20);
/// How often each reservation is compared with its LSP.
pub const REVIEW: Duration = Duration::from_secs(5);
/// For so long after a synchronisation a refusal is not final. The router's trees may not be rolled
/// out yet, and FRR does not ask twice. It waits 30 s for an answer.
pub const WARM_UP: Duration = Duration::from_secs(10);
/// Of reservations, and of requests waiting.
pub const LIMIT: usize = 4096;

/// Names one of a router's reservations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub endpoint: IpAddr,
    pub number: u32,
}

/// A reservation, held or wanted.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub slot: Slot,
    pub rate: Bps,
    /// Of one from an earlier session. It keeps that, whatever the configuration now says.
    pub demand: Option<DemandKey>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Errand {
    /// No other errand follows until its verdict is in.
    Reserve(Claim),
    Release(Slot),
}

/// The segments of the path that is reserved, or why there are none.
pub type Verdict = Result<Vec<Label>, String>;

pub struct Grants {
    held: BTreeMap<Slot, Grant>,
    /// The LSPs that may have a reservation, until the router has reported them all.
    reported: Option<Vec<LspReport>>,
    waiting: VecDeque<Ask>,
    /// Those refused before `warm_at`, to be tried again then.
    deferred: Vec<Ask>,
    warm_at: Instant,
    reviews: VecDeque<Slot>,
    releases: Vec<Slot>,
    /// The claim that is out, and the request that waits for it.
    pending: Option<(Slot, Option<Ask>)>,
    next_review: Instant,
}

struct Grant {
    rate: Bps,
    demand: Option<DemandKey>,
    user: User,
    /// When it is released, unless an LSP has it.
    until: Instant,
    /// So that a lasting fault is logged once.
    is_troubled: bool,
}

#[derive(PartialEq)]
enum User {
    Nobody,
    /// It has been answered, and its LSP not yet reported.
    Request {
        id: RequestId,
        segments: Vec<Label>,
    },
    Lsp {
        id: PlspId,
        segments: Vec<Label>,
        is_delegated: bool,
    },
}

#[derive(Clone, Copy)]
struct Ask {
    id: RequestId,
    endpoint: IpAddr,
    rate: Bps,
    lsp: Option<PlspId>,
}

impl Grant {
    fn new(rate: Bps, demand: Option<DemandKey>, until: Instant) -> Self {
        Self { rate, demand, user: User::Nobody, until, is_troubled: false }
    }

    fn lsp(&self) -> Option<PlspId> {
        if let User::Lsp { id, .. } = self.user { Some(id) } else { None }
    }

    fn request(&self) -> Option<RequestId> {
        if let User::Request { id, .. } = self.user { Some(id) } else { None }
    }
}

impl Grants {
    pub fn new(held: Vec<Claim>, now: Instant) -> Self {
        let grant = |claim: Claim| (claim.slot, Grant::new(claim.rate, claim.demand, now));
        Self {
            held: held.into_iter().map(grant).collect(),
            reported: Some(Vec::new()),
            waiting: VecDeque::new(),
            deferred: Vec::new(),
            warm_at: now,
            reviews: VecDeque::new(),
            releases: Vec::new(),
            pending: None,
            next_review: now,
        }
    }

    pub fn handle_request(&mut self, request: &Request, outbox: &mut Outbox) {
        let &Request { id, endpoint, bandwidth, lsp, is_constrained } = request;
        match (endpoint, bandwidth) {
            // Such are weir's own policies after a long outage. The rollout puts them back.
            (_, None) => {
                debug!("no path for a request without a bandwidth");
                outbox.push(Outgoing::Reply { request: id, segments: None });
            }
            (None, _) => refuse(id, "it has no single endpoint", outbox),
            _ if is_constrained => refuse(id, "it has constraints other than bandwidth", outbox),
            _ if self.waiting.len() + self.deferred.len() >= LIMIT => {
                refuse(id, "too many are waiting", outbox)
            }
            (Some(endpoint), Some(rate)) => self.waiting.push_back(Ask { id, endpoint, rate, lsp }),
        }
    }

    pub fn handle_cancel(&mut self, request: RequestId) {
        self.waiting.retain(|ask| ask.id != request);
        self.deferred.retain(|ask| ask.id != request);
        if let Some((_, ask)) = &mut self.pending {
            ask.take_if(|ask| ask.id == request);
        }
        for grant in self.held.values_mut().filter(|grant| grant.request() == Some(request)) {
            grant.user = User::Nobody;
        }
    }

    /// Of an LSP that is not one of weir's policies.
    pub fn handle_report(&mut self, report: LspReport, now: Instant) {
        let has_path = !report.is_removed && !report.segments.is_empty();
        if let Some(reported) = &mut self.reported {
            reported.retain(|earlier| earlier.lsp != report.lsp);
            if has_path
                && report.bandwidth.is_some()
                && reported.len() < 2 * self.held.len() + LIMIT
            {
                reported.push(LspReport { name: None, ..report });
            }
            return;
        }
        match self.find(|_, grant| grant.lsp() == Some(report.lsp)) {
            Some(slot) if report.is_removed => self.release(slot),
            Some(slot) => self.bind(slot, &report, now),
            None if has_path => {
                if let Some(slot) = self.match_to(&report, true).or(self.match_to(&report, false)) {
                    self.bind(slot, &report, now);
                }
            }
            None => {}
        }
    }

    /// Shares the reservations of earlier sessions among the LSPs reported.
    pub fn handle_synchronised(&mut self, now: Instant) {
        let mut reported = self.reported.take().unwrap_or_default();
        self.warm_at = now + WARM_UP;
        self.held.values_mut().for_each(|grant| grant.until = now + GRACE);
        // Those whose bandwidth has changed choose last.
        for at_same_rate in [true, false] {
            reported.retain(|report| {
                let slot = self.match_to(report, at_same_rate);
                slot.inspect(|&slot| self.bind(slot, report, now)).is_none()
            });
        }
    }

    pub fn handle_verdict(&mut self, verdict: Verdict, outbox: &mut Outbox, now: Instant) {
        let Some((slot, ask)) = self.pending.take() else { return };
        match (ask, verdict, self.held.get_mut(&slot)) {
            (Some(Ask { id, rate, .. }), Ok(segments), Some(grant)) => {
                info!("granted {} to {}", Mbps::from(rate), slot.endpoint);
                outbox.push(Outgoing::Reply { request: id, segments: Some(segments.clone()) });
                (grant.rate, grant.until) = (rate, now + GRACE);
                if grant.lsp().is_none() {
                    grant.user = User::Request { id, segments };
                }
            }
            (Some(ask), Ok(_), None) => refuse(ask.id, "its LSP was removed", outbox),
            (Some(ask), Err(_), _) if now < self.warm_at => self.deferred.push(ask),
            (Some(ask), Err(cause), grant) => {
                refuse(ask.id, &cause, outbox);
                // It may have been admitted, on a path that the router cannot take.
                if grant.is_some_and(|grant| grant.user == User::Nobody) {
                    self.release(slot);
                }
            }
            (None, verdict, Some(grant)) => follow(slot, grant, verdict, outbox),
            (None, _, None) => {}
        }
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        if now >= self.warm_at {
            self.waiting.extend(self.deferred.drain(..));
        }
        if self.review_due().is_none_or(|due| now < due) {
            return;
        }
        self.next_review = now + REVIEW;
        if self.reviews.is_empty() {
            let used = self.held.iter().filter(|(_, grant)| grant.lsp().is_some());
            self.reviews.extend(used.map(|(&slot, _)| slot));
        }
        // A request that is still to be answered may be for one of them.
        if self.waiting.is_empty() && !matches!(self.pending, Some((_, Some(_)))) {
            let unused = self.held.extract_if(.., |_, it| it.lsp().is_none() && now >= it.until);
            self.releases.extend(unused.map(|(slot, _)| slot));
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let retry_due = (!self.deferred.is_empty()).then_some(self.warm_at);
        retry_due.into_iter().chain(self.review_due()).min()
    }

    pub fn poll_errand(&mut self, outbox: &mut Outbox, now: Instant) -> Option<Errand> {
        if self.pending.is_some() || self.reported.is_some() {
            return None;
        }
        if let Some(slot) = self.releases.pop() {
            return Some(Errand::Release(slot));
        }
        while let Some(ask) = self.waiting.pop_front() {
            match self.slot_for(ask, now) {
                Some(slot) => return self.claim(slot, Some(ask)),
                None => refuse(ask.id, "the router has too many reservations", outbox),
            }
        }
        while let Some(slot) = self.reviews.pop_front() {
            if self.held.get(&slot).is_some_and(|grant| grant.lsp().is_some()) {
                return self.claim(slot, None);
            }
        }
        None
    }

    /// Leaves only the releases to do. The rest waits for the next session.
    pub fn abandon(&mut self) {
        self.held.clear();
        self.waiting.clear();
        self.deferred.clear();
        self.pending = self.pending.map(|(slot, _)| (slot, None));
    }

    fn review_due(&self) -> Option<Instant> {
        (self.reported.is_none() && !self.held.is_empty()).then_some(self.next_review)
    }

    fn claim(&mut self, slot: Slot, ask: Option<Ask>) -> Option<Errand> {
        let grant = self.held.get(&slot)?;
        let rate = ask.map_or(grant.rate, |ask| ask.rate);
        self.pending = Some((slot, ask));
        Some(Errand::Reserve(Claim { slot, rate, demand: grant.demand.clone() }))
    }

    /// That of its LSP or of the request that it repeats; or one left over; or a new one.
    fn slot_for(&mut self, Ask { id, endpoint, rate, lsp }: Ask, now: Instant) -> Option<Slot> {
        let is_its_own =
            |it: &Grant| it.request() == Some(id) || (lsp.is_some() && it.lsp() == lsp);
        let is_left_over = |it: &Grant| it.user == User::Nobody && it.rate == rate;
        let own = self.find(|slot, grant| slot.endpoint == endpoint && is_its_own(grant));
        let known =
            own.or(self.find(|slot, grant| slot.endpoint == endpoint && is_left_over(grant)));
        if known.is_some() || self.held.len() >= LIMIT {
            return known;
        }
        let mut slots = (1..).map(|number| Slot { endpoint, number });
        let slot = slots.find(|slot| !self.held.contains_key(slot))?;
        self.held.insert(slot, Grant::new(rate, None, now + GRACE));
        Some(slot)
    }

    /// A reservation that no LSP has, and that could be this one's. At another rate it must be
    /// delegated, or any explicit path to the same place would do.
    fn match_to(&self, report: &LspReport, at_same_rate: bool) -> Option<Slot> {
        self.find(|slot, grant| {
            let fits = match &grant.user {
                User::Nobody => report.endpoint.is_some() && report.bandwidth.is_some(),
                User::Request { segments, .. } => *segments == report.segments,
                User::Lsp { .. } => false,
            };
            let is_like = if at_same_rate {
                report.bandwidth == Some(grant.rate)
            } else {
                report.is_delegated
            };
            fits && is_like && report.endpoint.is_none_or(|endpoint| endpoint == slot.endpoint)
        })
    }

    fn bind(&mut self, slot: Slot, report: &LspReport, now: Instant) {
        let Some(grant) = self.held.get_mut(&slot) else { return };
        let &LspReport { lsp: id, is_delegated, ref segments, bandwidth, .. } = report;
        // FRR changes a bandwidth without asking. The next review resizes the reservation.
        (grant.rate, grant.until) = (bandwidth.unwrap_or(grant.rate), now + GRACE);
        grant.user = match segments.is_empty() {
            true => User::Nobody,
            false => User::Lsp { id, segments: segments.clone(), is_delegated },
        };
    }

    fn release(&mut self, slot: Slot) {
        self.held.remove(&slot);
        self.releases.push(slot);
    }

    fn find(&self, wanted: impl Fn(Slot, &Grant) -> bool) -> Option<Slot> {
        self.held.iter().find(|&(&slot, grant)| wanted(slot, grant)).map(|(&slot, _)| slot)
    }
}

fn refuse(request: RequestId, cause: &str, outbox: &mut Outbox) {
    info!("no path for request {}: {cause}", request.0);
    outbox.push(Outgoing::Reply { request, segments: None });
}

/// Keeps an LSP on the path of its reservation, which a new plan or a failure may have moved.
fn follow(slot: Slot, grant: &mut Grant, verdict: Verdict, outbox: &mut Outbox) {
    let User::Lsp { id: lsp, segments: held, is_delegated } = &grant.user else { return };
    let trouble = match verdict {
        Ok(segments) if segments == *held => None,
        Ok(segments) if *is_delegated => {
            let (srp, bandwidth) = (outbox.fresh_srp(), Some(grant.rate));
            outbox.push(Outgoing::Update { srp, lsp: *lsp, segments, bandwidth });
            None
        }
        Ok(_) => Some("its reservation has moved, and it is not delegated".into()),
        Err(cause) => Some(cause),
    };
    if let Some(cause) = trouble.as_ref().filter(|_| !grant.is_troubled) {
        warn!("LSP {} to {} uses bandwidth that is not reserved: {cause}", lsp.0, slot.endpoint);
    }
    grant.is_troubled = trouble.is_some();
}
