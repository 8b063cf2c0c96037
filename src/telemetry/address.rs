use std::fmt;
use std::net::SocketAddr;

use serde::Deserialize;
use url::Url;

const DEFAULT_PORT: u16 = 1883;

/// Where a broker listens: `mqtt://HOST[:PORT]`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct BrokerUrl {
    /// An IPv6 address keeps its brackets.
    pub host: String,
    pub port: u16,
}

impl TryFrom<String> for BrokerUrl {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        const EXPECTED: &str = "expected mqtt://HOST or mqtt://HOST:PORT";
        let url = Url::parse(&text).map_err(|_| EXPECTED)?;
        if !url.username().is_empty() || url.password().is_some() {
            return Err("a user name or password is not supported");
        }
        let bare = matches!(url.path(), "" | "/") && url.query().or(url.fragment()).is_none();
        match (url.scheme(), url.host_str(), url.port().unwrap_or(DEFAULT_PORT)) {
            ("mqtt", Some(host), port @ 1..) if bare => Ok(Self { host: host.into(), port }),
            ("mqtts", ..) => Err("TLS is not supported"),
            _ => Err(EXPECTED),
        }
    }
}

impl From<SocketAddr> for BrokerUrl {
    fn from(address: SocketAddr) -> Self {
        let host = match address {
            SocketAddr::V4(address) => address.ip().to_string(),
            SocketAddr::V6(address) => format!("[{}]", address.ip()),
        };
        Self { host, port: address.port() }
    }
}

impl fmt::Display for BrokerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "mqtt://{}:{}", self.host, self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_host_and_port_are_accepted() {
        let read = |text: &str| BrokerUrl::try_from(text.to_owned()).map(|url| url.to_string());
        assert_eq!(read("mqtt://broker").unwrap(), "mqtt://broker:1883");
        assert_eq!(read("mqtt://[::1]:7/").unwrap(), "mqtt://[::1]:7");
        for bad in ["b:1883", "http://b", "mqtts://b", "mqtt://u:p@b", "mqtt://b/x", "mqtt://b:0"] {
            assert!(read(bad).is_err(), "{bad}");
        }
    }
}
