use std::path::Path;
use std::sync::Arc;

use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{
    ClientConfig, ConfigBuilder, ConfigSide, RootCertStore, ServerConfig, WantsVerifier,
    WantsVersions,
};

use super::error::TrustError;

/// The PEM files by which one end proves who it is.
#[derive(Clone, Copy)]
pub struct Identity<'a> {
    /// Its own certificate, then any intermediate ones.
    pub certificate: &'a Path,
    pub key: &'a Path,
}

impl Identity<'_> {
    fn load<Config>(
        self,
        build: impl FnOnce(
            Vec<CertificateDer<'static>>,
            PrivateKeyDer<'static>,
        ) -> Result<Config, rustls::Error>,
    ) -> Result<Config, TrustError> {
        let chain = certificates(self.certificate)?;
        let key = PrivateKeyDer::from_pem_file(self.key)
            .map_err(|error| unreadable(self.key, "unencrypted private key", error))?;
        build(chain, key).map_err(|error| {
            let certificate = self.certificate.display();
            TrustError::new(self.key, format_args!("cannot use it with {certificate}: {error}"))
        })
    }
}

pub fn server_config(identity: Identity<'_>) -> Result<Arc<ServerConfig>, TrustError> {
    let builder = safe_defaults(ServerConfig::builder_with_provider).with_no_client_auth();
    identity.load(|chain, key| builder.with_single_cert(chain, key)).map(Arc::new)
}

/// Trusts the certificates in `authority`, or else the system's.
pub fn client_config(
    authority: Option<&Path>,
    identity: Option<Identity<'_>>,
) -> Result<Arc<ClientConfig>, TrustError> {
    let builder = safe_defaults(ClientConfig::builder_with_provider)
        .with_root_certificates(roots(authority)?);
    match identity {
        Some(identity) => identity.load(|chain, key| builder.with_client_auth_cert(chain, key)),
        None => Ok(builder.with_no_client_auth()),
    }
    .map(Arc::new)
}

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but is small and builds anywhere"
)]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

fn safe_defaults<Side: ConfigSide>(
    start: fn(Arc<CryptoProvider>) -> ConfigBuilder<Side, WantsVersions>,
) -> ConfigBuilder<Side, WantsVerifier> {
    start(provider())
        .with_safe_default_protocol_versions()
        .expect("ring has cipher suites for TLS 1.2 and 1.3")
}

/// The certificates in `authority`, or else the system's.
pub fn authorities(authority: Option<&Path>) -> Result<Vec<CertificateDer<'static>>, TrustError> {
    authority.map_or_else(|| Ok(rustls_native_certs::load_native_certs().certs), certificates)
}

/// Whether the first certificate of `chain` is made out to `host`, a name or an address.
pub fn is_made_out_to(chain: &[CertificateDer<'_>], host: &str) -> bool {
    let own = chain.first().and_then(|own| rustls::server::ParsedCertificate::try_from(own).ok());
    own.zip(host.try_into().ok())
        .is_some_and(|(own, host)| rustls::client::verify_server_name(&own, &host).is_ok())
}

fn roots(authority: Option<&Path>) -> Result<RootCertStore, TrustError> {
    let mut roots = RootCertStore::empty();
    let Some(path) = authority else {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        return Ok(roots);
    };
    for certificate in certificates(path)? {
        roots.add(certificate).map_err(|error| TrustError::new(path, error))?;
    }
    Ok(roots)
}

pub fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, TrustError> {
    CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .and_then(|all| if all.is_empty() { Err(pem::Error::NoItemsFound) } else { Ok(all) })
        .map_err(|error| unreadable(path, "certificate", error))
}

fn unreadable(path: &Path, what: &str, error: pem::Error) -> TrustError {
    match error {
        pem::Error::Io(error) => TrustError::new(path, format_args!("cannot read it: {error}")),
        // The parser's own message can quote the file.
        _ => TrustError::new(path, format_args!("it holds no {what} in PEM form")),
    }
}
