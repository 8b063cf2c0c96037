//! The offline commands and the demo, driven through the binary.

mod bad_input;
#[cfg(feature = "broker")]
mod demo;
mod design;
mod files;
mod generate;
mod help;
mod import;
mod instances;
mod methods;
mod modules;
mod output;
mod periods;
mod plan;
mod replay;
mod report;
mod simulate;
mod support;
mod telemetry;
mod validate;
mod verify;
mod whatif;
