//! The drivers that carry a rollout's steps to routers.

mod config;
mod driver;

pub use config::Config;
pub use driver::{Driver, Host, Pending};
