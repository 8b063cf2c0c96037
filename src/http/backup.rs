//! The route that copies the store.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;

use super::failure::Failure;
use super::monitoring::aside;
use super::service::Service;

pub async fn take(State(service): State<Arc<Service>>) -> Result<impl IntoResponse, Failure> {
    let place = service.place_for_question()?;
    // It needs no plan, and is most wanted when none can be made.
    let snapshot = service.backend.get().ok_or_else(Failure::not_ready)?.snapshot();
    service.commits.wake_writer();
    let snapshot = snapshot.await.map_err(|_| Failure::unavailable("the daemon is stopping"))?;
    let (packed, _place) = aside(move || (snapshot(), place)).await?;
    let bytes = packed.map_err(|cause| {
        let error = format!("the store cannot be read: {cause}");
        Failure::new(StatusCode::SERVICE_UNAVAILABLE, "store_failed", error)
    })?;
    Ok(([(CONTENT_TYPE, "application/octet-stream"), (CACHE_CONTROL, "no-store")], bytes))
}
