//! `POST /v1/whatif`

use std::sync::Arc;

use axum::extract::State;
use axum::extract::rejection::BytesRejection;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use bytes::Bytes;
use tokio_util::sync::CancellationToken;

use super::failure::Failure;
use super::request;
use super::service::Service;
use crate::agent::Stop;
use crate::model::Question;

/// Each holds a copy of the forecast and some plans.
pub const MAX_AT_ONCE: usize = 4;
/// Room for some 40,000 added demands.
pub const MAX_BODY_BYTES: usize = 4 << 20;

pub async fn ask(
    State(service): State<Arc<Service>>,
    body: Result<Bytes, BytesRejection>,
) -> Result<impl IntoResponse, Failure> {
    let body = body?;
    let turn = service.questions.clone().try_acquire_owned().map_err(|_| {
        let error = format!("{MAX_AT_ONCE} questions are being answered; ask again shortly");
        Failure::new(StatusCode::TOO_MANY_REQUESTS, "busy", error)
    })?;
    let left = CancellationToken::new();
    let _asker = left.clone().drop_guard();
    let answer = service.study(move |situation| {
        let _turn = turn;
        let question: Question = request::read(&body)?;
        let answer = situation.what_if(&question, &Stop::when(move || left.is_cancelled()));
        serde_json::to_vec(&answer.map_err(Failure::invalid)?).map_err(Failure::internal)
    });
    Ok(([(CONTENT_TYPE, "application/json")], answer.await??))
}
