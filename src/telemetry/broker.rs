//! The embedded broker.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener};
use std::pin::Pin;
use std::task::Poll;
use std::time::Duration;

use bytes::BytesMut;
use rumqttd::protocol::v4::V4;
use rumqttd::protocol::{self, Packet, Protocol};
use rumqttd::{ConnectionSettings, LinkType, Router, RouterConfig, Server, ServerSettings};
use tracing::{error, warn};

use super::address::BrokerUrl;
use super::connection::Connection;
use super::loss::Loss;
use super::payload::MAX_PAYLOAD_BYTES;

const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 1883);
/// rumqttd cannot be handed a socket, so a port found free can be taken before it binds.
const FREE_PORT_ATTEMPTS: usize = 5;
const PROBE_INTERVAL: Duration = Duration::from_secs(1);

/// An MQTT 3.1.1 broker that is listening, and serves once it is run.
pub struct Broker {
    address: SocketAddr,
    server: Pin<Box<dyn Future<Output = io::Error> + Send>>,
}

impl Broker {
    /// Listens on `address`; without one, on MQTT's usual port or else on a free one.
    pub async fn bind(address: Option<SocketAddr>) -> io::Result<Self> {
        match address {
            Some(address) => Self::bind_to(address).await,
            None => match Self::bind_to(DEFAULT_ADDRESS).await {
                Err(error) if error.kind() == io::ErrorKind::AddrInUse => {
                    warn!("{DEFAULT_ADDRESS} is taken; to use a broker there, set mqtt.url");
                    Self::bind_to(SocketAddr::new(DEFAULT_ADDRESS.ip(), 0)).await
                }
                bound => bound,
            },
        }
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Runs until it is dropped. Connections are tasks of the runtime that polls this.
    pub async fn run(self) {
        // Not inside the macro, whose arguments are skipped when the log's filter hides it.
        let cause = self.server.await;
        error!("the embedded broker stopped: {cause}");
    }

    async fn bind_to(wanted: SocketAddr) -> io::Result<Self> {
        let mut attempts = 1;
        loop {
            let name_address =
                |error: io::Error| io::Error::new(error.kind(), format!("{wanted}: {error}"));
            let address = TcpListener::bind(wanted).map_err(name_address)?.local_addr()?;
            let mut server = Box::pin(serve(address));
            // The first poll binds.
            match std::future::poll_fn(|context| Poll::Ready(server.as_mut().poll(context))).await {
                Poll::Pending => return Ok(Self { address, server }),
                Poll::Ready(error) if attempts == FREE_PORT_ATTEMPTS => return Err(error),
                Poll::Ready(_) => attempts += 1,
            }
        }
    }
}

/// Returns only if it cannot listen at first.
///
/// A client that rumqttd turned away for lack of room, and that tries again, leaves its server
/// unable to let anyone in. So the server is watched, and replaced.
async fn serve(listen: SocketAddr) -> io::Error {
    let router = Router::new(0, router_config()).spawn();
    let mut has_listened = false;
    loop {
        let mut server = Server::new(server_settings(listen), router.clone(), Screened);
        tokio::select! {
            biased;
            ended = server.start(LinkType::Remote) => {
                let cause = ended.map_or_else(|error| error.to_string(), |()| "it closed".into());
                if !has_listened {
                    return io::Error::other(cause);
                }
                warn!("the embedded broker cannot listen on {listen}, retrying: {cause}");
                tokio::time::sleep(PROBE_INTERVAL).await;
            }
            loss = watch(listen) => warn!("restarting the embedded broker, which lets nobody in: {loss}"),
        }
        has_listened = true;
    }
}

/// MQTT 3.1.1, but a client is hung up on for what would make rumqttd panic.
#[derive(Clone)]
struct Screened;

impl Protocol for Screened {
    fn read_mut(&mut self, bytes: &mut BytesMut, limit: usize) -> Result<Packet, protocol::Error> {
        // rumqttd slices a topic after its first byte.
        let is_safe = |topic: &[u8]| topic.first().is_none_or(u8::is_ascii);
        let packet = V4.read_mut(bytes, limit)?;
        let is_harmless = match &packet {
            Packet::Publish(message, _) => is_safe(&message.topic),
            Packet::Connect(connect, _, will, ..) => {
                !connect.client_id.contains(['+', '$', '#', '/'])
                    && will.as_ref().is_none_or(|will| is_safe(&will.topic))
            }
            _ => true,
        };
        is_harmless.then_some(packet).ok_or(protocol::Error::MalformedPacket)
    }

    fn write(&self, packet: Packet, bytes: &mut BytesMut) -> Result<usize, protocol::Error> {
        V4.write(packet, bytes)
    }
}

/// Returns once a client cannot connect.
async fn watch(address: SocketAddr) -> Loss {
    let endpoint = BrokerUrl::from(address).into();
    loop {
        tokio::time::sleep(PROBE_INTERVAL).await;
        match Connection::open(&endpoint, "weir-probe", 0).await {
            Ok(_) => {}
            // Its advice is about a broker of the operator's.
            Err(Loss::Shunned { .. }) => return Loss::Closed,
            Err(loss) => return loss,
        }
    }
}

fn router_config() -> RouterConfig {
    RouterConfig {
        max_connections: 1024,
        max_outgoing_packet_count: 200,
        max_segment_size: 4 << 20,
        max_segment_count: 8,
        ..RouterConfig::default()
    }
}

fn server_settings(listen: SocketAddr) -> ServerSettings {
    let connections = ConnectionSettings {
        connection_timeout_ms: 5000,
        max_payload_size: 2 * MAX_PAYLOAD_BYTES,
        max_inflight_count: 100,
        auth: None,
        external_auth: None,
        dynamic_filters: false,
    };
    ServerSettings {
        name: "weir".into(),
        listen,
        tls: None,
        next_connection_delay_ms: 0,
        connections,
    }
}
