//! The routes that only look. Whatever walks a plan runs off the async workers, which admit.

use std::sync::Arc;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::{Extension, Json};
use bytes::Bytes;
use serde::Serialize;

use super::failure::Failure;
use super::guard::Caller;
use super::messages::Status;
use super::service::Service;
use super::tokens::Role;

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

pub async fn plan(State(service): State<Arc<Service>>) -> Result<impl IntoResponse, Failure> {
    let in_force = service.in_force().ok_or_else(Failure::not_ready)?;
    let (plan, scenario) = (in_force.change.plan.clone(), in_force.change.scenario.clone());
    let serialise = async || {
        let json = aside(move || serde_json::to_vec(&plan.document(&scenario))).await?;
        json.map(Bytes::from).map_err(Failure::internal)
    };
    let json = in_force.json.get_or_try_init(serialise).await?;
    Ok(([(CONTENT_TYPE, "application/json")], json.clone()))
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
        )
    });
    Ok(([(CONTENT_TYPE, prometheus::TEXT_FORMAT)], text.await?.map_err(Failure::internal)?))
}

pub(super) async fn aside<Answer: Send + 'static>(
    work: impl FnOnce() -> Answer + Send + 'static,
) -> Result<Answer, Failure> {
    tokio::task::spawn_blocking(work).await.map_err(Failure::internal)
}
