//! `GET /v1/blocking`

use std::sync::Arc;

use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use foldhash::HashMap;

use super::failure::Failure;
use super::messages::{BlockingQuery, BlockingReport, DemandBlocking};
use super::service::Service;
use crate::agent::Situation;
use crate::model::{Name, unknown_name};
use crate::planner::{Blocking, Sharing};
use crate::scenario::{Demand, Scenario};

pub async fn show(
    State(service): State<Arc<Service>>,
    query: Result<Query<BlockingQuery>, QueryRejection>,
) -> Result<impl IntoResponse, Failure> {
    let (Query(query), place, shared) = (query?, service.place_for_question()?, service.clone());
    let json = service.study(move |situation| {
        let _place = place;
        check(&query, &situation.scenario).map_err(Failure::invalid)?;
        serde_json::to_vec(&report(&shared, &situation, &query)).map_err(Failure::internal)
    });
    Ok(([(CONTENT_TYPE, "application/json")], json.await??))
}

/// An empty report would read as nothing being blocked.
fn check(query: &BlockingQuery, scenario: &Scenario) -> Result<(), String> {
    let vpns: Vec<_> = scenario.bundles.iter().map(|bundle| bundle.key.vpn.as_str()).collect();
    let classes = scenario.classes.iter().map(|class| class.name.as_str()).collect();
    for (what, wanted, known) in [("VPN", &query.vpn, vpns), ("class", &query.class, classes)] {
        if let Some(name) = wanted.as_deref().filter(|name| !known.contains(name)) {
            return Err(unknown_name(what, name, known));
        }
    }
    Ok(())
}

fn report(service: &Service, situation: &Situation, query: &BlockingQuery) -> BlockingReport {
    let (sharing, prediction) = situation.predict_blocking();
    let tallies: HashMap<_, _> = service.ledger.tallies().into_iter().collect();
    let allows = |wanted: &Option<Name>, name| wanted.as_ref().is_none_or(|wanted| wanted == name);
    let row = |(demand, predicted): (&Demand, Option<Blocking>)| {
        let tally = tallies.get(&demand.key).copied().unwrap_or_default();
        let asked = tally.granted + tally.refused;
        DemandBlocking {
            demand: demand.key.clone(),
            offered_mbps: situation.offered(demand),
            erlang: predicted.map(|blocking| blocking.erlang),
            knapsack: predicted.map(|blocking| blocking.knapsack),
            measured: (asked > 0).then(|| tally.refused as f64 / asked as f64),
            granted: tally.granted,
            refused: tally.refused,
        }
    };
    let demands = situation.scenario.demands.iter().zip(prediction.demands);
    let chosen = demands.filter(|(Demand { key, .. }, _)| {
        allows(&query.vpn, &key.vpn) && allows(&query.class, &key.class)
    });
    BlockingReport {
        borrowing: sharing == Sharing::Borrowing,
        converged: prediction.converged,
        measured_since: service.started,
        demands: chosen.map(row).collect(),
    }
}
