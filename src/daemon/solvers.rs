//! The threads that solve for the agent. The two lanes share none, so a search delays no job.

use std::io;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use prometheus::Histogram;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::inbox::Inbox;
use crate::agent::{Job, OptimiserSettings, Search, Stop};
use crate::http::Service;

pub struct Solvers {
    background: ThreadPool,
    time_limit: Duration,
    inbox: Arc<Inbox>,
    job_seconds: Histogram,
    search_seconds: Histogram,
}

impl Solvers {
    pub fn new(
        settings: &OptimiserSettings,
        inbox: Arc<Inbox>,
        service: &Service,
    ) -> io::Result<Self> {
        Ok(Self {
            background: low_priority_pool("search", settings)?,
            time_limit: settings.time_limit,
            inbox,
            job_seconds: service.metrics.solve_seconds.clone(),
            search_seconds: service.metrics.search_seconds.clone(),
        })
    }

    pub fn start_job(&self, job: Job) {
        let (inbox, seconds, deadline) =
            (self.inbox.clone(), self.job_seconds.clone(), self.deadline());
        // If the system has no thread to give, this panics, and the daemon stops and says so.
        thread::spawn(move || {
            let outcome = seconds.observe_closure_duration(|| job.run_until(deadline));
            inbox.post(|mail| mail.outcomes.push(outcome));
        });
    }

    pub fn start_search(&self, search: Search) {
        let (inbox, seconds, deadline) =
            (self.inbox.clone(), self.search_seconds.clone(), self.deadline());
        self.background.spawn(move || {
            let finding = seconds.observe_closure_duration(|| search.run_until(deadline));
            inbox.post(|mail| mail.findings.push(finding));
        });
    }

    fn deadline(&self) -> Stop {
        let (started, limit) = (Instant::now(), self.time_limit);
        Stop::when(move || started.elapsed() >= limit)
    }
}

pub fn low_priority_pool(
    name: &'static str,
    settings: &OptimiserSettings,
) -> io::Result<ThreadPool> {
    ThreadPoolBuilder::new()
        .num_threads(settings.threads.into())
        .thread_name(move |index| format!("{name}-{index}"))
        .start_handler(|_| yield_to_other_threads())
        .build()
        .map_err(io::Error::other)
}

/// Even at the lowest niceness, a thread that wakes may wait for the end of this one's turn. Only
/// Linux has a class that gives way at once.
fn yield_to_other_threads() {
    #[cfg(target_os = "linux")]
    {
        use thread_priority::{NormalThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};
        let (thread, idle) = (
            thread_priority::thread_native_id(),
            ThreadSchedulePolicy::Normal(NormalThreadSchedulePolicy::Idle),
        );
        if let Err(error) =
            thread_priority::set_thread_priority_and_policy(thread, ThreadPriority::Min, idle)
        {
            tracing::warn!("background searches may run at normal priority: {error}");
        }
    }
}
