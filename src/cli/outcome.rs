//! How a command ends: what it prints, and its exit status.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use super::style::{self, Tone};
use crate::model::is_control;

/// An error is bad input or usage: exit status 2.
pub type Outcome = Result<Verdict, Box<dyn Error>>;

/// How a command that ran to its end turned out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Exit status 0.
    Done,
    /// Demands are unplaced or a check failed: exit status 1.
    Failed,
}

pub fn exit_code(outcome: Outcome) -> ExitCode {
    match outcome {
        Ok(Verdict::Done) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(error) => {
            complain(Tone::Alarm, "error", error);
            ExitCode::from(2)
        }
    }
}

/// How the daemon's no begins.
pub fn refused(why: impl Display) -> String {
    format!("{} {why}", Tone::Alarm.paint("refused:"))
}

pub fn print_warning(text: impl Display) {
    complain(Tone::Caution, "warning", text);
}

/// Writes to standard error, beside a result that is meant for a file or a program.
pub fn print_aside(text: impl Display) {
    let _ = writeln!(io::stderr(), "{}", style::render(&text.to_string()));
}

fn complain(tone: Tone, label: &str, text: impl Display) {
    let (style, text) = (tone.style(), style::render(&text.to_string()));
    // With standard error gone, the status is all that can be said.
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {text}");
}

/// Writes `text` and a newline to standard output. A reader that has left, as `head` does, is no
/// error.
pub fn print(text: impl Display) -> io::Result<()> {
    let text = style::render(&text.to_string());
    let mut out = io::stdout().lock();
    match writeln!(out, "{text}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(io::Error::new(error.kind(), format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    let mut text = String::new();
    // JSON lets some control characters stand in a string. Its own escapes keep their meaning.
    for c in serde_json::to_string_pretty(value)?.chars() {
        match is_control(c) && c != '\n' {
            true => text += &format!("\\u{:04x}", u32::from(c)),
            false => text.push(c),
        }
    }
    print(text)
}
