//! `POST /v1/whatif`

use std::sync::Arc;

use axum::extract::State;
use axum::extract::rejection::BytesRejection;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use bytes::Bytes;
use tokio_util::sync::CancellationToken;

use super::failure::Failure;
use super::request;
use super::service::Service;
use crate::agent::Stop;
use crate::model::Question;

pub async fn ask(
    State(service): State<Arc<Service>>,
    body: Result<Bytes, BytesRejection>,
) -> Result<impl IntoResponse, Failure> {
    let body = body?;
    let place = service.place_for_question()?;
    let left = CancellationToken::new();
    let _asker = left.clone().drop_guard();
    let answer = service.study(move |situation| {
        let _place = place;
        let question: Question = request::read(&body)?;
        let answer = situation.what_if(&question, &Stop::when(move || left.is_cancelled()));
        serde_json::to_vec(&answer.map_err(Failure::invalid)?).map_err(Failure::internal)
    });
    Ok(([(CONTENT_TYPE, "application/json")], answer.await??))
}
