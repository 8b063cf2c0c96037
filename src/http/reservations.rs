//! The routes that admit and release.

use std::sync::Arc;

use axum::Json;
use axum::extract::rejection::{BytesRejection, PathRejection};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use bytes::Bytes;

use super::failure::Failure;
use super::messages::{Checked, Held};
use super::request;
use super::service::Service;
use crate::admission::{AdmitError, Holding, Reservation, Span};

type Body = Result<Bytes, BytesRejection>;
type Id = Result<Path<String>, PathRejection>;

pub async fn check(
    State(service): State<Arc<Service>>,
    body: Body,
) -> Result<Json<Checked>, Failure> {
    let request = request::parse(&body?)?;
    match service.ledger.check(
        request.demand(),
        request.mbps.ceil(),
        Span::ALWAYS,
        (service.clock)(),
    ) {
        Ok(placement) => {
            service.metrics.checks_admitted.inc();
            Ok(Json(Checked { admit: true, path: Some(placement.path), refusal: None }))
        }
        Err(refusal @ AdmitError::Refused(_)) => {
            service.metrics.checks_refused.inc();
            let refusal = Some(*Failure::refused(refusal, request.demand()).explanation);
            Ok(Json(Checked { admit: false, path: None, refusal }))
        }
        Err(refusal) => Err(Failure::refused(refusal, request.demand())),
    }
}

pub async fn create(
    State(service): State<Arc<Service>>,
    body: Body,
) -> Result<(StatusCode, Json<Held>), Failure> {
    let outcome = admit(&service, body).await;
    service.metrics.count_admission(match &outcome {
        Ok((StatusCode::CREATED, _)) => "admitted",
        Ok(_) => "repeat",
        Err(failure) => &failure.explanation.code,
    });
    outcome
}

async fn admit(service: &Service, body: Body) -> Result<(StatusCode, Json<Held>), Failure> {
    let (request, now) = (request::parse(&body?)?, (service.clock)());
    let reservation = request::reservation(&request, now)?;
    require_plan(service)?;
    let admitted = service
        .ledger
        .admit(&reservation, now)
        .map_err(|error| Failure::refused(error, request.demand()))?;
    if !service.commits.saved(admitted.ticket).await {
        return Err(Failure::store_failed());
    }
    let status = if admitted.repeat { StatusCode::OK } else { StatusCode::CREATED };
    Ok((status, held(admitted.holding)))
}

pub async fn show(State(service): State<Arc<Service>>, id: Id) -> Result<Json<Held>, Failure> {
    let Path(id) = id?;
    require_plan(&service)?;
    let holding = service.ledger.get(&id, (service.clock)()).ok_or_else(|| unknown(&id))?;
    Ok(held(holding))
}

pub async fn release(State(service): State<Arc<Service>>, id: Id) -> Result<StatusCode, Failure> {
    let Path(id) = id?;
    require_plan(&service)?;
    let ticket = service.ledger.release(&id, (service.clock)()).ok_or_else(|| unknown(&id))?;
    service.metrics.released.inc();
    let saved = service.commits.saved(ticket).await;
    saved.then_some(StatusCode::NO_CONTENT).ok_or_else(Failure::store_failed)
}

/// Without a plan, every restored reservation would look stranded.
fn require_plan(service: &Service) -> Result<(), Failure> {
    service.gate.is_open().then_some(()).ok_or_else(Failure::not_ready)
}

fn held(Holding { reservation, placement }: Holding) -> Json<Held> {
    let (Reservation { id, demand, rate, expires, .. }, path) = (reservation, placement.path);
    Json(Held { id, demand, mbps: rate.into(), expires, stranded: path.is_empty(), path })
}

fn unknown(id: &str) -> Failure {
    Failure::new(StatusCode::NOT_FOUND, "unknown_reservation", format!("no reservation {id:?}"))
}
