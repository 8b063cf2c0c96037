//! How long and how hard `plan`, `compare` and `design` search.

use std::error::Error;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tokio::signal::unix::{SignalKind, signal};
use tracing::info;

use crate::design::Effort;
use crate::planner::{Budget, ExactSettings, Method, Options, SOLVER, Stop};

const LONGEST: Duration = Duration::from_secs(365 * 86_400);
/// What a shell reports for a process that SIGINT ended.
const INTERRUPTED: i32 = 130;

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct Flags {
    /// Keep the best plan found in this time: seconds, or like 500ms or 2m
    #[arg(long, value_name = "TIME", value_parser = time, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,
    /// Stop once the plan is proven within this percentage of the best
    #[arg(long, value_name = "PERCENT", value_parser = percentage, allow_negative_numbers = true,
          default_value_t = 100.0 * Budget::default().gap)]
    gap: f64,
    /// The same seed gives the same plan, unless the search is cut short
    #[arg(long, default_value_t = Budget::default().seed)]
    seed: u64,
    /// How many threads search [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000),
          help = format!("For the exact methods, on {SOLVER}: how many trees of fewest links each \
                          tree chooses from [default: by the size of the scenario]"))]
    candidates: Option<u32>,
    /// For the exact methods: how much longer than the shortest a path in those trees may be
    #[arg(long, value_name = "HOPS", default_value_t = ExactSettings::default().hop_slack)]
    hop_slack: u32,
}

/// The flags at work: threads are started, and Ctrl-C is caught.
pub struct Search {
    flags: Flags,
    interrupted: Arc<AtomicBool>,
}

impl Search {
    pub fn start(flags: Flags) -> Result<Self, Box<dyn Error>> {
        let threads = flags.threads.map_or(0, usize::from);
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;
        Ok(Self { flags, interrupted: catch_interrupt()? })
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    /// The time limit runs from this call.
    pub fn options(&self, method: Method) -> Options {
        let flags = &self.flags;
        let (stop, deadline) = stop_after(flags.time_limit, Arc::clone(&self.interrupted));
        let exact = ExactSettings {
            candidates: flags.candidates.map(|count| count as usize),
            hop_slack: flags.hop_slack,
            time_left: deadline
                .map(|end| Arc::new(move || end.saturating_duration_since(Instant::now())) as _),
        };
        Options {
            method,
            budget: Budget { gap: flags.gap / 100.0, seed: flags.seed, stop },
            exact,
            unproven: false,
        }
    }
}

/// For a study. The time limit runs from this call, and Ctrl-C is caught.
pub fn effort(seed: u64, time_limit: Option<Duration>) -> io::Result<Effort> {
    let (stop, deadline) = stop_after(time_limit, catch_interrupt()?);
    Ok(Effort { seed, stop, deadline })
}

fn stop_after(limit: Option<Duration>, interrupted: Arc<AtomicBool>) -> (Stop, Option<Instant>) {
    let deadline = limit.map(|limit| Instant::now() + limit);
    let is_late = move || deadline.is_some_and(|deadline| Instant::now() >= deadline);
    (Stop::when(move || interrupted.load(Relaxed) || is_late()), deadline)
}

/// The first Ctrl-C sets the flag, and the second ends the process.
fn catch_interrupt() -> io::Result<Arc<AtomicBool>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let mut interrupts = runtime.block_on(async { signal(SignalKind::interrupt()) })?;
    let interrupted = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&interrupted);
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        runtime.block_on(interrupts.recv());
        info!("finishing with the best plan so far; Ctrl-C again to quit");
        flag.store(true, Relaxed);
        runtime.block_on(interrupts.recv());
        std::process::exit(INTERRUPTED)
    })?;
    Ok(interrupted)
}

pub fn time(text: &str) -> Result<Duration, &'static str> {
    let time = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    time.map(|time| time.min(LONGEST)).ok_or("expected seconds, or a time like 500ms or 2m")
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).trim().parse::<f64>().ok();
    let percent = number.filter(|percent| (0.0..=100.0).contains(percent));
    percent.map(f64::abs).ok_or("expected a percentage from 0 to 100, like 0.1%")
}
