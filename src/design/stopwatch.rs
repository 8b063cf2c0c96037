//! Timing for the studies' benchmarks.

use std::time::{Duration, Instant};

/// Linux counts processor time in these.
const TICK: Duration = Duration::from_millis(10);

/// The processor time that `work` takes, to which a busy machine adds little; off Linux, all its time.
pub fn timed<Answer>(work: impl FnOnce() -> Answer) -> (Answer, Duration) {
    let (start, before) = (Instant::now(), processor_time());
    let answer = work();
    let used = processor_time().zip(before).map(|(after, before)| after - before);
    (answer, used.unwrap_or_else(|| start.elapsed()))
}

fn processor_time() -> Option<Duration> {
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    let user_and_system = stat.rsplit_once(") ")?.1.split(' ').skip(11).take(2);
    user_and_system.map(|ticks| Some(TICK * ticks.parse().ok()?)).sum()
}
