//! The real daemon on a bundled network, among a made-up collector, call server and routers.

mod calls;
mod collector;
mod day;
mod error;
mod news;
mod outages;
mod routers;
mod world;

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use error::Error;
pub use news::News;
use world::World;

use super::config::Config;
use super::error::Error as DaemonError;
use super::instance::Daemon;
use super::process::stop_signal;
use crate::formats::{ReadError, parse_scenario};
use crate::http::{Client, first_token, local_address};
use crate::scenario::Scenario;

pub struct Options {
    /// Without one, the usual address, or a free port if that is taken.
    pub listen: Option<SocketAddr>,
    /// Likewise, for the embedded broker.
    pub broker_listen: Option<SocketAddr>,
    /// Its tokens have the operate role.
    pub token_file: Option<PathBuf>,
    /// Whether changes after the first wait for an operator.
    pub approve: bool,
    /// Simulated seconds to a real one.
    pub speed: f64,
    /// In real time. Without one, the demo runs until SIGINT or SIGTERM.
    pub duration: Option<Duration>,
}

/// Runs the demo and `tell`s what happens. It leaves nothing behind.
pub fn run(options: &Options, tell: impl FnMut(News)) -> Result<(), Error> {
    let state = tempfile::Builder::new().prefix("weir-demo-").tempdir().map_err(Error::State)?;
    let mut config = Config::with_state_dir(state.path().into());
    config.http.listen = options.listen.unwrap_or(config.http.listen);
    config.http.operate_token_file = options.token_file.clone();
    if !config.http.is_on_loopback() && !config.http.has_tokens() {
        return Err(Error::Exposed(config.http.listen));
    }
    config.mqtt.listen = options.broker_listen;
    config.settings = config.settings.speeded_up(options.speed);
    config.history_interval = config.history_interval.div_f64(options.speed);
    routers::simulate(&mut config, options.approve, options.speed);
    let runtime = tokio::runtime::Runtime::new().map_err(DaemonError::System)?;
    runtime.block_on(show(options, config, tell))
}

async fn show(options: &Options, config: Config, mut tell: impl FnMut(News)) -> Result<(), Error> {
    let signal = stop_signal().map_err(DaemonError::System)?;
    let scenario = Arc::new(bundled().map_err(DaemonError::Read)?);
    let token =
        options.token_file.as_deref().map(first_token).transpose().map_err(DaemonError::Access)?;
    let daemon = start(&scenario, config, options.listen.is_none()).await?;
    let (http, broker) =
        (local_address(daemon.http_addr()), daemon.broker_addr().ok_or(Error::BrokerLost)?);
    let api = Client::new(&format!("http://{http}"), token, &[]);
    let play = async {
        routers::commission(&api).await?;
        tell(News::Started { scenario: scenario.clone(), http, broker });
        let day = World::new(scenario, api, options.speed, tell).turn(broker);
        let duration = options.duration.unwrap_or(Duration::MAX);
        tokio::time::timeout(duration, day).await.unwrap_or(Ok(()))
    };
    let shown = tokio::select! {
        ended = play => ended,
        () = daemon.broken() => Err(Error::BrokerLost),
        () = signal => Ok(()),
    };
    // If one of the daemon's threads failed, this names it.
    daemon.stop().await?;
    shown
}

async fn start(
    scenario: &Arc<Scenario>,
    mut config: Config,
    any_port: bool,
) -> Result<Daemon, DaemonError> {
    match Daemon::start(scenario.clone(), &config).await {
        Err(DaemonError::Listen { cause, .. })
            if any_port && cause.kind() == ErrorKind::AddrInUse =>
        {
            config.http.listen.set_port(0);
            Daemon::start(scenario.clone(), &config).await
        }
        started => started,
    }
}

fn bundled() -> Result<Scenario, ReadError> {
    parse_scenario(Path::new("scenario.toml"), include_str!("../../../config/scenario.toml"))
}

#[cfg(test)]
mod tests {
    use super::day::{STEPS_PER_HOUR, Step};
    use super::*;

    #[test]
    fn every_outage_is_of_a_real_link_and_ends() {
        let scenario = bundled().unwrap();
        let steps = (0..48 * STEPS_PER_HOUR).map(Step);
        let reports: Vec<_> = steps.filter_map(outages::report).collect();
        assert_eq!(reports.len(), 32);
        for pair in reports.chunks(2) {
            assert!(scenario.network.find_link(&pair[0].link).is_some(), "{pair:?}");
            assert!(pair[0].link == pair[1].link && !pair[0].up && pair[1].up, "{pair:?}");
        }
    }
}
