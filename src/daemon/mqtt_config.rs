//! The `[mqtt]` table of the configuration.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::error::Error;
use crate::telemetry::{BrokerUrl, Endpoint, MAX_LOGIN_BYTES};

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MqttConfig {
    /// Without one, an embedded broker serves collectors on this machine only.
    pub url: Option<BrokerUrl>,
    /// Where the embedded broker must listen. Without it, a taken port 1883 does not stop the
    /// daemon, but collectors have to be told which port it took instead.
    pub listen: Option<SocketAddr>,
    /// Whether whoever can publish may also reserve. Of daemons that share a broker, one should.
    pub requests: bool,
    username: Option<String>,
    password_file: Option<PathBuf>,
    /// The authorities that may vouch for the broker, in place of the system's.
    ca_file: Option<PathBuf>,
    cert_file: Option<PathBuf>,
    key_file: Option<PathBuf>,
}

impl Default for MqttConfig {
    fn default() -> Self {
        Self {
            url: None,
            listen: None,
            requests: true,
            username: None,
            password_file: None,
            ca_file: None,
            cert_file: None,
            key_file: None,
        }
    }
}

impl MqttConfig {
    /// `None` for the embedded broker.
    pub fn endpoint(&self) -> Option<Endpoint> {
        let Self { url, username, password_file, ca_file, cert_file, key_file, .. } = self.clone();
        let identity = cert_file.zip(key_file);
        Some(Endpoint { url: url?, username, password_file, ca_file, identity })
    }

    /// Apart from reading the configuration, which commands do that have no use for its secrets.
    pub fn check_files(&self) -> Result<(), Error> {
        self.endpoint().map_or(Ok(()), |broker| broker.check_files().map_err(Error::BrokerFiles))
    }

    pub fn warning(&self) -> Option<String> {
        let url = self.url.as_ref().filter(|url| !url.tls && !url.is_loopback())?;
        let warning = format!("mqtt.url: the password goes to {url} in the clear; use mqtts://");
        self.password_file.is_some().then_some(warning)
    }

    pub(super) fn relative_to(mut self, folder: &Path) -> Self {
        let Self { password_file, ca_file, cert_file, key_file, .. } = &mut self;
        for path in [password_file, ca_file, cert_file, key_file].into_iter().flatten() {
            *path = folder.join(&*path);
        }
        self
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if let Some(address) = self.listen.filter(|at| self.url.is_none() && !at.ip().is_loopback())
        {
            return Err(format!(
                "mqtt.listen: {address} is not on loopback, and the embedded broker lets anyone in"
            ));
        }
        let has_tls = self.url.as_ref().is_some_and(|url| url.tls);
        let is_sayable = |name: &str| {
            (1..=MAX_LOGIN_BYTES).contains(&name.len()) && !name.contains(char::is_control)
        };
        let fault = if self.url.is_some() && self.listen.is_some() {
            "listen: is for the embedded broker, which mqtt.url replaces"
        } else if self.username.is_some() && self.url.is_none() {
            "username: needs mqtt.url, since the embedded broker has no users"
        } else if !self.username.as_deref().is_none_or(is_sayable) {
            "username: must be one line of text, and not empty"
        } else if self.password_file.is_some() && self.username.is_none() {
            "password_file: needs mqtt.username"
        } else if self.cert_file.is_some() != self.key_file.is_some() {
            "cert_file and mqtt.key_file: set both or neither"
        } else if self.ca_file.is_some() && !has_tls {
            "ca_file: needs an mqtt.url that begins with mqtts://"
        } else if self.cert_file.is_some() && !has_tls {
            "cert_file: needs an mqtt.url that begins with mqtts://"
        } else {
            return Ok(());
        };
        Err(format!("mqtt.{fault}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_that_would_have_no_effect_is_refused_by_name() {
        let check =
            |keys: &str| toml::from_str::<MqttConfig>(&keys.replace("; ", "\n")).unwrap().check();
        for (keys, culprit) in [
            ("listen = '192.0.2.1:1883'", "listen"),
            ("url = 'mqtt://b'; listen = '127.0.0.1:1883'", "listen"),
            ("username = 'u'", "username"),
            ("url = 'mqtt://b'; username = ''", "username"),
            ("url = 'mqtt://b'; password_file = 'p'", "password_file"),
            ("url = 'mqtt://b'; ca_file = 'a'", "ca_file"),
            ("url = 'mqtt://b'; cert_file = 'c'; key_file = 'k'", "cert_file"),
            ("url = 'mqtts://b'; key_file = 'k'", "cert_file and mqtt.key_file"),
        ] {
            let told = check(keys).unwrap_err();
            assert!(told.starts_with(&format!("mqtt.{culprit}: ")), "{keys}: {told}");
        }
        check("url = 'mqtts://b'; username = 'u'; password_file = 'p'; ca_file = 'a'").unwrap();
        check("url = 'mqtts://b'; cert_file = 'c'; key_file = 'k'").unwrap();
    }

    #[test]
    fn only_a_password_that_leaves_the_machine_in_the_clear_is_warned_of() {
        let warns = |url: &str, rest: &str| {
            let config: MqttConfig = toml::from_str(&format!("url = '{url}'\n{rest}")).unwrap();
            config.warning().is_some()
        };
        let login = "username = 'weir'\npassword_file = 'password'";
        assert!(warns("mqtt://broker", login) && !warns("mqtt://broker", ""));
        for safe in ["mqtts://broker", "mqtt://localhost", "mqtt://127.0.0.2", "mqtt://[::1]"] {
            assert!(!warns(safe, login), "{safe}");
        }
    }
}
