//! Logs go to standard error, filtered by `WEIR_LOG` or `RUST_LOG`.

use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;

/// The embedded broker reports every client that leaves as an error.
const QUIET_LIBRARIES: &str = "warn,rumqttd=off";

/// `level` is how much weir itself says when the environment does not choose.
pub fn start(level: tracing::Level) {
    let filter = EnvFilter::try_from_env("WEIR_LOG")
        .or_else(|_| EnvFilter::try_from_default_env())
        .unwrap_or_else(|_| EnvFilter::new(format!("{QUIET_LIBRARIES},weir={level}")));
    // At its finest level, the HTTP client prints the bytes that it sends, token and all.
    let filter = "ureq_proto::util=off".parse().into_iter().fold(filter, EnvFilter::add_directive);
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none())
        .with_target(false)
        // Reporting a closed standard error on standard error would panic.
        .log_internal_errors(false)
        .init();
}
