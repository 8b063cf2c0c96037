//! The `[http]` table of the configuration.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;

use super::tokens::Role;
use crate::trust::Identity;

const MOST_CONNECTIONS: usize = 65_536;
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(10);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(86_400);

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HttpConfig {
    pub listen: SocketAddr,
    /// The names that clients may use, besides addresses and `localhost`.
    pub hosts: Vec<String>,
    pub read_token_file: Option<PathBuf>,
    pub admit_token_file: Option<PathBuf>,
    pub operate_token_file: Option<PathBuf>,
    pub cert_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
    /// What commands that are given this configuration check the certificate against.
    pub ca_file: Option<PathBuf>,
    pub max_connections: usize,
    /// For each of the handshake, the headers, the body, and a pause in reading the answer.
    #[serde(with = "humantime_serde")]
    pub request_timeout: Duration,
    #[serde(with = "humantime_serde")]
    pub idle_timeout: Duration,
}

impl Default for HttpConfig {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 9464).into(),
            hosts: Vec::new(),
            read_token_file: None,
            admit_token_file: None,
            operate_token_file: None,
            cert_file: None,
            key_file: None,
            ca_file: None,
            max_connections: 4096,
            request_timeout: Duration::from_secs(10),
            // Longer than clients' pools keep a connection, so that they are the ones to close it.
            idle_timeout: Duration::from_secs(300),
        }
    }
}

impl HttpConfig {
    /// Opens no file: a command that only needs the address may not be allowed to.
    pub fn check(&self) -> Result<(), String> {
        if !self.is_on_loopback() && !self.has_tokens() {
            return Err(format!(
                "http.listen: {} is not on loopback, and without a token whoever reaches it could \
                 reserve and drain; set http.operate_token_file, or the file of another role",
                self.listen
            ));
        }
        match (&self.cert_file, &self.key_file, &self.ca_file) {
            (Some(_), None, _) => return Err("http.cert_file: needs http.key_file".into()),
            (None, Some(_), _) => return Err("http.key_file: needs http.cert_file".into()),
            (None, None, Some(_)) => return Err("http.ca_file: needs http.cert_file".into()),
            _ => {}
        }
        let is_name = |host: &str| {
            let fits = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
            !host.is_empty() && host.bytes().all(fits)
        };
        if let Some(host) = self.hosts.iter().find(|host| !is_name(host)) {
            return Err(format!(
                "http.hosts: {host:?} is not a name like weir.example.net; \
                 give no scheme, port or wildcard"
            ));
        }
        if !(1..=MOST_CONNECTIONS).contains(&self.max_connections) {
            return Err(format!("http.max_connections: must be from 1 to {MOST_CONNECTIONS}"));
        }
        for (key, timeout) in [("request", self.request_timeout), ("idle", self.idle_timeout)] {
            if !(SHORTEST_TIMEOUT..=LONGEST_TIMEOUT).contains(&timeout) {
                return Err(format!("http.{key}_timeout: must be from 10ms to 24h"));
            }
        }
        Ok(())
    }

    /// Takes its paths as relative to `folder`.
    pub fn within(mut self, folder: &Path) -> Self {
        let files = [
            &mut self.read_token_file,
            &mut self.admit_token_file,
            &mut self.operate_token_file,
            &mut self.cert_file,
            &mut self.key_file,
            &mut self.ca_file,
        ];
        files.into_iter().flatten().for_each(|path| *path = folder.join(&*path));
        self
    }

    /// From the least role to the greatest.
    pub fn token_files(&self) -> impl DoubleEndedIterator<Item = (Role, &Path)> {
        let files = [
            (Role::Read, &self.read_token_file),
            (Role::Admit, &self.admit_token_file),
            (Role::Operate, &self.operate_token_file),
        ];
        files.into_iter().filter_map(|(role, path)| Some((role, path.as_deref()?)))
    }

    pub fn has_tokens(&self) -> bool {
        self.token_files().next().is_some()
    }

    pub fn identity(&self) -> Option<Identity<'_>> {
        Some(Identity { certificate: self.cert_file.as_deref()?, key: self.key_file.as_deref()? })
    }

    pub fn scheme(&self) -> &'static str {
        if self.identity().is_some() { "https" } else { "http" }
    }

    pub fn is_on_loopback(&self) -> bool {
        self.listen.ip().to_canonical().is_loopback()
    }
}

/// A server on every address is asked on loopback.
pub fn local_address(mut listening: SocketAddr) -> SocketAddr {
    if listening.ip().is_unspecified() {
        listening.set_ip(match listening {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    listening
}
