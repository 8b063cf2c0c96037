//! Srikitja's integer programs: each tree takes one of its candidates, in each period.

mod candidates;
mod enumerate;
mod menu;
mod prices;
mod program;
mod reduced;
mod rounding;
mod search;
#[cfg(test)]
mod tests;

pub use program::SOLVER;
pub use search::{ExactSettings, exact, exact_separate};
