//! Whole plans: working trees and their protection together.

mod full;
mod incremental;
mod method;

pub use full::{plan, plan_for};
pub use incremental::{Replan, Spare};
pub use method::{Method, Options, Signalling};

pub use crate::layout::{Budget, ExactSettings, MoveSettings, Request, Resize, SOLVER, Stop};
