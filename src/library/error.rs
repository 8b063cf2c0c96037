//! What can go wrong.

use super::answer::Refusal;
use crate::admission::AdmitError;
use crate::formats::ReadError;
use crate::model::Mbps;

/// Why a scenario cannot be used. Displays as `file:line: field: cause`.
#[derive(Clone, Debug, thiserror::Error)]
#[error(transparent)]
pub struct LoadError(pub(super) ReadError);

/// Why a request changed nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RequestError {
    /// It does not fit.
    #[error("{0}")]
    Refused(Refusal),
    /// The scenario has no such demand.
    #[error("the scenario has no such demand")]
    UnknownDemand,
    /// No reservation has this id. It may have been pre-empted.
    #[error("no reservation has this id")]
    UnknownId,
    /// The id is held for another demand or rate.
    #[error("the id is held for another demand or rate")]
    IdInUse,
    /// The rate is not a number above 0 and at most 10⁹ Mbit/s.
    #[error("the rate must be above 0 and at most {} Mbit/s", Mbps::MAX.0)]
    InvalidRate,
}

impl RequestError {
    pub(super) fn new(error: AdmitError) -> Self {
        match error {
            AdmitError::Refused(refused) => Self::Refused(Refusal::new(refused)),
            AdmitError::UnknownDemand => Self::UnknownDemand,
            AdmitError::UnknownId => Self::UnknownId,
            AdmitError::IdInUse => Self::IdInUse,
            AdmitError::NotReady | AdmitError::EmptyWindow => {
                unreachable!("an embedded ledger starts with a plan, and is given no windows")
            }
        }
    }
}
