//! Progress of a long command, on standard error.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::wording::elapsed;

/// Work that is quicker than this shows nothing on a terminal.
const REDRAW: Duration = Duration::from_millis(250);
const LOG_INTERVAL: Duration = Duration::from_secs(30);

/// Does `work`, and meanwhile shows `what` and for how long. Print only after it returns.
///
/// A terminal has one line, which is rewritten and in the end erased. A log gets a line for each
/// quarter that the work reports, and one every half minute.
pub fn during<T>(what: &str, work: impl FnOnce(&Progress) -> T) -> T {
    work(&Progress::start(what))
}

pub struct Progress {
    line: Arc<Line>,
    /// Dropping the sender ends the thread.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    fn start(what: &str) -> Self {
        let terminal =
            io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|term| term != "dumb");
        let line = Arc::new(Line { what: what.into(), terminal, percent: AtomicU8::new(0) });
        let ((end, ended), shown) = (mpsc::channel(), Arc::clone(&line));
        let thread = thread::Builder::new().name("progress".into());
        let thread = thread.spawn(move || shown.tick_until(&ended));
        Self { line, ticker: thread.ok().map(|thread| (end, thread)) }
    }

    /// For work that knows how far it is. `done` runs from 0 to 1, and may come from any thread.
    pub fn show(&self, done: f64) {
        let percent = (done * 100.0).min(100.0) as u8;
        let before = self.line.percent.fetch_max(percent, Relaxed);
        if !self.line.terminal && percent / 25 > before / 25 {
            write(&format!("{} {}%\n", self.line.what, percent / 25 * 25));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((end, thread)) = self.ticker.take() {
            drop(end);
            let _ = thread.join();
        }
    }
}

struct Line {
    what: String,
    terminal: bool,
    percent: AtomicU8,
}

impl Line {
    fn tick_until(&self, ended: &Receiver<()>) {
        let interval = if self.terminal { REDRAW } else { LOG_INTERVAL };
        let (start, mut width) = (Instant::now(), 0);
        while ended.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
            let text = match self.percent.load(Relaxed) {
                0 => format!("{}, {}", self.what, elapsed(start.elapsed())),
                percent => format!("{} {percent}%, {}", self.what, elapsed(start.elapsed())),
            };
            if self.terminal {
                // The cursor waits at the start, so that a log line covers this one.
                width = text.len().max(width);
                write(&format!("{text:width$}\r"));
            } else {
                write(&format!("{text}\n"));
            }
        }
        if width > 0 {
            write(&format!("{:width$}\r", ""));
        }
    }
}

fn write(text: &str) {
    // The work matters more than its progress.
    let _ = io::stderr().write_all(text.as_bytes());
}
