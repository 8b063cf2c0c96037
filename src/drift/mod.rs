//! Turns telemetry into what each hop should reserve, and into which links are up.

mod damping;
mod dispute;
mod expectation;
mod forecast;
mod history;
mod meter;
mod pulse;
mod reroutes;
mod screening;
mod settings;
mod strain;
mod tracker;
mod watch;

pub use damping::LinkStates;
pub use forecast::Forecast;
pub use history::Estimate;
pub use screening::Ignored;
pub use settings::{DampingSettings, Settings};
pub use tracker::{Tracker, Verdict};
pub use watch::Watch;
