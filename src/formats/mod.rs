//! Files as people write them: scenarios, configuration, recorded traffic and routing tables.

mod demands;
mod encoding;
mod error;
#[cfg(any(test, feature = "internals"))]
pub mod fuzz;
mod heading;
pub mod import;
mod lookup;
mod number;
mod record;
mod scenario;
mod series;
mod sheet;
mod source;
mod study;
mod syntax;
mod tables;
mod text;
mod times;

pub use demands::read_demands;
pub use encoding::CodePage;
pub use error::ReadError;
pub use lookup::read_lookup;
pub use scenario::{is_configuration, parse_scenario, read_scenario, read_spec};
pub use series::{Series, SeriesRow, read_series};
pub use source::Source;
pub use study::StudyFile;
pub use syntax::read_toml;
pub use tables::read_tables;
