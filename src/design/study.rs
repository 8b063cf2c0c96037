//! What every study takes and gives.

use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde::Serialize;

use super::{Invalid, Summary};
use crate::formats::{ReadError, StudyFile};
use crate::planner::Stop;

pub trait Study {
    /// What `--json` prints.
    type Document: Serialize;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Self::Document, Summary), Error>;
}

/// Work is counted in steps, so only `stop` can make two runs with one seed differ.
#[derive(Clone, Default)]
pub struct Effort {
    pub seed: u64,
    /// Due at the deadline, and on Ctrl-C.
    pub stop: Stop,
    /// For a solver that cannot ask `stop`.
    pub deadline: Option<Instant>,
}

impl Effort {
    pub fn random(&self) -> Pcg64 {
        Pcg64::seed_from_u64(self.seed)
    }

    /// What is left of the time limit, but no more than `most`.
    pub fn time_left(&self, most: Duration) -> Duration {
        self.deadline.map_or(most, |end| end.saturating_duration_since(Instant::now()).min(most))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The input is sound, but no design was found that meets `constraint`: a key of the input.
    #[error("`{constraint}` cannot be met: {cause}")]
    Infeasible { constraint: &'static str, cause: String },
}

impl Error {
    pub fn infeasible(constraint: &'static str, cause: impl Into<String>) -> Self {
        Self::Infeasible { constraint, cause: cause.into() }
    }
}
