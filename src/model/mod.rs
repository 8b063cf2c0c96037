//! The vocabulary that users see: units, names, and the scenario and plan as documents.

mod change;
mod dates;
mod document;
mod drain;
mod globe;
mod hold;
mod module;
mod names;
mod period;
mod rate;
mod reading;
mod rule;
mod schedule;
mod spec;
mod time;
mod units;
mod vpn;
mod whatif;

pub use change::*;
pub use dates::{DateFault, DateOrder, DateStyle};
pub use document::*;
pub use drain::{Drain, Stretch, Window};
pub use globe::great_circle_km;
pub use hold::{Alert, Disagreement, Hold, HoldReason, MeasuredLoad, Release};
pub use module::{ModuleDocument, ModuleSpec};
pub use names::{
    DemandKey, DemandRef, Kind, Name, TreeKey, check_name, is_control, nearest, printable, similar,
    unknown_name,
};
pub use period::{Load, TimeOfDay};
pub use rate::RateUnit;
pub use reading::{DemandSample, LinkLoad, LinkReport, NodeReport};
pub use rule::*;
pub use schedule::{PeriodDocument, ScheduleDocument};
pub use spec::*;
pub use time::Timestamp;
pub use units::{Bps, Mbps, Millis};
pub use vpn::{LeftOut, Override, Prospect, Stranded, VpnDemand};
pub use whatif::*;
