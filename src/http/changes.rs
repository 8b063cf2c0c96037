//! The audit log of rollouts, and the operator's say in them.

use std::sync::Arc;

use axum::Json;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;

use super::failure::Failure;
use super::messages::{ChangeLog, ChangeReport, ChangesQuery, RolloutState};
use super::service::Service;
use crate::model::{Command, CommandError, RolloutStatus};

const USUAL_CHANGES: usize = 20;
/// As many as the log keeps.
const MAX_CHANGES: usize = 1000;

type Shared = State<Arc<Service>>;
type Id = Result<Path<u64>, PathRejection>;

pub async fn list(
    State(service): Shared,
    query: Result<Query<ChangesQuery>, QueryRejection>,
) -> Result<Json<ChangeLog>, Failure> {
    let limit = query?.limit.unwrap_or(USUAL_CHANGES);
    if !(1..=MAX_CHANGES).contains(&limit) {
        return Err(Failure::invalid(format!("limit: must be from 1 to {MAX_CHANGES}")));
    }
    let mut changes = service.rollout().await?.changes;
    let older = changes.len().saturating_sub(limit);
    changes.truncate(limit);
    Ok(Json(ChangeLog { rollout: service.rollout_state()?, changes, older }))
}

pub async fn show(State(service): Shared, id: Id) -> Result<Json<ChangeReport>, Failure> {
    service.change(*id?).await.map(Json)
}

pub async fn approve(State(service): Shared, id: Id) -> Result<Json<ChangeReport>, Failure> {
    let Path(id) = id?;
    service.command(Command::Approve(id)).await?;
    service.change(id).await.map(Json)
}

pub async fn reject(State(service): Shared, id: Id) -> Result<Json<ChangeReport>, Failure> {
    let Path(id) = id?;
    service.command(Command::Reject(id)).await?;
    service.change(id).await.map(Json)
}

pub async fn freeze(State(service): Shared) -> Result<Json<RolloutState>, Failure> {
    service.command(Command::Freeze(true)).await.map(Json)
}

pub async fn thaw(State(service): Shared) -> Result<Json<RolloutState>, Failure> {
    service.command(Command::Freeze(false)).await.map(Json)
}

pub async fn roll_back(State(service): Shared) -> Result<Json<RolloutState>, Failure> {
    service.command(Command::Rollback).await.map(Json)
}

impl Service {
    async fn rollout(&self) -> Result<RolloutStatus, Failure> {
        let status = self.backend()?.rollout().await.map_err(stopping)?;
        Ok(status.ok_or(CommandError::NoDriver)?)
    }

    fn rollout_state(&self) -> Result<RolloutState, Failure> {
        let summary = self.with_conditions(|conditions| conditions.rollout.clone());
        Ok(summary.ok_or(CommandError::NoDriver)?.into())
    }

    async fn change(&self, id: u64) -> Result<ChangeReport, Failure> {
        let RolloutStatus { mut changes, latest_steps, .. } = self.rollout().await?;
        let age = changes.iter().position(|it| it.id == id).ok_or(CommandError::Unknown(id))?;
        let sequence = (age == 0 && !latest_steps.is_empty()).then_some(latest_steps);
        Ok(ChangeReport { record: changes.swap_remove(age), sequence })
    }

    async fn command(&self, command: Command) -> Result<RolloutState, Failure> {
        self.backend()?.command(command).await.map_err(stopping)??;
        // A freeze that a restart would forget must not pass for done.
        if self.with_conditions(|conditions| conditions.store_error.is_some()) {
            let error = "that has taken effect, but cannot be saved; the daemon's status says why";
            return Err(Failure::new(StatusCode::SERVICE_UNAVAILABLE, "store_failed", error));
        }
        self.rollout_state()
    }
}

fn stopping<Cause>(_: Cause) -> Failure {
    Failure::unavailable("the daemon is stopping")
}

impl From<CommandError> for Failure {
    fn from(error: CommandError) -> Self {
        let (status, code) = match error {
            CommandError::NoDriver => (StatusCode::NOT_FOUND, "no_driver"),
            CommandError::Unknown(_) => (StatusCode::NOT_FOUND, "unknown_change"),
            CommandError::NotPending(..) => (StatusCode::CONFLICT, "stale"),
            CommandError::Frozen => (StatusCode::CONFLICT, "frozen"),
            CommandError::NoWayBack(_) => (StatusCode::CONFLICT, "no_way_back"),
        };
        Self::new(status, code, error.to_string())
    }
}
