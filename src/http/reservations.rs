//! The routes that admit, list and release.

use std::sync::Arc;

use axum::Json;
use axum::extract::rejection::{BytesRejection, PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;

use super::failure::Failure;
use super::messages::{Checked, Held, HeldState, Listing, Selection};
use super::monitoring::aside;
use super::operations::{Operation, Reply};
use super::service::Service;
use crate::admission::Reservation;

const USUAL_PAGE: usize = 100;
pub const MAX_PAGE: usize = 1000;

type Shared = State<Arc<Service>>;
type Body = Result<Bytes, BytesRejection>;
type Id = Result<Path<String>, PathRejection>;

pub async fn check(State(service): Shared, body: Body) -> Result<Json<Checked>, Failure> {
    service.check(&body?).map(Json)
}

pub async fn create(State(service): Shared, body: Body) -> Result<Response, Failure> {
    perform(&service, Operation::Reserve, body).await
}

pub async fn create_all(State(service): Shared, body: Body) -> Result<Response, Failure> {
    perform(&service, Operation::Batch, body).await
}

pub async fn amend(State(service): Shared, id: Id, body: Body) -> Result<Response, Failure> {
    perform(&service, Operation::Amend { id: &id?.0 }, body).await
}

pub async fn release(State(service): Shared, id: Id) -> Result<Response, Failure> {
    perform(&service, Operation::Release { id: &id?.0 }, Ok(Bytes::new())).await
}

pub async fn show(State(service): Shared, id: Id) -> Result<Json<Held>, Failure> {
    let (Path(id), now) = (id?, (service.clock)());
    service.require_plan()?;
    let holding = service.ledger.get(&id, now).ok_or_else(|| Failure::no_reservation(&id))?;
    Ok(Json(Held::new(holding, now)))
}

pub async fn list(
    State(service): Shared,
    selection: Result<Query<Selection>, QueryRejection>,
) -> Result<Json<Listing>, Failure> {
    let Query(selection) = selection?;
    let limit = selection.limit.unwrap_or(USUAL_PAGE);
    if !(1..=MAX_PAGE).contains(&limit) {
        return Err(Failure::invalid(format!("limit: must be from 1 to {MAX_PAGE}")));
    }
    service.require_plan()?;
    aside(move || Json(page(&service, &selection, limit))).await
}

async fn perform(
    service: &Service,
    operation: Operation<'_>,
    body: Body,
) -> Result<Response, Failure> {
    let decision = match body {
        Ok(body) => service.decide(operation, Ok(&body)),
        Err(rejection) => service.decide(operation, Err(rejection.into())),
    };
    Ok(match service.answer(decision).await? {
        (status, Reply::Released) => status.into_response(),
        (status, reply) => (status, Json(reply)).into_response(),
    })
}

fn page(service: &Service, selection: &Selection, limit: usize) -> Listing {
    let (Selection { vpn, class, from, to, state, cursor, .. }, now) =
        (selection, (service.clock)());
    // The ledger looks up paths only for what passes this, so the state is settled afterwards.
    let may_match = |Reservation { demand, starts, .. }: &Reservation| {
        let names =
            [(vpn, &demand.vpn), (class, &demand.class), (from, &demand.from), (to, &demand.to)];
        names.iter().all(|(wanted, name)| wanted.as_ref().is_none_or(|wanted| wanted == *name))
            && state.is_none_or(|state| match state {
                HeldState::Stranded => service.gate.path(demand.borrowed()).is_none(),
                _ => state == HeldState::of(*starts, false, now),
            })
    };
    let page = service.ledger.page(cursor.unwrap_or(0), limit, now, may_match);
    let held = page.holdings.into_iter().map(|holding| Held::new(holding, now));
    let reservations = held.filter(|held| state.is_none_or(|state| state == held.state)).collect();
    Listing { reservations, next: page.next }
}
