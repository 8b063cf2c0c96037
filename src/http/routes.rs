//! Every route, and who may use it.

use std::sync::Arc;

use axum::Router;
use axum::http::StatusCode;

use super::endpoint::{ADMIT, ANYONE, OPERATE, READ, Routes, delete, get, patch, post, put};
use super::failure::Failure;
use super::service::Service;
use super::{
    backup, blocking, changes, drains, hold, monitoring, network, page, recent, reservations, vpns,
    whatif,
};

/// A full batch fits, with a kibibyte for each member.
pub const MAX_BATCH_BYTES: usize = 256 << 10;
/// Room for some 40,000 demands.
const MAX_LIST_BYTES: usize = 4 << 20;

pub fn router(service: Arc<Service>) -> Router {
    Routes::default()
        .route("/v1/admission/check", post(READ, reservations::check))
        .route("/v1/reservations", get(READ, reservations::list))
        .route("/v1/reservations", post(ADMIT, reservations::create))
        .route(
            "/v1/reservations/batch",
            post(ADMIT.up_to(MAX_BATCH_BYTES), reservations::create_all),
        )
        .route("/v1/reservations/{id}", get(READ, reservations::show))
        .route("/v1/reservations/{id}", patch(ADMIT, reservations::amend))
        .route("/v1/reservations/{id}", delete(ADMIT, reservations::release))
        .route("/v1/blocking", get(READ, blocking::show))
        .route("/v1/whatif", post(READ.up_to(MAX_LIST_BYTES), whatif::ask))
        .route("/v1/vpns", get(READ, vpns::list))
        .route("/v1/vpns/{name}", get(READ, vpns::show))
        .route("/v1/vpns/{name}", put(OPERATE.up_to(MAX_LIST_BYTES), vpns::set))
        .route("/v1/vpns/{name}", delete(OPERATE, vpns::remove))
        .route("/v1/vpns/{name}/override", delete(OPERATE, vpns::revert))
        .route("/v1/drains", get(READ, drains::list))
        .route("/v1/drains", post(OPERATE, drains::create))
        .route("/v1/drains/{id}", delete(OPERATE, drains::remove))
        .route("/v1/changes", get(READ, changes::list))
        .route("/v1/changes/{id}", get(READ, changes::show))
        .route("/v1/changes/{id}/approve", post(OPERATE, changes::approve))
        .route("/v1/changes/{id}/reject", post(OPERATE, changes::reject))
        .route("/v1/freeze", put(OPERATE, changes::freeze))
        .route("/v1/freeze", delete(OPERATE, changes::thaw))
        .route("/v1/rollback", post(OPERATE, changes::roll_back))
        .route("/v1/hold", delete(OPERATE, hold::end))
        .route("/v1/loads", get(READ, hold::loads))
        .route("/v1/backup", get(OPERATE, backup::take))
        .route("/v1/plan", get(READ, monitoring::plan))
        .route("/v1/network", get(READ, network::show))
        .route("/v1/history", get(READ, recent::history))
        .route("/v1/refusals", get(READ, recent::refusals))
        .route("/v1/status", get(READ, monitoring::status))
        .route("/v1/whoami", get(READ, monitoring::who_am_i))
        .route("/v1/openapi.json", get(READ, monitoring::openapi))
        .route("/metrics", get(READ, monitoring::metrics))
        .route("/", get(ANYONE, page::index))
        .route("/page/{name}", get(ANYONE, page::file))
        .route("/healthz", get(ANYONE, monitoring::alive))
        .route("/readyz", get(ANYONE, monitoring::ready))
        .finish(service, unknown_route, wrong_method)
}

fn unknown_route() -> Failure {
    let error = "no such route; /v1/openapi.json lists them";
    Failure::new(StatusCode::NOT_FOUND, "unknown_route", error)
}

fn wrong_method() -> Failure {
    let error = "the Allow header lists the methods of this route";
    Failure::new(StatusCode::METHOD_NOT_ALLOWED, "wrong_method", error)
}

#[cfg(test)]
mod tests {
    use tokio::net::TcpListener;
    use tokio::runtime::Runtime;
    use tokio_util::sync::CancellationToken;

    use super::super::client::{Client, ClientError};
    use super::super::commits::Commits;
    use super::super::messages::Request;
    use super::super::service::MAX_EDITS;
    use super::super::{Access, HttpConfig, serve};
    use super::*;
    use crate::model::{DemandKey, Mbps, Timestamp};

    fn start(config: &HttpConfig) -> (Runtime, Arc<Service>, Client) {
        let runtime = Runtime::new().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let client = Client::new(&format!("http://{}", listener.local_addr().unwrap()), None, &[]);
        let commits = Commits::new(std::sync::mpsc::sync_channel(1).0);
        let service = Arc::new(Service::new(commits, Timestamp::default));
        let access = Arc::new(Access::read(config).unwrap());
        runtime.spawn(serve(listener, service.clone(), access, CancellationToken::new()));
        (runtime, service, client)
    }

    #[test]
    fn changes_that_cannot_go_ahead_do_not_pile_up() {
        for (max_connections, waiting, refusal) in [(100, MAX_EDITS, 429), (12, 9, 503)] {
            let (_runtime, service, client) =
                start(&HttpConfig { max_connections, ..Default::default() });
            let (turn, (done, statuses)) =
                (service.turn.blocking_lock(), std::sync::mpsc::channel());
            for _ in 0..=waiting {
                let (client, done) = (client.clone(), done.clone());
                std::thread::spawn(move || match client.undrain("none") {
                    Err(ClientError::Rejected { status, .. }) => done.send(status),
                    _ => done.send(0),
                });
            }
            assert_eq!(statuses.recv(), Ok(refusal));
            assert!(client.status().is_ok());
            drop(turn);
            assert!(statuses.iter().take(waiting).all(|status| status == 404));
        }
    }

    #[test]
    fn before_the_first_plan_requests_get_503() {
        let (_runtime, _, client) = start(&HttpConfig::default());
        let demand = DemandKey::new(["red", "data", "A", "B"]);
        let request = Request::new(Some("call".into()), demand, Mbps(1.0), None);
        for error in [
            client.admit(&request).err(),
            client.check(&request).err(),
            client.release("call").err(),
        ] {
            assert!(matches!(error, Some(ClientError::Rejected { status: 503, .. })), "{error:?}");
        }
        assert!(!client.status().unwrap().ready);
    }
}
