//! Offline planning studies, one folder for each. `weir design KIND` runs them.

mod check;
pub mod program;
#[cfg(any(test, feature = "internals"))]
pub mod stopwatch;
mod study;
mod summary;

pub use check::{At, Invalid, Names};
pub use study::{Effort, Error, Study};
pub use summary::{Listing, Summary, map_nodes};
