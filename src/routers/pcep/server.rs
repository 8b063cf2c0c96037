//! Listens for routers, and hands each its connections and its orders.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{self, Sender, UnboundedSender};
use tracing::{Instrument, error_span, info, warn};

use super::admission::Admission;
use super::config::Config;
use super::connection::Line;
use super::peer::Profile;
use crate::model::{Edit, Name, Order, Report};
use crate::routers::driver::{Driver, Host};

/// Between warnings about strangers, and between tries when there is no descriptor to accept with.
const RESPITE: Duration = Duration::from_secs(1);

pub struct Server {
    host: Arc<dyn Host>,
    lines: BTreeMap<Name, UnboundedSender<(u64, Edit)>>,
}

impl Server {
    pub async fn start(
        config: &Config,
        host: Arc<dyn Host>,
        timeout: Duration,
    ) -> Result<Self, String> {
        let scenario = host.scenario();
        config.check_names(&scenario)?;
        let unusable =
            |error| format!("routers.pcep.listen: cannot listen on {}: {error}", config.listen);
        let listener = TcpListener::bind(config.listen).await.map_err(unusable)?;
        info!("listening for PCEP on {}", listener.local_addr().map_err(unusable)?);

        let services: Arc<[_]> = config.requests.as_slice().into();
        let (mut lines, mut doors) = (BTreeMap::new(), BTreeMap::new());
        for (&address, router) in &config.peers {
            let node = scenario.network.nodes.iter().find(|node| node.name == *router);
            let source = match (node.and_then(|node| node.address), address) {
                (Some(IpAddr::V4(source)), _) | (_, IpAddr::V4(source)) => source,
                _ => Ipv4Addr::UNSPECIFIED,
            };
            let ((door, streams), (tray, orders)) = (mpsc::channel(1), mpsc::unbounded_channel());
            let line = Line {
                profile: Profile {
                    router: router.clone(),
                    source,
                    timers: config.timers(),
                    timeout,
                },
                admission: Admission {
                    host: host.clone(),
                    router: router.clone(),
                    services: services.clone(),
                },
                streams,
                orders,
            };
            let cause = format!("it has not connected from {address}");
            host.report(Report::Lost { router: router.clone(), cause });
            // At this level the router is named whatever the log's filter.
            tokio::spawn(line.run().instrument(error_span!("pcep", %router)));
            doors.insert(address, door);
            lines.insert(router.clone(), tray);
        }
        tokio::spawn(accept(listener, doors));
        Ok(Self { host, lines })
    }
}

impl Driver for Server {
    fn send(&mut self, Order { id: order, routers, .. }: Order) {
        for (router, edit) in routers {
            if self.lines.get(&router).is_none_or(|line| line.send((order, edit)).is_err()) {
                let result = Err("it is not among routers.pcep.peers".into());
                self.host.report(Report::Done { order, router, result });
            }
        }
    }
}

async fn accept(listener: TcpListener, doors: BTreeMap<IpAddr, Sender<TcpStream>>) {
    let mut quiet_until = Instant::now();
    loop {
        match listener.accept().await {
            Ok((stream, from)) => match doors.get(&from.ip().to_canonical()) {
                // If either fails, the connection is dropped and the router tries again.
                Some(door) => drop(stream.set_nodelay(true).map(|()| door.try_send(stream))),
                None if Instant::now() >= quiet_until => {
                    warn!("refused PCEP from {}, which is not among routers.pcep.peers", from.ip());
                    quiet_until = Instant::now() + RESPITE;
                }
                None => {}
            },
            Err(error) => {
                warn!("cannot accept a PCEP connection: {error}");
                tokio::time::sleep(RESPITE).await;
            }
        }
    }
}
