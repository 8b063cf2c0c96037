//! Whole plans: working trees and their protection together.

mod advice;
mod blocking;
mod detours;
mod failover;
mod footprint;
mod full;
mod improve;
mod incremental;
mod joint;
mod method;
mod partial;
mod recovery;
mod triage;
mod whatif;

pub use advice::Advice;
pub use blocking::{Blocking, Prediction, Sharing, predict_blocking};
pub use failover::{fail_over, fail_over_from};
pub use footprint::Footprint;
pub use full::{plan, plan_for, plan_periods, spare_by_method};
pub use improve::Improve;
pub use incremental::{Replan, Spare};
pub use method::{Method, Options, Signalling};
pub use partial::hold_back;
pub use recovery::{recover, revert, without_riders};
pub use triage::{Claim, admitted_by, holds, misfits, triage};
pub use whatif::{State, check_question, judge_drain, judge_vpn, what_if};

pub use crate::layout::{Budget, ExactSettings, MoveSettings, Request, Resize, SOLVER, Stop};

#[cfg(test)]
mod tests;
