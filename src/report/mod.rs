//! Self-contained HTML pages of figures, tables, maps and charts: no script, and nothing to fetch.

mod chart;
mod labels;
mod map;
mod markup;
mod page;
mod placement;
mod scale;
mod stress;

pub use chart::{Chart, Line};
pub use map::{Edge, Load, Map, Marker, Node, Paint};
pub use page::{Column, Figure, Page};
pub use placement::Position;
pub use scale::{number, percent};

/// In the units of a drawing, with y downwards.
type Point = [f64; 2];

/// The classes `c0` and up in the style sheet.
const COLOURS: usize = 7;
