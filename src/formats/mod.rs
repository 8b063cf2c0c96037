//! Files as people write them: scenarios, configuration, recorded traffic and routing tables.

mod demands;
mod error;
mod record;
mod scenario;
mod series;
mod sheet;
mod source;
mod syntax;
mod tables;
mod text;

pub use demands::read_demands;
pub use error::ReadError;
pub use scenario::{is_configuration, parse_scenario, read_scenario, read_spec};
pub use series::{Series, SeriesRow, read_series};
pub use syntax::read_toml;
pub use tables::read_tables;
