//! Who is let in: the tokens and the certificate in force.

use std::sync::Arc;

use arc_swap::ArcSwap;
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use rustls::ServerConfig;

use super::config::HttpConfig;
use super::refusal::{Refusal, Refused};
use super::tokens::{Role, Tokens};
use crate::trust::{TrustError, server_config};

pub struct Access {
    pub(super) config: HttpConfig,
    credentials: ArcSwap<Credentials>,
}

struct Credentials {
    tokens: Tokens,
    tls: Option<Arc<ServerConfig>>,
}

impl Credentials {
    fn read(config: &HttpConfig) -> Result<Arc<Self>, TrustError> {
        let tokens = Tokens::read(config.token_files())?;
        Ok(Arc::new(Self { tokens, tls: config.identity().map(server_config).transpose()? }))
    }
}

impl Access {
    pub fn read(config: &HttpConfig) -> Result<Self, TrustError> {
        Ok(Self { credentials: Credentials::read(config)?.into(), config: config.clone() })
    }

    /// Changes nothing unless every file can be used.
    pub fn read_again(&self) -> Result<(), TrustError> {
        Credentials::read(&self.config).map(|new| self.credentials.store(new))
    }

    /// What is allowed, but probably not meant.
    pub fn warnings(&self) -> Vec<String> {
        let (config, credentials) = (&self.config, self.credentials.load());
        let empty = config.token_files().filter(|&(role, _)| !credentials.tokens.has(role));
        let mut warnings: Vec<_> = empty
            .map(|(role, _)| format!("http.{}_token_file: it holds no token", role.label()))
            .collect();
        if !config.is_on_loopback() && credentials.tls.is_none() {
            warnings.push(format!(
                "http.listen: tokens travel to {} unencrypted; set http.cert_file and http.key_file",
                config.listen
            ));
        }
        warnings
    }

    pub(super) fn tls(&self) -> Option<Arc<ServerConfig>> {
        self.credentials.load().tls.clone()
    }

    /// The sender's role, if it includes the one `needed`. Without tokens, everyone operates.
    pub(super) fn authorise(&self, headers: &HeaderMap, needed: Role) -> Result<Role, Refused> {
        if !self.config.has_tokens() {
            return Ok(Role::Operate);
        }
        let needs = format_args!("this needs a token with the {} role", needed.label());
        let Some(offered) = bearer(headers) else {
            let error = format!("{needs}, sent as `Authorization: Bearer TOKEN`");
            return Err(Refusal::Unauthenticated.because(error));
        };
        match self.credentials.load().tokens.role_of(offered) {
            Some(role) if role >= needed => Ok(role),
            Some(role) => {
                let error = format!("{needs}, and the one sent has the {} role", role.label());
                Err(Refusal::Forbidden.because(error))
            }
            None => Err(Refusal::Unauthenticated.because("the token is unknown, or was revoked")),
        }
    }
}

fn bearer(headers: &HeaderMap) -> Option<&[u8]> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.as_bytes().split_at_checked(7)?;
    scheme.eq_ignore_ascii_case(b"bearer ").then(|| token.trim_ascii())
}
