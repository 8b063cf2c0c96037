//! Starting the parts in order, and stopping them in reverse.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use tokio::sync::{SetOnce, oneshot};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::backend::Threads;
use super::clock::now;
use super::config::Config;
use super::control::Control;
use super::error::Error;
use super::host::Station;
use super::inbox::Inbox;
use super::intake::Intake;
use super::mqtt::Mqtt;
use super::solvers::{Solvers, low_priority_pool};
use super::threads::Vital;
use super::writer::{Backlog, Writer};
use crate::agent::{Agent, Rollout};
use crate::http::{self, Access, Commits, Service};
use crate::model::LeftOut;
use crate::scenario::{Roster, Scenario};
use crate::store::{Store, StoreError};

/// How long a stop waits for requests under way.
const GRACE: Duration = Duration::from_secs(3);

/// A running daemon. Dropping it ends its threads without waiting for them.
pub struct Daemon {
    http_addr: SocketAddr,
    service: Arc<Service>,
    first_plan: Arc<SetOnce<()>>,
    server: JoinHandle<()>,
    access: Arc<Access>,
    mqtt: Mqtt,
    agent: Vital,
    routers: Option<Vital>,
    writer: Vital<Result<(), StoreError>>,
    switches: Switches,
}

/// What tells each part to stop.
#[derive(Default)]
struct Switches {
    http: CancellationToken,
    mqtt: CancellationToken,
    routers: CancellationToken,
    inbox: Arc<Inbox>,
    writer: CancellationToken,
    /// Cancelled by the first thread that ends.
    ended: CancellationToken,
}

impl Drop for Switches {
    fn drop(&mut self) {
        self.inbox.post(|mail| mail.stop = true);
        [&self.http, &self.mqtt, &self.routers, &self.writer]
            .into_iter()
            .for_each(CancellationToken::cancel);
    }
}

impl Daemon {
    /// Returns once the first plan is in force.
    pub async fn start(scenario: Arc<Scenario>, config: &Config) -> Result<Self, Error> {
        let daemon = Self::launch(scenario, config).await?;
        tokio::select! {
            () = daemon.ready() => Ok(daemon),
            () = daemon.broken() => daemon.stop().await.and(Err(Error::Crashed("agent"))),
        }
    }

    /// Returns once reservations are restored and HTTP is served, while the first plan is made.
    pub(super) async fn launch(scenario: Arc<Scenario>, config: &Config) -> Result<Self, Error> {
        let access = Arc::new(Access::read(&config.http).map_err(Error::Access)?);
        access.warnings().iter().for_each(|warning| warn!("{warning}"));
        config.mqtt.check_files()?;
        let (wake, woken) = mpsc::sync_channel(1);
        let service = Arc::new(Service::new(Commits::new(wake), now));
        let (store, contents) =
            Store::open(&config.state_dir, |held| service.ledger.restore(held))?;
        let address = config.http.listen;
        let listener = http::listen(address).map_err(|cause| Error::Listen { address, cause })?;
        let http_addr = listener.local_addr()?;

        let (reservations, trees) = (service.ledger.count(), contents.checkpoint.trees.len());
        info!(reservations, trees, "restored from {}", config.state_dir.display());
        let saved_down =
            (contents.checkpoint.down_links.clone(), contents.checkpoint.down_nodes.clone());

        let roster = Roster::new(scenario, contents.overrides)?;
        for LeftOut { demand, reason } in &roster.left_out {
            warn!("leaving out {demand}, which was set through the API: {reason}");
        }
        let scenario = roster.scenario.clone();
        service.with_conditions(|conditions| {
            conditions.drains = contents.checkpoint.drains.clone();
            conditions.roster = Some(Arc::new(roster));
        });

        let switches = Switches::default();
        let (mqtt, publisher) = Mqtt::start(
            &config.mqtt,
            &config.telemetry,
            &service,
            &switches.inbox,
            &switches.ended,
            &switches.mqtt,
        )
        .await?;

        let backlog = Arc::<Mutex<Backlog>>::default();
        let writer = Writer::new(store, service.clone(), backlog.clone());
        let stop = switches.writer.clone();
        let writer = Vital::spawn("writer", &switches.ended, move || writer.run(woken, stop))?;

        let (settings, gate) = (config.settings.clone(), service.gate.clone());
        let pool = low_priority_pool("whatif", &settings.optimiser)?;
        let threads = Threads { inbox: switches.inbox.clone(), backlog: backlog.clone(), pool };
        service.backend.get_or_init(|| Box::new(threads));
        let first_plan = Arc::new(SetOnce::new());
        let mut agent = Agent::new(scenario.clone(), settings, gate, contents.checkpoint, now())
            .with_ledger(service.ledger.clone());
        let (mut driver, mut routers) = (None, None);
        if let Some(chosen) = &config.routers {
            let rollout =
                Rollout::new(config.rollout.clone(), chosen.encoding(), contents.rollout, now());
            let is_shadow = rollout.is_shadow();
            agent = agent.with_rollout(rollout);
            if !is_shadow {
                let (inbox, service) = (switches.inbox.clone(), service.clone());
                let station = Station {
                    intake: Intake::new(inbox.clone(), service.clone()),
                    inbox,
                    service,
                    first_scenario: scenario,
                };
                let started = station.start(
                    chosen.clone(),
                    config.rollout.timeout,
                    &switches.ended,
                    switches.routers.clone(),
                );
                (driver, routers) = Some(started.await?).unzip();
            }
        }
        let control = Control {
            solvers: Solvers::new(&config.settings.optimiser, switches.inbox.clone(), &service)?,
            agent,
            driver,
            evictions: Default::default(),
            saved_down,
            inbox: switches.inbox.clone(),
            service: service.clone(),
            backlog,
            publisher,
            first_plan: first_plan.clone(),
            askers: Vec::new(),
            clock_offset: Default::default(),
            history_interval: config.history_interval,
            history_due: now(),
        };
        let agent = Vital::spawn("agent", &switches.ended, || control.run())?;

        let server = tokio::spawn(http::serve(
            listener,
            service.clone(),
            access.clone(),
            switches.http.clone(),
        ));
        info!("serving {}://{http_addr}", config.http.scheme());
        Ok(Self {
            http_addr,
            service,
            first_plan,
            server,
            access,
            mqtt,
            agent,
            routers,
            writer,
            switches,
        })
    }

    pub fn http_addr(&self) -> SocketAddr {
        self.http_addr
    }

    /// Where the embedded broker listens, if there is one.
    pub fn broker_addr(&self) -> Option<SocketAddr> {
        self.mqtt.broker_addr()
    }

    pub(super) async fn ready(&self) {
        self.first_plan.wait().await;
    }

    /// Returns if a vital thread ends; [`Self::stop`] then says which.
    pub(super) async fn broken(&self) {
        self.switches.ended.cancelled().await;
    }

    /// Waits for a turn of the agent's loop and of the runtime that serves HTTP, and so for ever if
    /// either hangs. False if either has ended.
    pub(super) async fn roll_call(&self) -> bool {
        let (call, answer) = oneshot::channel();
        self.switches.inbox.post(|mail| mail.roll_call = Some(call));
        // Spawned, because the caller is not on one of the runtime's workers.
        matches!(tokio::spawn(answer).await, Ok(Ok(()))) && !self.server.is_finished()
    }

    /// Reads the API's tokens and certificate again, or records why not.
    pub(super) async fn reload_access(&self) {
        let access = self.access.clone();
        let read = move || access.read_again().map_err(|error| error.to_string());
        let read = tokio::task::spawn_blocking(read).await;
        let refusal = read.unwrap_or_else(|panic| Err(panic.to_string())).err();
        if let Some(cause) = &refusal {
            warn!("keeping the old tokens and certificate: {cause}");
            self.service.metrics.reloads_refused.inc();
        }
        self.service.with_conditions(|conditions| conditions.access_error = refusal);
    }

    /// Plans for a newly read scenario, or records why not.
    pub(super) async fn reload(&self, read: Result<Scenario, String>) {
        let reloaded = async { self.service.reload(read?).await }.await;
        let refusal = reloaded.as_ref().err().cloned();
        self.service.with_conditions(|conditions| conditions.reload_error = refusal);
        match reloaded {
            Ok(()) => {
                info!("reloaded the scenario");
                self.service.metrics.reloads_applied.inc();
            }
            Err(cause) => {
                warn!("keeping the old scenario: {cause}");
                self.service.metrics.reloads_refused.inc();
            }
        }
    }

    /// Answers the requests under way, then saves everything.
    pub async fn stop(mut self) -> Result<(), Error> {
        self.switches.http.cancel();
        if tokio::time::timeout(GRACE, &mut self.server).await.is_err() {
            warn!("not waiting any longer for slow HTTP clients");
            self.server.abort();
        }
        self.switches.mqtt.cancel();
        let mqtt = self.mqtt.join().await;
        self.switches.inbox.post(|mail| mail.stop = true);
        let mut agent = self.agent.join().await;
        self.switches.routers.cancel();
        if let Some(routers) = self.routers {
            agent = agent.and(routers.join().await);
        }
        self.switches.writer.cancel();
        self.service.commits.wake_writer();
        self.writer.join().await??;
        agent.and(mqtt)
    }
}
