//! The slow lane: a search for a better plan, which nothing ever waits for.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::job::limited;
use super::leash::Leash;
use super::settings::OptimiserSettings;
use crate::drift::Forecast;
use crate::model::Timestamp;
use crate::planner::{self, Advice, Budget, Improve, MoveSettings, Stop};
use crate::scenario::{Plan, Scenario};

/// A background solve, packed so that it can run on any thread. It changes nothing itself.
pub struct Search {
    pub(super) number: u64,
    pub(super) scenario: Arc<Scenario>,
    pub(super) forecast: Forecast,
    pub(super) up: Vec<bool>,
    pub(super) before: Arc<Plan>,
    pub(super) moves: MoveSettings,
    pub(super) budget: Budget,
}

pub struct Finding {
    pub(super) number: u64,
    /// `None` if the optimiser panicked.
    pub(super) advice: Option<Advice>,
}

impl Finding {
    /// How many trees it advises to move.
    pub fn moves(&self) -> usize {
        self.advice.as_ref().map_or(0, Advice::moves)
    }
}

/// What became of a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    /// The network or the scenario changed under it.
    Cancelled,
    /// The optimiser panicked.
    Failed,
}

impl Ending {
    pub const ALL: [Self; 3] = [Self::Finished, Self::Cancelled, Self::Failed];

    pub fn label(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Cancelled => "cancelled",
            Self::Failed => "failed",
        }
    }
}

impl Search {
    /// Runs to its end, and so gives the same finding each time.
    pub fn run(self) -> Finding {
        self.run_until(Stop::default())
    }

    /// Settles for the best so far at the `deadline`.
    pub fn run_until(self, deadline: Stop) -> Finding {
        let Self { scenario, forecast, up, before, moves, .. } = &self;
        let budget = &limited(&self.budget, deadline);
        let improve = || {
            let withheld =
                (!before.in_use.is_empty()).then(|| planner::without_riders(scenario, before, up));
            let before = withheld.as_ref().unwrap_or(before);
            Improve { scenario, traffic: forecast, up, before, moves, budget }.run()
        };
        Finding { number: self.number, advice: catch_unwind(AssertUnwindSafe(improve)).ok() }
    }
}

/// Says when to search, and which search counts.
pub(super) struct Lane {
    settings: OptimiserSettings,
    running: Option<(u64, Leash)>,
    started: u64,
    /// Whether the plan or the forecast has changed since the last search began.
    stale: bool,
    routine_at: Timestamp,
    /// When the last upheaval will have settled.
    settled_at: Option<Timestamp>,
}

impl Lane {
    pub fn new(settings: OptimiserSettings, now: Timestamp) -> Self {
        let routine_at = now + settings.interval;
        Self { settings, running: None, started: 0, stale: false, routine_at, settled_at: None }
    }

    /// Something changed that can wait for the routine search.
    pub fn note_change(&mut self) {
        self.stale = true;
    }

    /// Trees were routed in haste, so a search should follow as soon as things are calm.
    pub fn note_upheaval(&mut self, now: Timestamp) {
        (self.stale, self.settled_at) = (true, Some(now + self.settings.settle));
    }

    pub fn cancel(&mut self) {
        self.stale |= self.running.take().is_some();
    }

    /// The number and budget of the next search, if one is due.
    pub fn start(&mut self, now: Timestamp) -> Option<(u64, Budget)> {
        let interval = self.settings.interval;
        // The clock may have stepped back.
        self.routine_at = self.routine_at.min(now + interval);
        let due = now >= self.routine_at || self.settled_at.is_some_and(|settled| now >= settled);
        if !due || !self.stale || self.running.is_some() || interval.is_zero() {
            return None;
        }
        (self.stale, self.settled_at, self.routine_at) = (false, None, now + interval);
        self.started += 1;
        let (_, leash) = self.running.insert((self.started, Leash::default()));
        Some((self.started, self.settings.budget(leash.dropped())))
    }

    pub fn finish(&mut self, finding: Finding) -> Result<Advice, Ending> {
        self.running.take_if(|(number, _)| *number == finding.number).ok_or(Ending::Cancelled)?;
        self.stale |= finding.advice.is_none();
        finding.advice.ok_or(Ending::Failed)
    }
}
