use std::fmt;
use std::net::{IpAddr, SocketAddr};

use serde::Deserialize;
use url::Url;

const PLAIN_PORT: u16 = 1883;
const TLS_PORT: u16 = 8883;

/// Where a broker listens: `mqtt://HOST[:PORT]` or `mqtts://HOST[:PORT]`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct BrokerUrl {
    /// An IPv6 address has no brackets.
    pub host: String,
    pub port: u16,
    pub tls: bool,
}

impl BrokerUrl {
    pub fn is_loopback(&self) -> bool {
        self.host.eq_ignore_ascii_case("localhost")
            || self.host.parse().is_ok_and(|ip: IpAddr| ip.to_canonical().is_loopback())
    }
}

impl TryFrom<String> for BrokerUrl {
    /// Fixed text, so that no password can be echoed.
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        const EXPECTED: &str = "expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT]";
        if text.contains('@') {
            return Err("must not hold a user name or password, since it is logged; \
                        set mqtt.username and mqtt.password_file");
        }
        let url = Url::parse(&text).map_err(|_| EXPECTED)?;
        let (tls, usual_port) = match url.scheme() {
            "mqtt" => (false, PLAIN_PORT),
            "mqtts" => (true, TLS_PORT),
            _ => return Err(EXPECTED),
        };
        let bare = matches!(url.path(), "" | "/") && url.query().or(url.fragment()).is_none();
        match (url.host_str(), url.port().unwrap_or(usual_port)) {
            (Some(host), port @ 1..) if bare => {
                Ok(Self { host: host.trim_matches(['[', ']']).into(), port, tls })
            }
            _ => Err(EXPECTED),
        }
    }
}

impl From<SocketAddr> for BrokerUrl {
    fn from(address: SocketAddr) -> Self {
        Self { host: address.ip().to_string(), port: address.port(), tls: false }
    }
}

impl fmt::Display for BrokerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, tls } = self;
        let scheme = if *tls { "mqtts" } else { "mqtt" };
        match host.contains(':') {
            true => write!(f, "{scheme}://[{host}]:{port}"),
            false => write!(f, "{scheme}://{host}:{port}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String, &'static str> {
        BrokerUrl::try_from(text.to_owned()).map(|url| url.to_string())
    }

    #[test]
    fn only_a_scheme_host_and_port_are_accepted() {
        assert_eq!(read("mqtt://broker").unwrap(), "mqtt://broker:1883");
        assert_eq!(read("mqtts://broker").unwrap(), "mqtts://broker:8883");
        assert_eq!(read("mqtt://[::1]:7/").unwrap(), "mqtt://[::1]:7");
        for bad in ["b:1883", "http://b", "mqtt://b/x", "mqtt://b:0"] {
            assert!(read(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn a_password_is_recognised_whatever_it_holds() {
        for url in ["mqtt://u:p@b", "mqtts://u:12#3/4@b", "u:p@b"] {
            assert!(read(url).unwrap_err().contains("mqtt.password_file"), "{url}");
        }
    }
}
