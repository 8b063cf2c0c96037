//! Secrets, certificates and TLS settings, for every connection that needs them.

mod error;
mod secret;
mod tls;

pub use error::TrustError;
pub use secret::Secret;
pub use tls::{Identity, client_config, server_config};
