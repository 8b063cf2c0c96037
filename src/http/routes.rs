use std::io;
use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::StatusCode;
use axum::routing::{delete, get, post, put};
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::failure::Failure;
use super::service::Service;
use super::{blocking, changes, drains, monitoring, reservations, vpns, whatif};

/// Five names of the greatest length fit, even with every byte escaped.
const MAX_BODY_BYTES: usize = 16 << 10;
/// A full batch fits, with a kibibyte for each member.
pub const MAX_BATCH_BYTES: usize = 256 << 10;
/// Room for some 40,000 demands.
const MAX_LIST_BYTES: usize = 4 << 20;

/// Serves until `stop`, and then until the requests under way are answered.
pub async fn serve(
    listener: TcpListener,
    service: Arc<Service>,
    stop: CancellationToken,
) -> io::Result<()> {
    let listener = listener.tap_io(|connection| {
        // Without it, answers are only slower.
        let _ = connection.set_nodelay(true);
    });
    axum::serve(listener, router(service)).with_graceful_shutdown(stop.cancelled_owned()).await
}

fn router(service: Arc<Service>) -> Router {
    let roomy = DefaultBodyLimit::max(MAX_LIST_BYTES);
    Router::new()
        .route("/v1/admission/check", post(reservations::check))
        .route("/v1/reservations", get(reservations::list).post(reservations::create))
        .route(
            "/v1/reservations/batch",
            post(reservations::create_all).layer(DefaultBodyLimit::max(MAX_BATCH_BYTES)),
        )
        .route(
            "/v1/reservations/{id}",
            get(reservations::show).patch(reservations::amend).delete(reservations::release),
        )
        .route("/v1/blocking", get(blocking::show))
        .route("/v1/whatif", post(whatif::ask).layer(roomy))
        .route("/v1/vpns", get(vpns::list))
        .route("/v1/vpns/{name}", get(vpns::show).put(vpns::set).delete(vpns::remove).layer(roomy))
        .route("/v1/vpns/{name}/override", delete(vpns::revert))
        .route("/v1/drains", get(drains::list).post(drains::create))
        .route("/v1/drains/{id}", delete(drains::remove))
        .route("/v1/changes", get(changes::list))
        .route("/v1/changes/{id}", get(changes::show))
        .route("/v1/changes/{id}/approve", post(changes::approve))
        .route("/v1/changes/{id}/reject", post(changes::reject))
        .route("/v1/freeze", put(changes::freeze).delete(changes::thaw))
        .route("/v1/rollback", post(changes::roll_back))
        .route("/v1/plan", get(monitoring::plan))
        .route("/v1/status", get(monitoring::status))
        .route("/v1/openapi.json", get(monitoring::openapi))
        .route("/metrics", get(monitoring::metrics))
        .route("/healthz", get(monitoring::alive))
        .route("/readyz", get(monitoring::ready))
        .fallback(async || {
            Failure::new(
                StatusCode::NOT_FOUND,
                "unknown_route",
                "no such route; /v1/openapi.json lists them",
            )
        })
        .method_not_allowed_fallback(async || {
            let error = "the Allow header lists the methods of this route";
            Failure::new(StatusCode::METHOD_NOT_ALLOWED, "wrong_method", error)
        })
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .with_state(service)
}

#[cfg(test)]
mod tests {
    use super::super::client::{Client, ClientError};
    use super::super::commits::Commits;
    use super::super::messages::Request;
    use super::*;
    use crate::model::{DemandKey, Mbps, Timestamp};

    #[test]
    fn before_the_first_plan_requests_get_503() {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let client = Client::new(&format!("http://{}", listener.local_addr().unwrap()));
        let commits = Commits::new(std::sync::mpsc::sync_channel(1).0);
        let service = Arc::new(Service::new(commits, Timestamp::default));
        runtime.spawn(serve(listener, service, CancellationToken::new()));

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
