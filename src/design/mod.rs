//! Offline planning studies, one folder for each. `weir design KIND` runs them.

mod check;
pub mod program;
#[cfg(any(test, feature = "internals"))]
pub mod stopwatch;
mod study;
mod summary;

pub mod hierarchy;
pub mod leased;
pub mod paths;
pub mod trunks;

pub use check::{At, Invalid, Names};
pub use study::{Effort, Error, Study};
pub use summary::{Listing, Summary, map_nodes};

/// Each prints the figures of its page in the docs.
#[cfg(feature = "internals")]
pub const BENCHMARKS: [(&str, fn()); 4] = [
    ("paths", paths::bench::run),
    ("trunks", trunks::bench::run),
    ("hierarchy", hierarchy::bench::run),
    ("leased", leased::bench::run),
];
