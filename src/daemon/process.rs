//! The daemon as a process: signals, and what the service manager is told.

use std::io;
use std::path::Path;
use std::sync::Arc;

use sd_notify::NotifyState;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tracing::{info, warn};

use super::config::Config;
use super::error::Error;
use super::instance::Daemon;
use super::watchdog;
use crate::formats::read_scenario;

/// Runs until SIGTERM or SIGINT.
pub fn run(config_path: &Path) -> Result<(), Error> {
    let config = Config::read(config_path)?;
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(supervise(&config));
    // A reload may still be reading from a file system that hangs.
    runtime.shutdown_background();
    result
}

/// Catches SIGTERM and SIGINT from now on; the future ends at the first. Needs a tokio runtime.
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

async fn supervise(config: &Config) -> Result<(), Error> {
    // First, since until they are caught these signals kill.
    let (stop, hangups) = (stop_signal()?, signal(SignalKind::hangup())?);
    let daemon = Daemon::launch(Arc::new(read_scenario(&config.scenario)?), config).await?;
    let asked = tokio::select! {
        () = stop => true,
        () = daemon.broken() => false,
        () = watchdog::feed(&daemon, notify) => false,
        () = serve_reloads(&daemon, &config.scenario, hangups) => true,
    };
    notify(&[NotifyState::Stopping]);
    daemon.stop().await?;
    info!("stopped");
    // The broker's is the one thread that can end early without a panic.
    asked.then_some(()).ok_or(Error::Crashed("broker"))
}

async fn serve_reloads(daemon: &Daemon, scenario: &Path, mut hangups: Signal) {
    daemon.ready().await;
    info!("ready");
    notify(&[NotifyState::Ready]);
    while hangups.recv().await.is_some() {
        let time = NotifyState::monotonic_usec_now();
        notify(&[NotifyState::Reloading].into_iter().chain(time).collect::<Vec<_>>());
        daemon.reload_access().await;
        let path = scenario.to_owned();
        let read = move || read_scenario(&path).map_err(|error| error.to_string());
        let read = tokio::task::spawn_blocking(read).await;
        daemon.reload(read.unwrap_or_else(|panic| Err(panic.to_string()))).await;
        notify(&[NotifyState::Ready]);
    }
}

/// Does nothing unless a service manager asked to be told.
fn notify(states: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(states) {
        warn!("cannot notify the service manager: {error}");
    }
}
