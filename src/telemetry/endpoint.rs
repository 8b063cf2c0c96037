//! A broker, and what it takes to be let in.

use std::fmt;
use std::path::PathBuf;

use rumqttc::Login;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use super::address::BrokerUrl;
use super::loss::Loss;
use crate::trust::{Identity, Secret, TrustError, client_config};

/// MQTT gives a user name and a password a 16-bit length each.
pub const MAX_LOGIN_BYTES: usize = u16::MAX as usize;

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<Socket: AsyncRead + AsyncWrite + Send + Unpin> Stream for Socket {}

/// It holds paths and no secret: the files are read for each connection, so they can be replaced.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub url: BrokerUrl,
    pub username: Option<String>,
    pub password_file: Option<PathBuf>,
    /// Without one, the system's authorities are trusted.
    pub ca_file: Option<PathBuf>,
    /// The client's certificate, and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

struct Credentials {
    tls: Option<TlsConnector>,
    password: Option<Secret>,
}

impl Endpoint {
    /// Whether the files can be used as they are now.
    pub fn check_files(&self) -> Result<(), TrustError> {
        self.read_files().map(drop)
    }

    /// Connects, and gives the login that MQTT's first packet has to carry.
    pub(super) async fn dial(&self) -> Result<(Box<dyn Stream>, Option<Login>), Loss> {
        let endpoint = self.clone();
        let read = tokio::task::spawn_blocking(move || endpoint.read_files()).await;
        let Credentials { tls, password } = read.map_err(std::io::Error::other)??;
        let password = password.as_ref().map_or("", Secret::expose);
        let login = self.username.as_ref().map(|username| Login::new(username, password));

        let socket = TcpStream::connect((self.url.host.as_str(), self.url.port)).await?;
        socket.set_nodelay(true)?;
        let Some(tls) = tls else { return Ok((Box::new(socket), login)) };
        let name = ServerName::try_from(self.url.host.clone()).map_err(std::io::Error::other)?;
        Ok((Box::new(tls.connect(name, socket).await?), login))
    }

    fn read_files(&self) -> Result<Credentials, TrustError> {
        let identity = self.identity.as_ref();
        let identity = identity.map(|(certificate, key)| Identity { certificate, key });
        let tls = self.url.tls.then(|| client_config(self.ca_file.as_deref(), identity));
        let password = self.password_file.as_deref().map(|path| match Secret::read(path)? {
            password if password.expose().len() <= MAX_LOGIN_BYTES => Ok(password),
            _ => Err(TrustError::new(path, "the password is longer than MQTT allows")),
        });
        Ok(Credentials { tls: tls.transpose()?.map(Into::into), password: password.transpose()? })
    }
}

impl From<BrokerUrl> for Endpoint {
    fn from(url: BrokerUrl) -> Self {
        Self { url, username: None, password_file: None, ca_file: None, identity: None }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.url.fmt(f)
    }
}
