//! MQTT: samples and link reports in, events out, and requests both ways.

mod address;
#[cfg(feature = "broker")]
mod broker;
mod envelope;
mod event;
mod link;
mod payload;
mod requests;
mod session;

pub use address::BrokerUrl;
#[cfg(feature = "broker")]
pub use broker::Broker;
pub use envelope::Envelope;
pub use event::Publisher;
pub use link::{Link, Sink};
pub use payload::{DEMAND_TOPIC, Discard, LINK_TOPIC};
pub use requests::{Responder, Unanswered, Unread, serve_requests};
