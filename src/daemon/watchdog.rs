//! Telling the service manager that the daemon is alive, only while it is.

use std::future::pending;
use std::pin::pin;

use sd_notify::NotifyState;
use tokio::time::{sleep, timeout};
use tracing::warn;

use super::instance::Daemon;

/// systemd suggests two. Four leave an agent that is merely busy most of the limit.
const PINGS_PER_LIMIT: u32 = 4;

/// Never returns. Does nothing unless the service manager set a watchdog.
pub async fn feed(daemon: &Daemon, notify: impl Fn(&[NotifyState])) {
    let Some(limit) = sd_notify::watchdog_enabled() else { return pending().await };
    let interval = limit / PINGS_PER_LIMIT;
    daemon.ready().await;
    loop {
        let mut roll_call = pin!(daemon.roll_call());
        let is_alive = match timeout(interval, &mut roll_call).await {
            Ok(is_alive) => is_alive,
            Err(_) => {
                warn!("the agent or the HTTP server is not answering; the watchdog is not fed");
                roll_call.await
            }
        };
        if is_alive {
            notify(&[NotifyState::Watchdog]);
        }
        sleep(interval).await;
    }
}
