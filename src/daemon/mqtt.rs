//! The threads that serve MQTT.

use std::net::SocketAddr;
use std::sync::Arc;

use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::{info, warn};

use super::broker::embed_broker;
use super::clock::now;
use super::error::Error;
use super::inbox::Inbox;
use super::intake::Intake;
use super::mqtt_config::MqttConfig;
use super::requests::Requests;
use super::threads::Vital;
use crate::http::Service;
use crate::telemetry::{BrokerUrl, Link, Mapping, Publisher, Unanswered, serve_requests};

pub struct Mqtt {
    broker: Option<(SocketAddr, Vital)>,
    /// The broker outlasts its clients, which would warn of its loss.
    keeps_broker: DropGuard,
    link: Vital,
    /// Apart from `link`, so that no link report waits for the ledger.
    requests: Option<Vital>,
}

impl Mqtt {
    pub async fn start(
        config: &MqttConfig,
        mapping: &Mapping,
        service: &Arc<Service>,
        inbox: &Arc<Inbox>,
        ended: &CancellationToken,
        stop: &CancellationToken,
    ) -> Result<(Self, Publisher), Error> {
        if let Some(warning) = config.warning() {
            warn!("{warning}");
        }
        let stop_broker = CancellationToken::new();
        let keeps_broker = stop_broker.clone().drop_guard();
        let (endpoint, broker) = match config.endpoint() {
            Some(endpoint) => (endpoint, None),
            None => {
                let started = embed_broker(config.listen, ended, stop_broker).await;
                let (address, thread) = started.map_err(Error::Broker)?;
                info!("the embedded broker listens on mqtt://{address}");
                (BrokerUrl::from(address).into(), Some((address, thread)))
            }
        };
        service.with_conditions(|conditions| {
            conditions.broker_url = endpoint.to_string();
            conditions.broker_embedded = broker.is_some();
        });
        for reason in Unanswered::ALL {
            service.metrics.count_ignored_requests(reason.label(), 0);
        }
        let requests = config.requests.then(|| {
            let (endpoint, responder) = (endpoint.clone(), Requests::new(service.clone()));
            let serve = async || serve_requests(endpoint, responder).await;
            Vital::spawn_async("requests", ended, stop.clone(), serve)
        });
        let requests = requests.transpose()?;
        let (link, publisher) = Link::new(endpoint, mapping.clone());
        let intake = Intake::new(inbox.clone(), service.clone());
        let link =
            Vital::spawn_async("mqtt", ended, stop.clone(), async || link.run(intake, now).await)?;
        Ok((Self { broker, keeps_broker, link, requests }, publisher))
    }

    pub fn broker_addr(&self) -> Option<SocketAddr> {
        self.broker.as_ref().map(|&(address, _)| address)
    }

    pub async fn join(self) -> Result<(), Error> {
        if let Some(requests) = self.requests {
            requests.join().await?;
        }
        self.link.join().await?;
        drop(self.keeps_broker);
        if let Some((_, broker)) = self.broker {
            broker.join().await?;
        }
        Ok(())
    }
}
