//! The requests for bandwidth, whether they come by HTTP or by MQTT.
//!
//! A request is decided at once and answered once that is on disk. The two steps are apart so that
//! requests on one connection can keep their order and still share a commit.

use axum::http::StatusCode;
use serde::Serialize;

use super::failure::Failure;
use super::messages::{AmendRequest, Batch, Checked, Held, Request};
use super::request;
use super::service::Service;
use crate::admission::{AdmitError, Admitted, Placement, Ticket, Via};
use crate::model::Timestamp;

/// A batch holds the ledger's lock from its first member to its last.
const MAX_BATCH: usize = 256;

#[derive(Clone, Copy)]
pub enum Operation<'a> {
    Check,
    Reserve,
    Batch,
    Amend { id: &'a str },
    Release { id: &'a str },
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Reply {
    Checked(Checked),
    Held(Held),
    Batch(Batch<Held>),
    Released,
}

/// What is to be answered, if the disk allows.
#[must_use]
pub struct Decision {
    counter: Counter,
    outcome: Result<Granted, Failure>,
}

/// Where the outcome is counted.
enum Counter {
    Admissions,
    Amendments,
    Neither,
}

struct Granted {
    status: StatusCode,
    reply: Reply,
    ticket: Option<Ticket>,
    /// By reservation asked for, the step that found room. `None` for a repeat.
    steps: Vec<Option<Via>>,
}

impl Granted {
    fn new(status: StatusCode, reply: Reply, ticket: Option<Ticket>) -> Self {
        Self { status, reply, ticket, steps: Vec::new() }
    }
}

impl Service {
    /// Takes effect at once. An error in place of the `body` is answered and counted as any other.
    pub fn decide(&self, operation: Operation<'_>, body: Result<&[u8], Failure>) -> Decision {
        let now = (self.clock)();
        let outcome = body.and_then(|body| match operation {
            Operation::Check => {
                Ok(Granted::new(StatusCode::OK, Reply::Checked(self.check(body)?), None))
            }
            Operation::Reserve => self.reserve(body, now),
            Operation::Batch => self.reserve_all(body, now),
            Operation::Amend { id } => self.amend(id, body, now),
            Operation::Release { id } => self.release(id, now),
        });
        let counter = match operation {
            Operation::Reserve | Operation::Batch => Counter::Admissions,
            Operation::Amend { .. } => Counter::Amendments,
            Operation::Check | Operation::Release { .. } => Counter::Neither,
        };
        Decision { counter, outcome }
    }

    /// Waits until the decision is on disk.
    pub async fn answer(&self, decision: Decision) -> Result<(StatusCode, Reply), Failure> {
        let Decision { counter, mut outcome } = decision;
        if let Ok(Granted { ticket: Some(ticket), .. }) = outcome
            && !self.commits.saved(ticket).await
        {
            outcome = Err(Failure::store_failed());
        }
        match (counter, &outcome) {
            (Counter::Admissions, Ok(granted)) => {
                granted.steps.iter().for_each(|&step| self.metrics.count_grant(step));
            }
            (Counter::Admissions, Err(failure)) => self.metrics.count_admission(failure.code()),
            (Counter::Amendments, Ok(_)) => self.metrics.count_amendment("amended"),
            (Counter::Amendments, Err(failure)) => self.metrics.count_amendment(failure.code()),
            (Counter::Neither, _) => {}
        }
        outcome.map(|granted| (granted.status, granted.reply))
    }

    pub(super) fn check(&self, body: &[u8]) -> Result<Checked, Failure> {
        let (request, now) = (request::read::<Request>(body)?, (self.clock)());
        let (rate, span) = request::terms(&request, now).map_err(Failure::invalid)?;
        match self.ledger.check(request.demand(), rate, span, now) {
            Ok(Placement { via, path }) => {
                self.metrics.checks_admitted.inc();
                Ok(Checked { admit: true, via: Some(via), path: Some(path), refusal: None })
            }
            Err(error @ AdmitError::Refused(_)) => {
                self.metrics.checks_refused.inc();
                let refusal = Some(Failure::refused(error, request.demand()).explanation);
                Ok(Checked { admit: false, via: None, path: None, refusal })
            }
            Err(error) => Err(Failure::refused(error, request.demand())),
        }
    }

    fn reserve(&self, body: &[u8], now: Timestamp) -> Result<Granted, Failure> {
        let request: Request = request::read(body)?;
        let asked = request::reservation(&request, now).map_err(Failure::invalid)?;
        self.require_plan()?;
        let admitted = self
            .ledger
            .admit(&asked, now)
            .inspect_err(|error| self.denials.note(error, &asked.demand, asked.rate, now));
        let admitted = admitted.map_err(|error| Failure::refused(error, request.demand()))?;
        Ok(grant(vec![admitted], now, |mut one| Reply::Held(one.remove(0))))
    }

    fn reserve_all(&self, body: &[u8], now: Timestamp) -> Result<Granted, Failure> {
        let requests = request::read::<Batch<Request>>(body)?.reservations;
        if !(1..=MAX_BATCH).contains(&requests.len()) {
            return Err(Failure::invalid(format!("reservations: must be from 1 to {MAX_BATCH}")));
        }
        let read = |(at, request)| {
            request::reservation(request, now)
                .map_err(|cause| Failure::invalid(cause).of_member(at))
        };
        let asked = requests.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?;
        self.require_plan()?;
        let refusal = |(at, error): (usize, _)| {
            self.denials.note(&error, &asked[at].demand, asked[at].rate, now);
            Failure::refused(error, asked[at].demand.borrowed()).of_member(at)
        };
        let admitted = self.ledger.admit_all(&asked, now).map_err(refusal)?;
        Ok(grant(admitted, now, |reservations| Reply::Batch(Batch { reservations })))
    }

    fn amend(&self, id: &str, body: &[u8], now: Timestamp) -> Result<Granted, Failure> {
        let request: AmendRequest = request::read(body)?;
        self.require_plan()?;
        let held = self.ledger.get(id, now).ok_or_else(|| Failure::no_reservation(id))?.reservation;
        let amendment = request::amendment(&request, &held, now).map_err(Failure::invalid)?;
        let rate = amendment.rate.unwrap_or(held.rate);
        let amended = self
            .ledger
            .amend(id, amendment, now)
            .inspect_err(|error| self.denials.note(error, &held.demand, rate, now));
        let amended = amended.map_err(|error| Failure::refused(error, held.demand.borrowed()))?;
        let ticket = Some(amended.ticket);
        Ok(Granted::new(StatusCode::OK, Reply::Held(Held::admitted(amended, now)), ticket))
    }

    fn release(&self, id: &str, now: Timestamp) -> Result<Granted, Failure> {
        self.require_plan()?;
        let ticket = self.ledger.release(id, now).ok_or_else(|| Failure::no_reservation(id))?;
        self.metrics.released.inc();
        Ok(Granted::new(StatusCode::NO_CONTENT, Reply::Released, Some(ticket)))
    }

    /// Without a plan, every restored reservation would look stranded.
    pub(super) fn require_plan(&self) -> Result<(), Failure> {
        self.gate.is_open().then_some(()).ok_or_else(Failure::not_ready)
    }
}

fn grant(members: Vec<Admitted>, now: Timestamp, reply: fn(Vec<Held>) -> Reply) -> Granted {
    let step = |member: &Admitted| (!member.repeat).then_some(member.holding.placement.via);
    let steps: Vec<_> = members.iter().map(step).collect();
    Granted {
        status: if steps.iter().any(Option::is_some) {
            StatusCode::CREATED
        } else {
            StatusCode::OK
        },
        ticket: members.iter().map(|member| member.ticket).max(),
        reply: reply(members.into_iter().map(|member| Held::admitted(member, now)).collect()),
        steps,
    }
}
