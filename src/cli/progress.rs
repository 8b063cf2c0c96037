//! Progress of a long command, on standard error.

use std::io::{self, IsTerminal, Write};

/// Rewrites one line on a terminal, and writes a line for each quarter into a log.
pub struct Progress {
    what: &'static str,
    terminal: bool,
    percent: u8,
}

impl Progress {
    pub fn new(what: &'static str) -> Self {
        Self { what, terminal: io::stderr().is_terminal(), percent: 0 }
    }

    /// `done` runs from 0 to 1.
    pub fn show(&mut self, done: f64) {
        let step = if self.terminal { 1 } else { 25 };
        let percent = (done * 100.0) as u8 / step * step;
        if std::mem::replace(&mut self.percent, percent) != percent {
            let end = if self.terminal && percent < 100 { '\r' } else { '\n' };
            // The work matters more than its progress.
            let _ = write!(io::stderr(), "{} {percent}%{end}", self.what);
        }
    }
}
