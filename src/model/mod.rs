//! The vocabulary that users see: units, names, and the scenario and plan as documents.

mod document;
mod names;
mod reading;
mod spec;
mod time;
mod units;

pub use document::*;
pub use names::{DemandKey, DemandRef, Kind, Name, TreeKey, check_name, nearest};
pub use reading::{DemandSample, LinkReport};
pub use spec::*;
pub use time::Timestamp;
pub use units::{Bps, Mbps, Millis};
