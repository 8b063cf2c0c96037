//! Made-up VPN demands on a given network, for trials and benchmarks.

mod demands;
mod tightness;

pub use demands::{Recipe, generate};
#[cfg(feature = "internals")]
pub use tightness::scale_capacities;
