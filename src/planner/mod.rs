//! Whole plans: working trees and their protection together.

mod full;
mod improve;
mod incremental;
mod method;

pub use full::{plan, plan_for, plan_periods};
pub use improve::Improve;
pub use incremental::{Replan, Spare};
pub use method::{Method, Options, Signalling};

pub use crate::layout::{
    Advice, Budget, ExactSettings, MoveSettings, Request, Resize, SOLVER, Stop,
};
