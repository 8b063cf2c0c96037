//! The HTTP API: its server, its metrics and a client.

mod backend;
mod client;
mod commits;
mod drains;
mod failure;
mod messages;
mod metrics;
mod monitoring;
mod request;
mod reservations;
mod roster;
mod routes;
mod service;
mod vpns;
mod whatif;

pub use backend::Backend;
pub use client::{Client, ClientError, Verdict};
pub use commits::Commits;
pub use messages::{
    DrainRequest, DrainState, DrainStatus, Manner, Request, Source, Status, Vpn, VpnChange,
    VpnRequest, VpnSummary,
};
pub use metrics::ReadingCounters;
pub use routes::serve;
pub use service::Service;
