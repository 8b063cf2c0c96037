//! The agent, wired to a clock, a broker, a store and an HTTP server.

mod backend;
mod broker;
mod clock;
mod config;
mod control;
pub mod demo;
mod error;
mod evictions;
mod host;
mod inbox;
mod instance;
mod intake;
mod mqtt;
mod mqtt_config;
mod process;
mod requests;
mod solvers;
mod threads;
mod watchdog;
mod writer;

pub use clock::now;
pub use config::Config;
pub use process::run;
