//! MQTT: samples and link reports in, plan events out.

mod address;
#[cfg(feature = "broker")]
mod broker;
mod event;
mod link;
mod payload;
mod session;

pub use address::BrokerUrl;
#[cfg(feature = "broker")]
pub use broker::Broker;
pub use event::Publisher;
pub use link::{Link, Sink};
pub use payload::{DEMAND_TOPIC, Discard, LINK_TOPIC};
