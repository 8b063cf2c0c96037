//! The HTTP API: its server, its metrics and a client.

mod access;
mod activity;
mod backend;
mod backup;
mod blocking;
mod browsers;
mod changes;
mod client;
mod commits;
mod config;
mod connection;
mod delegation;
mod denials;
mod drains;
mod endpoint;
mod failure;
#[cfg(any(test, feature = "internals"))]
pub mod fuzz;
mod guard;
mod history;
mod hold;
mod introduction;
mod messages;
mod metrics;
mod monitoring;
mod network;
mod operations;
mod page;
mod process;
mod recent;
mod refusal;
mod request;
mod reservations;
mod roster;
mod routes;
mod server;
mod service;
mod tokens;
mod vpns;
mod whatif;

pub use access::Access;
pub use backend::{Backend, Snapshot};
pub use client::{Client, ClientError, Verdict};
pub use commits::Commits;
pub use config::{HttpConfig, local_address};
pub use failure::Failure;
pub use history::HISTORY_INTERVAL;
pub use messages::{
    AmendRequest, Batch, BlockingQuery, BlockingReport, ChangeLog, ChangeReport, DemandBlocking,
    DrainRequest, DrainState, DrainStatus, Explanation, Held, HeldState, Listing, Manner,
    OpenChange, Request, RolloutState, Selection, Source, Status, Vpn, VpnChange, VpnRequest,
    VpnSummary,
};
pub use metrics::ReadingCounters;
pub use operations::{Decision, Operation, Reply};
pub use reservations::MAX_PAGE;
pub use routes::MAX_BATCH_BYTES;
pub use server::{listen, serve};
pub use service::Service;
pub use tokens::{first_token, parse_token};
