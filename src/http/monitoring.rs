//! The routes that only look. Whatever walks a plan runs off the async workers, which admit.

use std::sync::Arc;

use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::failure::Failure;
use super::guard::Caller;
use super::messages::Status;
use super::service::{InForce, Service};
use super::tokens::Role;
use crate::model::Name;
use crate::scenario::Scenario;

pub async fn alive() -> &'static str {
    "ok\n"
}

pub async fn ready(State(service): State<Arc<Service>>) -> Result<&'static str, Failure> {
    service.in_force().ok_or_else(Failure::not_ready)?;
    let writable = service.with_conditions(|conditions| conditions.store_error.is_none());
    writable.then_some("ok\n").ok_or_else(Failure::store_failed)
}

pub async fn status(State(service): State<Arc<Service>>) -> Result<Json<Status>, Failure> {
    aside(move || service.status()).await.map(Json)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Focus {
    vpn: Option<Name>,
    link: Option<Name>,
}

pub async fn plan(
    State(service): State<Arc<Service>>,
    focus: Result<Query<Focus>, QueryRejection>,
) -> Result<Response, Failure> {
    let Query(Focus { vpn, link }) = focus?;
    let in_force = service.in_force().ok_or_else(Failure::not_ready)?;
    let (plan, scenario) = (in_force.change.plan.clone(), in_force.change.scenario.clone());
    match (vpn, link) {
        (None, None) => whole_plan(&in_force).await,
        (Some(vpn), None) => {
            aside(move || {
                require_vpn(&scenario, &vpn)?;
                Ok(Json(plan.vpn_document(&scenario, &vpn)).into_response())
            })
            .await?
        }
        (None, Some(name)) => {
            let link = scenario.network.find_link(&name).ok_or_else(|| {
                Failure::new(StatusCode::NOT_FOUND, "unknown_link", format!("no link {name:?}"))
            })?;
            aside(move || Json(plan.link_document(&scenario, link)).into_response()).await
        }
        (Some(_), Some(_)) => Err(Failure::invalid("link: give it or `vpn`, not both")),
    }
}

pub(super) fn require_vpn(scenario: &Scenario, vpn: &str) -> Result<(), Failure> {
    let unknown = || Failure::new(StatusCode::NOT_FOUND, "unknown_vpn", format!("no VPN {vpn:?}"));
    scenario.bundles.iter().any(|bundle| bundle.key.vpn == vpn).then_some(()).ok_or_else(unknown)
}

async fn whole_plan(in_force: &InForce) -> Result<Response, Failure> {
    let (plan, scenario) = (in_force.change.plan.clone(), in_force.change.scenario.clone());
    let serialise = async || {
        let json = aside(move || serde_json::to_vec(&plan.document(&scenario))).await?;
        json.map(Bytes::from).map_err(Failure::internal)
    };
    let json = in_force.json.get_or_try_init(serialise).await?;
    Ok(([(CONTENT_TYPE, "application/json")], json.clone()).into_response())
}

#[derive(Serialize)]
pub struct Standing {
    role: Role,
    tokens: bool,
}

pub async fn who_am_i(
    Extension(caller): Extension<Arc<Caller>>,
    headers: HeaderMap,
) -> Result<Json<Standing>, Failure> {
    let access = &caller.guard.access;
    let role = access.authorise(&headers, Role::Read)?;
    Ok(Json(Standing { role, tokens: access.config.has_tokens() }))
}

pub async fn openapi() -> impl IntoResponse {
    ([(CONTENT_TYPE, "application/json")], include_str!("openapi.json"))
}

pub async fn metrics(State(service): State<Arc<Service>>) -> Result<impl IntoResponse, Failure> {
    let text = aside(move || {
        let in_force = service.in_force();
        let loads = service.with_conditions(|conditions| conditions.link_loads.clone());
        service.metrics.render(
            &service.status(),
            in_force.as_ref().map(|latest| &latest.change),
            &loads,
            &service.ledger.tallies(),
        )
    });
    Ok(([(CONTENT_TYPE, prometheus::TEXT_FORMAT)], text.await?.map_err(Failure::internal)?))
}

pub(super) async fn aside<Answer: Send + 'static>(
    work: impl FnOnce() -> Answer + Send + 'static,
) -> Result<Answer, Failure> {
    tokio::task::spawn_blocking(work).await.map_err(Failure::internal)
}
