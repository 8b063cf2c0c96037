//! Secrets, certificates and TLS settings, for every connection that needs them.

mod error;
mod secret;
mod tls;

pub use error::TrustError;
pub use secret::Secret;
pub use tls::{
    Identity, authorities, certificates, client_config, is_made_out_to, provider, server_config,
};
