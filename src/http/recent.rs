//! The routes that look back: at the past day, and at the latest refusals.

use std::sync::Arc;

use axum::Json;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use serde::Deserialize;

use super::denials::Log;
use super::failure::Failure;
use super::history::Series;
use super::monitoring::{aside, require_vpn};
use super::service::Service;
use crate::model::Name;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scope {
    vpn: Option<Name>,
}

pub async fn history(
    State(service): State<Arc<Service>>,
    scope: Result<Query<Scope>, QueryRejection>,
) -> Result<Json<Series>, Failure> {
    let Query(Scope { vpn }) = scope?;
    let in_force = service.in_force().ok_or_else(Failure::not_ready)?;
    aside(move || {
        vpn.iter().try_for_each(|vpn| require_vpn(&in_force.change.scenario, vpn))?;
        Ok(Json(service.history.series(vpn.as_ref())))
    })
    .await?
}

pub async fn refusals(State(service): State<Arc<Service>>) -> Result<Json<Log>, Failure> {
    aside(move || Json(service.denials.log())).await
}
