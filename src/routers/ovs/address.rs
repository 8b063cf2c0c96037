//! Addresses from the configuration. Each is parsed, so that no text of it reaches a flow.

use std::fmt;
use std::net::{IpAddr, SocketAddr};

use serde::Deserialize;

/// How `ovs-ofctl` reaches a bridge.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Target(String);

impl Target {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Target {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let is_valid = match text.split_once(':') {
            Some(("unix", path)) => path.starts_with('/') && !path.contains(char::is_control),
            Some(("tcp", address)) => address.parse::<SocketAddr>().is_ok(),
            Some(_) => false,
            None => {
                text.starts_with(|c: char| c.is_ascii_alphanumeric())
                    && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
            }
        };
        if !is_valid {
            return Err(format!("{text:?} is not a bridge's name, `unix:/PATH` or `tcp:IP:PORT`"));
        }
        Ok(Self(text))
    }
}

/// An OpenFlow port number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "i64")]
pub struct Port(pub u16);

impl Port {
    /// Those above are reserved.
    pub const LAST: u16 = 0xfeff;
}

impl TryFrom<i64> for Port {
    type Error = String;

    fn try_from(number: i64) -> Result<Self, String> {
        let port = u16::try_from(number).ok().filter(|port| (1..=Self::LAST).contains(port));
        port.map(Self).ok_or_else(|| format!("a port must be from 1 to {}", Self::LAST))
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Prefix {
    pub address: IpAddr,
    pub length: u8,
}

impl Prefix {
    pub fn host_bits(self) -> u8 {
        (if self.address.is_ipv4() { 32 } else { 128 }) - self.length
    }
}

impl TryFrom<String> for Prefix {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let malformed = || format!("{text:?} is not a prefix such as `10.1.0.0/16`");
        let (address, length) = text.split_once('/').ok_or_else(malformed)?;
        let address = address.parse().map_err(|_| malformed())?;
        let (bits, width) = match address {
            IpAddr::V4(address) => (address.to_bits().into(), 32),
            IpAddr::V6(address) => (address.to_bits(), 128),
        };
        let length = length.parse().ok().filter(|&length| length <= width).ok_or_else(malformed)?;
        let prefix = Self { address, length };
        if bits.trailing_zeros() < prefix.host_bits().into() {
            return Err(format!("`{text}` has bits set beyond its length"));
        }
        Ok(prefix)
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Mac([u8; 6]);

impl TryFrom<String> for Mac {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let octets = text.split(':').map(|octet| u8::from_str_radix(octet, 16).ok());
        let octets = octets.collect::<Option<Vec<_>>>().and_then(|all| all.try_into().ok());
        octets.map(Self).ok_or_else(|| format!("{text:?} is not such as `02:00:00:00:00:01`"))
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.map(|octet| format!("{octet:02x}")).join(":"))
    }
}
