//! How a request and its reply are wrapped. MQTT 3.1.1 has no headers to do it with.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::model::Name;

/// Each is followed by the client's name; that of requests then by the operation.
const REQUESTS: &str = "weir/requests/";
const REPLIES: &str = "weir/replies/";
pub const REQUEST_FILTER: &str = "weir/requests/+/+";
pub const REPLY_FILTER: &str = "weir/replies/+";

const MAX_CLIENT_BYTES: usize = 64;
const MAX_TAG_BYTES: usize = 1024;

/// Where a request was published.
#[derive(Debug, PartialEq)]
pub struct Address<'a> {
    client: &'a str,
    pub operation: &'a str,
}

impl<'a> Address<'a> {
    pub fn parse(topic: &'a str) -> Option<Self> {
        let (client, operation) = topic.strip_prefix(REQUESTS)?.split_once('/')?;
        let is_plain = |level: &str| {
            (1..=MAX_CLIENT_BYTES).contains(&level.len())
                && level.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
        };
        (is_plain(client) && is_plain(operation)).then_some(Self { client, operation })
    }

    /// Nothing in a payload has a say in it, so no request can have weir publish elsewhere.
    pub fn reply_topic(&self) -> String {
        format!("{REPLIES}{}", self.client)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object")]
pub struct Envelope<'a> {
    #[serde(borrow)]
    tag: Option<&'a RawValue>,
    /// What the URL would have.
    pub id: Option<Name>,
    #[serde(borrow)]
    pub body: Option<&'a RawValue>,
}

/// The tag for the reply, which even a bad request gets if it can be found, and the request.
pub fn open(payload: &[u8]) -> (Option<Box<RawValue>>, Result<Envelope<'_>, serde_json::Error>) {
    #[derive(Deserialize)]
    struct Tagged<'a> {
        #[serde(borrow)]
        tag: Option<&'a RawValue>,
    }
    let envelope = serde_json::from_slice::<Envelope<'_>>(payload);
    let tag = match &envelope {
        Ok(envelope) => envelope.tag,
        Err(_) => serde_json::from_slice::<Tagged<'_>>(payload).ok().and_then(|tagged| tagged.tag),
    };
    if tag.is_some_and(|tag| tag.get().len() > MAX_TAG_BYTES) {
        let cause = format!("tag: must not be longer than {MAX_TAG_BYTES} bytes");
        return (None, Err(serde::de::Error::custom(cause)));
    }
    (tag.map(ToOwned::to_owned), envelope)
}

#[derive(Serialize)]
pub struct Sealed<Body> {
    pub tag: Option<Box<RawValue>>,
    pub operation: Name,
    /// As HTTP would have it.
    pub status: u16,
    pub body: Body,
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_reply_goes_only_to_one_plain_level_under_replies() {
        let reply = |topic: &str| Address::parse(topic).map(|address| address.reply_topic());
        assert_eq!(reply("weir/requests/sbc-1.lon/check").unwrap(), "weir/replies/sbc-1.lon");
        for client in ["", "#", "+", "a/b", "a b", "a\0", &"x".repeat(65)] {
            assert_eq!(reply(&format!("weir/requests/{client}/check")), None, "{client:?}");
        }
        assert_eq!(reply("weir/telemetry/link/check"), None);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_tag_comes_back_even_from_a_bad_request(tag in ".{0,40}", field in "body|[a-h]{1,4}") {
            let payload = serde_json::json!({ "tag": tag, field.clone(): 1 }).to_string();
            let (found, request) = open(payload.as_bytes());
            prop_assert_eq!(serde_json::from_str::<String>(found.unwrap().get()).unwrap(), tag);
            prop_assert_eq!(request.is_ok(), field == "body");
        }
    }
}
