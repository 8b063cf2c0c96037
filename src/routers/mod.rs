//! The drivers that carry a rollout's steps to routers.

mod config;
mod driver;
mod exec;
mod ovs;
mod pcep;
mod simulated;
mod subprocess;

pub use config::Config;
pub use driver::{Driver, Host, Pending};
#[cfg(feature = "internals")]
pub use {
    ovs::fuzz::{read_ovs_address, read_ovs_dump},
    pcep::fuzz::hear_pcep,
};
