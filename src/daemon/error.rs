use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

use crate::formats::ReadError;
use crate::scenario::Fault;
use crate::store::StoreError;
use crate::trust::TrustError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The configuration or the scenario cannot be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The configuration parses, and cannot be followed.
    #[error("{}: {cause}", path.display())]
    Config { path: PathBuf, cause: String },
    /// The store cannot be opened, or written at the end.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// The stored VPNs contradict themselves.
    #[error("the VPNs in the store cannot be used: {0}")]
    Vpns(#[from] Fault),
    /// The API's tokens or certificate cannot be used.
    #[error(transparent)]
    Access(crate::trust::TrustError),
    /// The HTTP address is taken or not this machine's.
    #[error("http.listen: cannot listen on {address}: {cause}")]
    Listen { address: SocketAddr, cause: io::Error },
    /// The embedded broker cannot listen, or is not in this build.
    #[error("cannot start the embedded broker: {0}")]
    Broker(io::Error),
    /// A password, certificate or key for the broker cannot be used.
    #[error("mqtt: {0}")]
    BrokerFiles(TrustError),
    /// The driver cannot be started as it is configured.
    #[error("{0}")]
    Driver(String),
    /// A thread that the daemon cannot do without has ended.
    #[error("the {0} thread failed; the log above says why")]
    Crashed(&'static str),
    /// The system refused a thread or a signal handler.
    #[error("cannot start: {0}")]
    System(#[from] io::Error),
}
