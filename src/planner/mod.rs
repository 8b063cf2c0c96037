//! Whole plans: working trees and their protection together.

mod full;
mod incremental;

pub use full::{Method, Options, plan, plan_for};
pub use incremental::{Replan, Spare};

pub use crate::layout::{MoveSettings, Request, Resize};
