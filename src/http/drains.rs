//! The routes under `/v1/drains`. Changes take turns, so each is judged beside all before it.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::extract::rejection::{BytesRejection, PathRejection};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use bytes::Bytes;
use tracing::info;

use super::backend::to_its_end;
use super::failure::Failure;
use super::messages::{DrainRequest, DrainState, DrainStatus, Drained};
use super::monitoring::aside;
use super::request::{self, HORIZON};
use super::service::Service;
use crate::agent::Change;
use crate::model::{Drain, Element, Mbps, Stretch, Timestamp, Window, check_name};
use crate::scenario::Network;

/// Each adds up to two stretches to the judging of the next.
const MAX_DRAINS: usize = 1000;

pub async fn list(State(service): State<Arc<Service>>) -> Result<Json<Vec<DrainStatus>>, Failure> {
    aside(move || service.drain_statuses()).await.map(Json)
}

pub async fn create(
    State(service): State<Arc<Service>>,
    body: Result<Bytes, BytesRejection>,
) -> Result<(StatusCode, Json<Drained>), Failure> {
    let request: DrainRequest = request::read(&body?)?;
    to_its_end(service.place_for_edit()?, async move {
        let _turn = service.turn.lock().await;
        let in_force = service.in_force().ok_or_else(Failure::not_ready)?;
        let drain = drain(&request, &in_force.change.scenario.network, (service.clock)())?;
        let mut drains = service.drains();
        let covering = |old: &&Drain| {
            (old.kind, &old.name) == (drain.kind, &drain.name) && old.window.covers(drain.window)
        };
        if let Some(old) = drains.iter().find(covering) {
            return Ok((
                StatusCode::OK,
                Json(Drained { drain: old.clone(), warnings: Vec::new() }),
            ));
        }
        if drains.len() >= MAX_DRAINS {
            return Err(Failure::invalid(format!("there may be at most {MAX_DRAINS} drains")));
        }
        let (others, new) = (drains.clone(), drain.clone());
        let warnings = service.study(move |situation| situation.judge_drain(&others, &new)).await?;
        if !request.force && warnings.iter().any(|stretch| !stretch.lost.is_empty()) {
            return Err(refusal(&drain, warnings));
        }
        drains.push(drain.clone());
        service.replace_drains(drains).await?;
        let Drain { id, name, window, .. } = &drain;
        info!(%id, forced = request.force, "draining {name} {window}");
        Ok((StatusCode::CREATED, Json(Drained { drain, warnings })))
    })
    .await
}

pub async fn remove(
    State(service): State<Arc<Service>>,
    id: Result<Path<String>, PathRejection>,
) -> Result<StatusCode, Failure> {
    let Path(id) = id?;
    to_its_end(service.place_for_edit()?, async move {
        let _turn = service.turn.lock().await;
        let mut drains = service.drains();
        let at = drains.iter().position(|drain| drain.id == id).ok_or_else(|| {
            Failure::new(StatusCode::NOT_FOUND, "unknown_drain", format!("no drain {id:?}"))
        })?;
        let name = drains.remove(at).name;
        service.replace_drains(drains).await?;
        info!(%id, "undrained {name}");
        Ok(StatusCode::NO_CONTENT)
    })
    .await
}

fn drain(request: &DrainRequest, network: &Network, now: Timestamp) -> Result<Drain, Failure> {
    let (name, kinds) = match (&request.target, &request.link, &request.node) {
        (Some(name), None, None) => (name, &[Element::Link, Element::Node][..]),
        (None, Some(name), None) => (name, &[Element::Link][..]),
        (None, None, Some(name)) => (name, &[Element::Node][..]),
        _ => return Err(Failure::invalid("give one of `link`, `node` and `target`")),
    };
    let (kind, _) = network.identify(name, kinds).map_err(Failure::invalid)?;
    if let Some(reason) = &request.reason {
        check_name(reason).map_err(|cause| Failure::invalid(format!("reason: {cause}")))?;
    }
    Ok(Drain {
        id: format!("{:08x}", RandomState::new().hash_one(name) as u32).into(),
        kind,
        name: name.clone(),
        window: window(request, now).map_err(Failure::invalid)?,
        reason: request.reason.clone(),
    })
}

fn window(request: &DrainRequest, now: Timestamp) -> Result<Window, String> {
    let from = request.from.unwrap_or(now);
    let until = match (request.until, request.for_s) {
        (Some(_), Some(_)) => return Err("give `until` or `for_s`, not both".into()),
        (until, None) => until,
        (None, Some(seconds)) => {
            let length = Duration::try_from_secs_f64(seconds);
            Some(from + length.map_err(|_| "for_s: must be above 0, and at most ten years")?)
        }
    };
    match until {
        Some(until) if until <= now && request.from.is_none_or(|from| from < until) => {
            Err(format!("the window ended at {until}, and it is {now}"))
        }
        Some(until) if until <= from => Err("the window must end after it starts".into()),
        _ if until.unwrap_or(from) > now + HORIZON => {
            Err("the window must lie within the next ten years".into())
        }
        _ => Ok(Window { from: from.max(now), until }),
    }
}

fn refusal(drain: &Drain, mut stretches: Vec<Stretch>) -> Failure {
    stretches.retain(|stretch| !stretch.lost.is_empty());
    let first = stretches.first().and_then(|stretch| {
        let others = match stretch.lost.len() - 1 {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        Some(format!("{}{others} {}", stretch.lost.first()?.demand, stretch.window))
    });
    let error = format!("draining {} would strand {}", drain.name, first.unwrap_or_default());
    let mut failure = Failure::new(StatusCode::CONFLICT, "would_strand", error);
    failure.explanation.stretches = stretches;
    failure
}

impl Service {
    /// Those that are not over, the earliest first.
    fn drains(&self) -> Vec<Drain> {
        let (mut drains, now) = (self.with_conditions(|all| all.drains.clone()), (self.clock)());
        drains.retain(|drain| !drain.window.is_over(now));
        drains.sort_by_key(|drain| drain.window.from);
        drains
    }

    async fn replace_drains(&self, drains: Vec<Drain>) -> Result<(), Failure> {
        self.save(|backend, drains| backend.save_drains(drains), drains.clone(), self.drains())
            .await?;
        self.with_conditions(|conditions| conditions.drains = drains.clone());
        self.backend()?.apply_drains(drains);
        Ok(())
    }

    /// Walks the whole plan, so it is not for an async worker.
    pub(super) fn drain_statuses(&self) -> Vec<DrainStatus> {
        let (drains, now) = (self.drains(), (self.clock)());
        let in_force = self.in_force().filter(|_| !drains.is_empty());
        let held = in_force.as_ref().map(|latest| {
            let Change { scenario, plan, .. } = &latest.change;
            (&scenario.network, plan.working(scenario), &plan.protection.spare)
        });
        let status = |drain: Drain| {
            let reserved = held.as_ref().map(|(network, working, spare)| {
                let arcs = network
                    .links_of(drain.kind, &drain.name)?
                    .into_iter()
                    .flat_map(|link| link.arcs());
                Some(arcs.map(|arc| working[arc] + spare[arc]).sum::<Mbps>())
            });
            let state = match reserved {
                Some(None) => DrainState::Unknown,
                _ if now < drain.window.from => DrainState::Scheduled,
                Some(Some(left)) if !left.exceeds(Mbps::ZERO) => DrainState::Drained,
                _ => DrainState::Draining,
            };
            DrainStatus { drain, state, reserved_mbps: reserved.flatten().unwrap_or_default() }
        };
        drains.into_iter().map(status).collect()
    }
}
