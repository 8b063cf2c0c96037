//! The public interface. Its types wrap the private ones, which stay free to change.

mod admission;
mod answer;
mod error;
mod planning;

pub use admission::{Admission, Routing};
pub use answer::{Grant, Hop, Reason, Refusal, Via};
pub use error::{LoadError, RequestError};
pub use planning::{Demand, Plan, Scenario};

#[cfg(test)]
mod tests;
