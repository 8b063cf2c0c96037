//! MQTT: samples and link reports in, events out, and requests both ways.

mod address;
#[cfg(feature = "broker")]
mod broker;
mod collector;
mod connection;
mod discard;
mod endpoint;
mod envelope;
mod event;
mod frames;
#[cfg(feature = "internals")]
pub mod fuzz;
mod link;
mod loss;
mod outbox;
mod payload;
mod requests;
mod session;

pub use address::BrokerUrl;
#[cfg(feature = "broker")]
pub use broker::Broker;
pub use collector::{Batch, Delivery, Mapping, MappingSpec, Point, Reader, Step, Subject, points};
pub use discard::Discard;
pub use endpoint::{Endpoint, MAX_LOGIN_BYTES};
pub use envelope::Envelope;
pub use event::Publisher;
#[cfg(feature = "internals")]
pub use frames::check_mqtt_framing;
pub use link::{Link, Sink};
pub use payload::{DEMAND_TOPIC, Decoded, LINK_TOPIC, MAX_PAYLOAD_BYTES, OWN_TOPICS};
pub use requests::{Responder, Unanswered, Unread, serve_requests};
