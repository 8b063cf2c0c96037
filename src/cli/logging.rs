//! Logs go to standard error, filtered by `WEIR_LOG` or `RUST_LOG`.

use std::fmt;
use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;
use tracing_subscriber::field::RecordFields;
use tracing_subscriber::fmt::format::{DefaultFields, FormatFields, Writer};

use crate::model::printable;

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
        .fmt_fields(OneLine)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none())
        .with_target(false)
        // Reporting a closed standard error on standard error would panic.
        .log_internal_errors(false)
        .init();
}

/// Routers, commands and libraries all get text into the log. None of it may forge a line.
struct OneLine;

impl<'w> FormatFields<'w> for OneLine {
    fn format_fields<R: RecordFields>(&self, mut log: Writer<'w>, fields: R) -> fmt::Result {
        let mut text = String::new();
        DefaultFields::new().format_fields(Writer::new(&mut text), fields)?;
        log.write_str(&printable(&text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_is_one_line_whatever_it_quotes() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let log = tracing_subscriber::fmt().with_ansi(false).fmt_fields(OneLine);
        tracing::subscriber::with_default(log.with_writer(file.reopen().unwrap()).finish(), || {
            let cause = "x\r\n INFO ready\u{1b}[2J\u{202e}";
            tracing::warn!(%cause, "router A is lost: {cause}");
        });
        let written = std::fs::read_to_string(file.path()).unwrap();
        assert_eq!(written.matches(r"x\r\n INFO ready").count(), 2, "{written}");
        assert_eq!(printable(written.trim_end()), written.trim_end());
    }
}
