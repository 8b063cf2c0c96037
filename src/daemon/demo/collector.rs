//! The demo's own MQTT client: it publishes telemetry, and listens for plan events.

use std::net::SocketAddr;
use std::time::Duration;

use rumqttc::{AsyncClient, Event, EventLoop, MqttOptions, Packet, QoS};
use serde::Serialize;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::error::Error;
use super::news::PlanEvent;

const MAX_PACKET_BYTES: usize = 1 << 20;
const QUEUED_REQUESTS: usize = 16;

pub struct Collector {
    client: AsyncClient,
    events: mpsc::UnboundedReceiver<PlanEvent>,
    connection: JoinHandle<()>,
}

impl Collector {
    pub async fn connect(broker: SocketAddr) -> Result<Self, Error> {
        let host = match broker {
            SocketAddr::V4(address) => address.ip().to_string(),
            SocketAddr::V6(address) => format!("[{}]", address.ip()),
        };
        let mut options = MqttOptions::new("weir-demo-collector", host, broker.port());
        options.set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        // The broker is in this process, so only a suspended demo could miss a ping.
        options.set_keep_alive(Duration::from_secs(u16::MAX.into()));
        let (client, connection) = AsyncClient::new(options, QUEUED_REQUESTS);
        client.subscribe("weir/events/#", QoS::AtMostOnce).await.map_err(|_| Error::BrokerLost)?;
        let (forward, events) = mpsc::unbounded_channel();
        Ok(Self { client, events, connection: tokio::spawn(listen(connection, forward)) })
    }

    pub async fn publish(&self, topic: &str, readings: &impl Serialize) -> Result<(), Error> {
        let payload = serde_json::json!(readings).to_string();
        let sent = self.client.publish(topic, QoS::AtLeastOnce, false, payload).await;
        sent.map_err(|_| Error::BrokerLost)
    }

    pub async fn next_event(&mut self) -> Result<PlanEvent, Error> {
        self.events.recv().await.ok_or(Error::BrokerLost)
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        self.connection.abort();
    }
}

/// Drives the connection until it breaks.
async fn listen(mut connection: EventLoop, forward: mpsc::UnboundedSender<PlanEvent>) {
    while let Ok(event) = connection.poll().await {
        if let Event::Incoming(Packet::Publish(message)) = event
            && let Ok(event) = serde_json::from_slice(&message.payload)
            && forward.send(event).is_err()
        {
            return;
        }
    }
}
