//! From a plan to routers that carry it, by steps that are each safe in any order.

mod settings;

pub use settings::{Encoding, Settings};
