//! The options of the commands that talk to a running daemon.

use std::env;
use std::error::Error;
use std::path::{Path, PathBuf};

use crate::daemon::Config;
use crate::http::{Client, HttpConfig, first_token, local_address, parse_token};
use crate::trust::{Secret, TrustError, authorities, certificates, is_made_out_to};

const HEADING: &str = "Reaching the daemon";

#[derive(clap::Args)]
pub struct Remote {
    /// Where the daemon listens
    #[arg(long, env = "WEIR_URL", default_value = "http://127.0.0.1:9464", value_parser = http_url)]
    #[arg(help_heading = HEADING)]
    url: String,
    /// Take the address, token and certificates from the daemon's configuration instead
    #[arg(long, value_name = "FILE")]
    #[arg(help_heading = HEADING)]
    pub config: Option<PathBuf>,
    /// Send the first token in this file [default: the token in WEIR_TOKEN]
    #[arg(long, env = "WEIR_TOKEN_FILE", value_name = "FILE")]
    #[arg(help_heading = HEADING)]
    token_file: Option<PathBuf>,
    /// For https, trust the certificates in this PEM file [default: the system's]
    #[arg(long, env = "WEIR_CA_FILE", value_name = "FILE")]
    #[arg(help_heading = HEADING)]
    ca_file: Option<PathBuf>,
    /// Print the answer as JSON
    #[arg(long)]
    pub json: bool,
}

impl Remote {
    pub fn client(&self) -> Result<Client, Box<dyn Error>> {
        if let Some(path) = &self.config {
            return self.configured_client(path);
        }
        let is_plain = self.url.starts_with("http://");
        let roots = if is_plain { Vec::new() } else { authorities(self.ca_file.as_deref())? };
        Ok(Client::new(&self.url, self.given_token()?, &roots))
    }

    fn configured_client(&self, path: &Path) -> Result<Client, Box<dyn Error>> {
        let http = Config::read(path)?.http;
        let address = local_address(http.listen);
        if address.port() == 0 {
            let cause = "http.listen: port 0 says nothing of the port in use; give --url";
            return Err(format!("{}: {cause}", path.display()).into());
        }
        let token = match self.given_token()? {
            None => greatest_token(&http)?,
            given => given,
        };
        let Some(cert_file) = &http.cert_file else {
            return Ok(Client::new(&format!("http://{address}"), token, &[]));
        };
        let chain = certificates(cert_file)?;
        let local = address.ip().is_loopback().then_some("localhost");
        let mut names = local.into_iter().chain(http.hosts.iter().map(String::as_str));
        let url = match names.find(|name| is_made_out_to(&chain, name)) {
            Some(name) if !is_made_out_to(&chain, &address.ip().to_string()) => {
                format!("https://{name}:{}", address.port())
            }
            _ => format!("https://{address}"),
        };
        let roots = match self.ca_file.as_ref().or(http.ca_file.as_ref()) {
            Some(authority) => certificates(authority)?,
            // The daemon's own file vouches for it if it is self-signed, or has the issuer too.
            None => [authorities(None)?, chain].concat(),
        };
        Ok(Client::new(&url, token, &roots))
    }

    /// No flag takes the token itself, since other users can read a command line.
    fn given_token(&self) -> Result<Option<Secret>, Box<dyn Error>> {
        if let Some(path) = &self.token_file {
            return Ok(Some(first_token(path)?));
        }
        let text = env::var_os("WEIR_TOKEN").filter(|text| !text.is_empty());
        let token = text.map(|text| parse_token(&text.to_string_lossy())).transpose();
        Ok(token.map_err(|cause| format!("WEIR_TOKEN: {cause}"))?)
    }
}

/// Of the greatest role whose file this user can read.
fn greatest_token(http: &HttpConfig) -> Result<Option<Secret>, TrustError> {
    let tokens = http.token_files().rev().map(|(_, path)| first_token(path));
    tokens.reduce(|greater, lesser| greater.or(lesser)).transpose()
}

fn http_url(text: &str) -> Result<String, &'static str> {
    let is_http = text.starts_with("http://") || text.starts_with("https://");
    is_http.then(|| text.into()).ok_or("expected http://HOST:PORT or https://HOST:PORT")
}
