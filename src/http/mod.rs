//! The HTTP API: its server, its metrics and a client.

mod client;
mod commits;
mod failure;
mod messages;
mod metrics;
mod monitoring;
mod request;
mod reservations;
mod routes;
mod service;

pub use client::{Client, ClientError, Verdict};
pub use commits::Commits;
pub use messages::{Request, Status};
pub use metrics::ReadingCounters;
pub use routes::serve;
pub use service::Service;
