//! A stateful PCE for segment routing: RFC 5440, 8231, 8281 and 8664.
//!
//! A `peer` is all that weir knows of one connection, and does no I/O. Its `session` keeps the
//! connection alive, its `orders` change weir's `policies` on the router, and its `grants` are the
//! paths that the router asked for. Only `server`, `connection` and `admission` touch the world.

mod admission;
mod config;
mod connection;
mod decode;
mod encode;
#[cfg(any(test, feature = "internals"))]
pub mod fuzz;
mod grants;
mod message;
mod orders;
mod outbox;
mod peer;
mod policies;
mod server;
mod session;
mod wire;

pub use config::Config;
pub use server::Server;

#[cfg(test)]
mod tests;
