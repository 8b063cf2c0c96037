//! What link counters say, and the operator's say in a hold.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;

use super::failure::Failure;
use super::messages::Unheld;
use super::service::Service;
use crate::model::MeasuredLoad;

pub async fn loads(State(service): State<Arc<Service>>) -> Json<Arc<[MeasuredLoad]>> {
    Json(service.with_conditions(|conditions| Arc::clone(&conditions.link_loads)))
}

pub async fn end(State(service): State<Arc<Service>>) -> Result<Json<Unheld>, Failure> {
    let was_held = service.backend()?.accept_telemetry().await;
    Ok(Json(Unheld {
        was_held: was_held.map_err(|_| Failure::unavailable("the daemon is stopping"))?,
    }))
}
