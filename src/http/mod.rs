//! The HTTP API: its server, its metrics and a client.

mod backend;
mod blocking;
mod changes;
mod client;
mod commits;
mod delegation;
mod drains;
mod failure;
mod messages;
mod metrics;
mod monitoring;
mod operations;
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
pub use failure::Failure;
pub use messages::{
    AmendRequest, Batch, BlockingQuery, BlockingReport, ChangeLog, ChangeReport, DemandBlocking,
    DrainRequest, DrainState, DrainStatus, Explanation, Held, HeldState, Listing, Manner,
    OpenChange, Request, RolloutState, Selection, Source, Status, Vpn, VpnChange, VpnRequest,
    VpnSummary,
};
pub use metrics::ReadingCounters;
pub use operations::{Decision, Operation, Reply};
pub use reservations::MAX_PAGE;
pub use routes::{MAX_BATCH_BYTES, serve};
pub use service::Service;
