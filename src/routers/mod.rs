//! The drivers that carry a rollout's steps to routers.

mod config;
mod driver;
mod exec;
mod ovs;
mod pcep;
mod subprocess;

pub use config::Config;
pub use driver::{Driver, Host, Pending};
