//! Offline planning studies, one folder for each. `weir design KIND` runs them.

mod check;
pub mod program;
#[cfg(any(test, feature = "internals"))]
pub mod stopwatch;
mod study;
mod summary;

pub mod bridges;
pub mod costing;
pub mod distribution;
pub mod hierarchy;
pub mod leased;
pub mod mesh;
pub mod paths;
pub mod placement;
pub mod rings;
pub mod trunks;

pub use check::{At, Invalid, Names};
pub use study::{Effort, Error, Study};
pub use summary::{Listing, Summary, map_nodes};

/// Each prints the figures of its page in the docs.
#[cfg(feature = "internals")]
pub const BENCHMARKS: [(&str, fn()); 10] = [
    ("paths", paths::bench::run),
    ("trunks", trunks::bench::run),
    ("hierarchy", hierarchy::bench::run),
    ("leased", leased::bench::run),
    ("mesh", mesh::bench::run),
    ("placement", placement::bench::run),
    ("rings", rings::bench::run),
    ("distribution", distribution::bench::run),
    ("bridges", bridges::bench::run),
    ("costing", costing::bench::run),
];
