//! Logs go to standard error as text or JSON, filtered by `WEIR_LOG` or `RUST_LOG`.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use serde_json::json;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::field::RecordFields;
use tracing_subscriber::fmt::format::{DefaultFields, FormatFields, Writer};

use super::outcome::{Outcome, exit_code};
use crate::model::{is_control, printable};

/// The embedded broker reports every client that leaves as an error.
const QUIET_LIBRARIES: &str = "warn,rumqttd=off";

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// `level` is how much weir itself says when the environment does not choose.
pub fn start(level: tracing::Level, format: Format) {
    let filter = EnvFilter::try_from_env("WEIR_LOG")
        .or_else(|_| EnvFilter::try_from_default_env())
        .unwrap_or_else(|_| EnvFilter::new(format!("{QUIET_LIBRARIES},weir={level}")));
    // At its finest level, the HTTP client prints the bytes that it sends, token and all.
    let filter = "ureq_proto::util=off".parse().into_iter().fold(filter, EnvFilter::add_directive);
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        // Reporting a closed standard error on standard error would panic.
        .log_internal_errors(false);
    match format {
        Format::Text => log
            .fmt_fields(OneLine)
            .with_writer(io::stderr)
            .with_ansi(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none())
            .with_target(false)
            .init(),
        Format::Json => {
            log.json().flatten_event(true).with_writer(|| JsonLines(io::stderr())).init();
        }
    }
}

/// Ends the daemon. The error that stopped it is the last line of its log, so it has the log's
/// format, and no filter hides it.
pub fn conclude(outcome: Outcome, format: Format) -> ExitCode {
    let (Err(error), Format::Json) = (&outcome, format) else { return exit_code(outcome) };
    let event = json!({
        "timestamp": humantime::format_rfc3339_micros(SystemTime::now()).to_string(),
        "level": "ERROR",
        "message": error.to_string(),
        "target": "weir",
    });
    // With standard error gone, the status is all that can be said.
    let _ = JsonLines(io::stderr()).write_all(format!("{event}\n").as_bytes());
    ExitCode::from(2)
}

/// Takes whole lines of JSON, and escapes the controls that JSON allows but a terminal obeys.
struct JsonLines<Log>(Log);

impl<Log: Write> Write for JsonLines<Log> {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let mut safe = String::with_capacity(lines.len());
        for c in String::from_utf8_lossy(lines).chars() {
            match is_control(c) && c != '\n' {
                true => safe += &format!("\\u{:04x}", u32::from(c)),
                false => safe.push(c),
            }
        }
        self.0.write_all(safe.as_bytes())?;
        Ok(lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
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
