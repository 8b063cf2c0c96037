//! The options of the commands that talk to a running daemon.

use std::error::Error;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;

use crate::daemon::Config;
use crate::http::Client;

#[derive(clap::Args)]
pub struct Remote {
    /// Where the daemon listens
    #[arg(long, env = "WEIR_URL", default_value = "http://127.0.0.1:9464", value_parser = http_url)]
    url: String,
    /// Take the address from the daemon's configuration instead
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the answer as JSON
    #[arg(long)]
    pub json: bool,
}

impl Remote {
    pub fn client(&self) -> Result<Client, Box<dyn Error>> {
        let Some(path) = &self.config else { return Ok(Client::new(&self.url)) };
        let mut address = Config::read(path)?.http.listen;
        if address.port() == 0 {
            let cause = "http.listen: port 0 says nothing of the port in use; give --url";
            return Err(format!("{}: {cause}", path.display()).into());
        }
        if address.ip().is_unspecified() {
            address.set_ip(match address {
                SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
                SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
            });
        }
        Ok(Client::new(&format!("http://{address}")))
    }
}

fn http_url(text: &str) -> Result<String, &'static str> {
    text.starts_with("http://").then(|| text.into()).ok_or("expected http://HOST:PORT")
}
