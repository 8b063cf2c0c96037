//! The vocabulary that users see: units, names, and the scenario and plan as documents.

mod document;
mod module;
mod names;
mod period;
mod reading;
mod schedule;
mod spec;
mod time;
mod units;

pub use document::*;
pub use module::{ModuleDocument, ModuleSpec};
pub use names::{DemandKey, DemandRef, Kind, Name, TreeKey, check_name, nearest, similar};
pub use period::{Load, TimeOfDay};
pub use reading::{DemandSample, LinkReport, NodeReport};
pub use schedule::{PeriodDocument, ScheduleDocument};
pub use spec::*;
pub use time::Timestamp;
pub use units::{Bps, Mbps, Millis};
