//! The agent over recorded traffic, on a virtual clock, beside what routers do without it.

mod baseline;
mod clock;
mod comparison;
mod curve;
mod path;
mod report;
mod score;
mod session;

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use comparison::Comparison;
pub use curve::Curve;
use path::ShortestPath;
pub use report::{MethodReport, Report};
use score::Window;
use serde::Serialize;
use session::Session;

use crate::agent::Settings;
use crate::formats::Series;
use crate::model::{Timestamp, TreeDocument};
use crate::scenario::{Plan, Scenario, TreeId};

/// How long timers run on after the last sample.
const LAST_WAIT: Duration = Duration::from_secs(60);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The series is empty, or the optimiser failed on the scenario's own loads.
    #[error("there is no first plan to replay from")]
    NoPlan,
    /// The changed trees could not be written.
    #[error("cannot write the plans: {0}")]
    Plans(#[from] io::Error),
}

/// Replays `series`, writing a JSON line to `plans` for each time that trees changed. `progress`
/// hears the share that is done.
pub fn replay(
    scenario: &Arc<Scenario>,
    settings: Settings,
    series: &Series,
    plans: &mut dyn Write,
    mut progress: impl FnMut(f64),
) -> Result<Report, Error> {
    let arrivals = clock::arrivals(&series.rows);
    let (first, last) = arrivals.first().zip(arrivals.last()).ok_or(Error::NoPlan)?;
    let paths = ShortestPath::all(scenario);
    let mut comparison = Comparison::new(scenario, &paths, Window::new(first.time, last.time));
    let mut session = Session::start(scenario, settings, first.time).ok_or(Error::NoPlan)?;
    write_line(plans, Timestamp::default(), scenario, &session.plan, scenario.trees())?;

    for (index, arrival) in arrivals.iter().enumerate() {
        let now = arrival.time;
        let before = session.plan.clone();
        // A sample meets the reservations that were made before it was seen.
        comparison.observe(&before, session.feed(&series.demands, arrival.rows, now), now);

        let next = arrivals.get(index + 1).map_or(now + LAST_WAIT, |next| next.time);
        clock::ticks(now, next).for_each(|tick| session.poll(tick));
        let changed = comparison.update(&before, &session.plan, now);
        if !changed.is_empty() {
            write_line(plans, now, scenario, &session.plan, changed)?;
        }
        progress((index + 1) as f64 / arrivals.len() as f64);
    }
    plans.flush()?;
    Ok(comparison.report(&session.plan, session.counts))
}

fn write_line(
    plans: &mut dyn Write,
    time: Timestamp,
    scenario: &Scenario,
    plan: &Plan,
    trees: impl IntoIterator<Item = TreeId>,
) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line {
        time: Timestamp,
        trees: Vec<TreeDocument>,
    }
    let trees = trees.into_iter().map(|id| plan.trees[id].document(scenario, id)).collect();
    serde_json::to_writer(&mut *plans, &Line { time, trees })?;
    plans.write_all(b"\n")
}
