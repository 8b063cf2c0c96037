//! Accepting connections, and deciding which may stay when there are too many.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::task::{AbortHandle, Id, JoinSet};
use tokio::time::{Instant, sleep};
use tokio_util::sync::CancellationToken;
use tracing::warn;

use super::access::Access;
use super::connection::Connection;
use super::guard::{Caller, Guard};
use super::refusal::Refusal;
use super::routes::router;
use super::service::Service;

const BACKLOG: u32 = 4096;
/// Connections past the limit that are being told so.
const OVERFLOW: usize = 32;
/// Descriptors for the store, the broker, routers and the overflow.
const OTHER_FILES: usize = 512;
const PAUSE: Duration = Duration::from_millis(10);

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Serves until `stop`, and then until the requests under way are answered.
pub async fn serve(
    listener: TcpListener,
    service: Arc<Service>,
    access: Arc<Access>,
    stop: CancellationToken,
) {
    let places = affordable(access.config.max_connections);
    let mut server = Server {
        router: router(service.clone()),
        guard: Arc::new(Guard::new(access, service, places)),
        served: Room::new(places),
        overflow: Room::new(OVERFLOW),
        stop: stop.clone(),
    };
    stop.run_until_cancelled(server.accept(listener)).await;
    for mut room in [server.served, server.overflow] {
        while room.tasks.join_next().await.is_some() {}
    }
}

struct Server {
    router: axum::Router,
    guard: Arc<Guard>,
    served: Room,
    overflow: Room,
    stop: CancellationToken,
}

impl Server {
    async fn accept(&mut self, listener: TcpListener) {
        let mut is_failing = false;
        loop {
            match listener.accept().await {
                Ok((socket, _)) => {
                    is_failing = false;
                    self.seat(socket).await;
                }
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    if !std::mem::replace(&mut is_failing, true) {
                        warn!("cannot accept HTTP connections: {error}");
                    }
                    // It is descriptors or memory that ran out, and closing frees both.
                    self.guard.count(Refusal::AcceptFailed);
                    self.served.displace().await;
                    sleep(PAUSE).await;
                }
            }
        }
    }

    async fn seat(&mut self, socket: TcpStream) {
        let (room, is_surplus) = loop {
            if self.served.has_place() {
                break (&mut self.served, false);
            } else if self.served.displace().await {
                self.guard.count(Refusal::Displaced);
            } else if self.overflow.has_place() {
                break (&mut self.overflow, true);
            } else if !self.overflow.displace().await {
                // The overflow holds only newcomers, whose grace is short.
                sleep(PAUSE).await;
            }
        };
        let caller = Arc::new(Caller::new(self.guard.clone()));
        let connection = Connection {
            caller: caller.clone(),
            router: self.router.clone(),
            // A token of its own, so that connections do not share a lock.
            stop: self.stop.child_token(),
            refusal: is_surplus.then_some(Refusal::Connections),
        };
        let task = room.tasks.spawn(connection.run(socket));
        room.callers.insert(task.id(), (caller, task));
    }
}

/// A bounded set of connections. Dropping it closes them.
struct Room {
    places: usize,
    tasks: JoinSet<()>,
    callers: HashMap<Id, (Arc<Caller>, AbortHandle)>,
}

impl Room {
    fn new(places: usize) -> Self {
        Self { places, tasks: JoinSet::new(), callers: HashMap::default() }
    }

    fn has_place(&mut self) -> bool {
        while let Some(ended) = self.tasks.try_join_next_with_id() {
            self.callers.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
        }
        self.callers.len() < self.places
    }

    /// Closes the connection with the least claim to its place, if any may be closed.
    async fn displace(&mut self) -> bool {
        let now = Instant::now();
        let claims = self.callers.values();
        let claims = claims.filter_map(|(caller, task)| Some((caller.activity.claim(now)?, task)));
        let Some((_, task)) = claims.min_by_key(|&(claim, _)| claim) else { return false };
        task.abort();
        // A place is free only once its descriptor is.
        if let Some(ended) = self.tasks.join_next_with_id().await {
            self.callers.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
        }
        true
    }
}

/// As many of the `wanted` connections as leave the rest of the daemon its descriptors.
fn affordable(wanted: usize) -> usize {
    let files = raise_file_limit(wanted + OTHER_FILES);
    let places = wanted.min(files - OTHER_FILES.min(files * 3 / 4));
    if places < wanted {
        warn!("taking {places} HTTP connections and not {wanted}: only {files} files may be open");
    }
    places
}

/// Returns the limit in force.
#[cfg(target_os = "linux")]
fn raise_file_limit(wanted: usize) -> usize {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let Some(current) = current else { return wanted };
    let raised = current.max(maximum.unwrap_or(u64::MAX).min(wanted as u64));
    let set = setrlimit(Resource::Nofile, Rlimit { current: Some(raised), maximum });
    set.map_or(current, |()| raised).min(wanted as u64) as usize
}

#[cfg(not(target_os = "linux"))]
fn raise_file_limit(wanted: usize) -> usize {
    wanted
}
