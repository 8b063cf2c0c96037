//! The routes under `/v1/vpns`.

use std::sync::Arc;

use axum::Json;
use axum::extract::rejection::{BytesRejection, PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use bytes::Bytes;

use super::failure::Failure;
use super::messages::{Manner, Source, Vpn, VpnChange, VpnRequest, VpnSummary};
use super::monitoring::aside;
use super::request;
use super::roster::{Edit, unknown};
use super::service::Service;
use crate::agent::Change;
use crate::model::{Name, check_name};
use crate::scenario::Roster;

type Body = Result<Bytes, BytesRejection>;
type Named = Result<Path<Name>, PathRejection>;
type Options = Result<Query<Manner>, QueryRejection>;
type Changed = Result<(StatusCode, Json<VpnChange>), Failure>;

pub async fn list(State(service): State<Arc<Service>>) -> Result<Json<Vec<VpnSummary>>, Failure> {
    let (roster, in_force) =
        (service.roster()?, service.in_force().ok_or_else(Failure::not_ready)?);
    aside(move || {
        let names = roster.names().into_iter();
        Json(names.map(|vpn| summary(&roster, &in_force.change, vpn)).collect())
    })
    .await
}

pub async fn show(State(service): State<Arc<Service>>, vpn: Named) -> Result<Json<Vpn>, Failure> {
    let Path(vpn) = vpn?;
    let (roster, in_force) =
        (service.roster()?, service.in_force().ok_or_else(Failure::not_ready)?);
    aside(move || {
        if !roster.is_in_file(&vpn) && !roster.overrides.contains_key(&vpn) {
            return Err(unknown(&roster, &vpn));
        }
        let Change { scenario, plan, .. } = &in_force.change;
        let mut unplaced = plan.unplaced(scenario);
        unplaced.retain(|unplaced| unplaced.demand.vpn == vpn);
        Ok(Json(Vpn {
            summary: summary(&roster, &in_force.change, &vpn),
            demands: roster.demands(&vpn).into_iter().map(Into::into).collect(),
            unplaced,
            left_out: roster.left_out.iter().filter(|out| out.demand.vpn == vpn).cloned().collect(),
        }))
    })
    .await?
}

pub async fn set(
    State(service): State<Arc<Service>>,
    vpn: Named,
    manner: Options,
    body: Body,
) -> Changed {
    let (Path(vpn), Query(manner), body) = (vpn?, manner?, body?);
    check_name(&vpn).map_err(|cause| Failure::invalid(format!("the VPN's name: {cause}")))?;
    let VpnRequest { demands } = aside(move || request::read(&body)).await??;
    if demands.is_empty() {
        return Err(Failure::invalid("demands: must not be empty; DELETE removes a VPN"));
    }
    let demands: Vec<_> = demands.into_iter().map(|demand| demand.within(&vpn)).collect();
    if let Some(row) = demands.iter().position(|demand| demand.vpn != vpn) {
        return Err(Failure::invalid(format!("demands[{row}].vpn: must be `{vpn}`, or left out")));
    }
    service.change_vpn(vpn, Edit::Set(demands), manner).await
}

pub async fn remove(
    State(service): State<Arc<Service>>,
    vpn: Named,
    manner: Options,
    body: Body,
) -> Changed {
    refuse_any(body)?;
    service.change_vpn(vpn?.0, Edit::Remove, manner?.0).await
}

pub async fn revert(
    State(service): State<Arc<Service>>,
    vpn: Named,
    manner: Options,
    body: Body,
) -> Changed {
    refuse_any(body)?;
    service.change_vpn(vpn?.0, Edit::Revert, manner?.0).await
}

/// Whoever puts `dry_run` in the body does not mean to remove anything.
fn refuse_any(body: Body) -> Result<(), Failure> {
    let error = "this route takes no body; `dry_run` and `force` go in the query";
    body?.is_empty().then_some(()).ok_or_else(|| Failure::invalid(error))
}

fn summary(roster: &Roster, Change { scenario, plan, .. }: &Change, vpn: &Name) -> VpnSummary {
    let stored = roster.overrides.get(vpn);
    let source = match stored {
        None => Source::File,
        Some(stored) if stored.demands.is_empty() => Source::Removed,
        Some(_) if roster.is_in_file(vpn) => Source::Override,
        Some(_) => Source::Api,
    };
    let demands = || scenario.trees_of(vpn).flat_map(|tree| scenario.members(tree));
    let trees = || scenario.trees_of(vpn).map(|tree| &plan.trees[tree]);
    VpnSummary {
        name: vpn.clone(),
        source,
        changed: stored.map(|stored| stored.time),
        planned_demands: demands().count(),
        unplaced_demands: trees().map(|tree| tree.unplaced.len()).sum(),
        left_out_demands: roster.left_out.iter().filter(|out| out.demand.vpn == *vpn).count(),
        mbps: demands().map(|demand| demand.nominal).sum(),
        working_cost: scenario.network.cost(trees().flat_map(|tree| tree.hops())) + 0.0,
    }
}
