//! The plans of a scenario with periods, as they are printed.

use serde::Serialize;

use super::document::PlanDocument;
use super::names::Name;
use super::period::TimeOfDay;

#[derive(Debug, Serialize)]
pub struct ScheduleDocument {
    /// The costs as paid, the unplaced demands of all periods, and the rest from the dearest.
    #[serde(flatten)]
    pub overall: PlanDocument,
    pub periods: Vec<PeriodDocument>,
}

#[derive(Debug, Serialize)]
pub struct PeriodDocument {
    pub name: Name,
    pub start: TimeOfDay,
    #[serde(flatten)]
    pub plan: PlanDocument,
}
