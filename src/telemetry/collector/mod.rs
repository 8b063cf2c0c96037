//! Telemetry as collectors send it: from Influx line protocol, Telegraf JSON and gnmic events,
//! through the operator's mapping, to readings. Nothing here knows a socket or a clock.

mod batch;
mod counter;
mod ends;
mod format;
mod influx;
mod json;
mod mapping;
mod pattern;
mod point;
mod reader;
mod refusal;
mod rule;
mod spec;
mod sums;
mod table;
mod template;
#[cfg(test)]
mod tests;
mod topic;

pub use batch::{Batch, Step, Subject};
pub use format::points;
#[cfg(feature = "internals")]
pub use format::{Format, read_points};
pub use mapping::{Lane, Mapping};
pub use point::Point;
pub use reader::{Delivery, Reader};
pub use spec::MappingSpec;
