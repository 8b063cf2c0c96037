//! Random calls through the real admission code, on a virtual clock.

mod arrivals;
mod estimate;
mod exchange;
mod report;
mod run;
mod study;

pub use report::{Figures, PolicyReport, Report};
pub use study::Study;
