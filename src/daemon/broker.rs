//! The embedded broker, in builds that have it.

use std::io;
use std::net::SocketAddr;

use tokio_util::sync::CancellationToken;

use super::threads::Vital;

/// Starts the embedded broker, and returns once it listens.
#[cfg(feature = "broker")]
pub async fn embed_broker(
    listen: Option<SocketAddr>,
    ended: &CancellationToken,
    stop: CancellationToken,
) -> io::Result<(SocketAddr, Vital)> {
    let (report, bound) = tokio::sync::oneshot::channel();
    let thread = Vital::spawn_async("broker", ended, stop, async move || {
        match crate::telemetry::Broker::bind(listen).await {
            Ok(broker) => {
                if report.send(Ok(broker.address())).is_ok() {
                    broker.run().await;
                }
            }
            Err(error) => drop(report.send(Err(error))),
        }
    })?;
    Ok((bound.await.map_err(io::Error::other)??, thread))
}

#[cfg(not(feature = "broker"))]
pub async fn embed_broker(
    _listen: Option<SocketAddr>,
    _ended: &CancellationToken,
    _stop: CancellationToken,
) -> io::Result<(SocketAddr, Vital)> {
    Err(io::Error::other("this weir was built without the `broker` feature; set mqtt.url"))
}
