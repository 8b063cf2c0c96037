use crate::daemon::error::Error as DaemonError;
use crate::http::ClientError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The daemon did not start, or failed.
    #[error(transparent)]
    Daemon(#[from] DaemonError),
    /// Anyone could use the API.
    #[error("--listen: {0} is not on loopback, so it needs --token-file")]
    Exposed(std::net::SocketAddr),
    /// There is nowhere to keep the daemon's state.
    #[error("cannot make a temporary folder: {0}")]
    State(std::io::Error),
    /// The embedded broker went away.
    #[error("the demo lost its embedded broker")]
    BrokerLost,
    /// A request to the API got no proper answer.
    #[error("a request of the demo's failed: {0}")]
    Call(#[from] ClientError),
    /// The thread that places calls panicked.
    #[error("the demo's call server failed: {0}")]
    CallServer(#[from] tokio::task::JoinError),
}
