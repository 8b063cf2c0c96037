//! MQTT: samples and link reports in, events out, and requests both ways.

mod address;
#[cfg(feature = "broker")]
mod broker;
mod connection;
mod endpoint;
mod envelope;
mod event;
mod frames;
mod link;
mod loss;
mod outbox;
mod payload;
mod requests;
mod session;

pub use address::BrokerUrl;
#[cfg(feature = "broker")]
pub use broker::Broker;
pub use endpoint::{Endpoint, MAX_LOGIN_BYTES};
pub use envelope::Envelope;
pub use event::Publisher;
#[cfg(feature = "internals")]
pub use frames::check_mqtt_framing;
pub use link::{Link, Sink};
pub use payload::{DEMAND_TOPIC, Discard, LINK_TOPIC};
pub use requests::{Responder, Unanswered, Unread, serve_requests};
