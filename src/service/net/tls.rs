//! Certificates and keys, from PEM files to rustls configs.

use std::path::Path;
use std::sync::Arc;

use rustls::client::WantsClientCert;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::server::WebPkiClientVerifier;
use rustls::{ClientConfig, ConfigBuilder, RootCertStore, ServerConfig};
use tokio_rustls::TlsAcceptor;
use x509_parser::x509::X509Version;

use crate::config::{TlsConfig, UpstreamTlsConfig};
use crate::formats::text;

pub struct ServerTls {
    pub acceptor: TlsAcceptor,
    /// Seconds since 1970.
    pub expires: i64,
}

impl ServerTls {
    pub fn load(config: &TlsConfig, base: &Path) -> Result<Self, String> {
        let identity = Identity::load(&base.join(&config.certificate), &base.join(&config.key))?;
        let clients = match &config.client_ca {
            Some(path) => {
                WebPkiClientVerifier::builder_with_provider(authorities(&base.join(path))?.into(), provider())
                    .build()
                    .map_err(|error| format!("{}: {error}", path.display()))?
            }
            None => WebPkiClientVerifier::no_client_auth(),
        };
        let server = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?
            .with_client_cert_verifier(clients)
            .with_single_cert(identity.chain, identity.key)
            .map_err(|error| mismatch(&config.key, &error))?;
        Ok(Self { acceptor: Arc::new(server).into(), expires: identity.expires })
    }
}

pub struct ClientTls {
    pub config: Arc<ClientConfig>,
    pub server_name: Option<ServerName<'static>>,
    /// Of the client certificate, in seconds since 1970.
    pub expires: Option<i64>,
}

impl ClientTls {
    pub fn load(config: &UpstreamTlsConfig, base: &Path) -> Result<Self, String> {
        let roots =
            config.ca.as_ref().map_or_else(system_authorities, |path| authorities(&base.join(path)))?;
        let builder = trusting(roots)?;
        let (client, expires) = match (&config.certificate, &config.key) {
            (Some(certificate), Some(key)) => {
                let identity = Identity::load(&base.join(certificate), &base.join(key))?;
                let client = builder.with_client_auth_cert(identity.chain, identity.key);
                (client.map_err(|error| mismatch(key, &error))?, Some(identity.expires))
            }
            (None, None) => (builder.with_no_client_auth(), None),
            _ => return Err("upstream_tls takes both certificate and key, or neither".into()),
        };
        let server_name = config.server_name.clone().map(ServerName::try_from).transpose();
        let server_name =
            server_name.map_err(|_| "upstream_tls.server_name must be a host name or an address")?;
        Ok(Self { config: Arc::new(client), server_name, expires })
    }
}

/// For a client that never needs TLS.
pub(super) fn trusting_nobody() -> Result<ClientConfig, String> {
    Ok(trusting(RootCertStore::empty())?.with_no_client_auth())
}

fn trusting(roots: RootCertStore) -> Result<ConfigBuilder<ClientConfig, WantsClientCert>, String> {
    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    Ok(builder.map_err(|error| error.to_string())?.with_root_certificates(roots))
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but builds with only a C compiler")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

struct Identity {
    chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
    expires: i64,
}

impl Identity {
    fn load(certificate: &Path, key: &Path) -> Result<Self, String> {
        let chain = certificates(certificate)?;
        let mut expires = i64::MAX;
        for (place, link) in chain.iter().enumerate() {
            let (_, parsed) = x509_parser::parse_x509_certificate(link)
                .map_err(|error| format!("{} holds a broken certificate: {error}", certificate.display()))?;
            if place == 0 && parsed.version() != X509Version::V3 {
                return Err(format!(
                    "{} is not an X.509 version 3 certificate; issue it again with a subjectAltName",
                    certificate.display()
                ));
            }
            expires = expires.min(parsed.validity().not_after.timestamp());
        }
        let key = PrivateKeyDer::from_pem_slice(read(key)?.as_bytes())
            .map_err(|error| not_pem(key, "private key without a passphrase", &error))?;
        Ok(Self { chain, key, expires })
    }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    CertificateDer::pem_slice_iter(read(path)?.as_bytes())
        .collect::<Result<Vec<_>, _>>()
        .and_then(|found| if found.is_empty() { Err(pem::Error::NoItemsFound) } else { Ok(found) })
        .map_err(|error| not_pem(path, "certificate", &error))
}

fn authorities(path: &Path) -> Result<RootCertStore, String> {
    let mut roots = RootCertStore::empty();
    for certificate in certificates(path)? {
        roots.add(certificate).map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(roots)
}

fn system_authorities() -> Result<RootCertStore, String> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    if roots.is_empty() {
        return Err("this system trusts no authority; set upstream_tls.ca, or install ca-certificates".into());
    }
    Ok(roots)
}

fn read(path: &Path) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    Ok(text::decode(&bytes).into_owned())
}

fn not_pem(path: &Path, wanted: &str, error: &pem::Error) -> String {
    // The other errors quote the file, which may be a key.
    let cause = if matches!(error, pem::Error::NoItemsFound) {
        "holds no"
    } else {
        "is cut short, or holds a broken"
    };
    format!("{} {cause} {wanted} in PEM form; openssl converts DER and PKCS #12 files", path.display())
}

fn mismatch(key: &Path, error: &rustls::Error) -> String {
    format!("{} cannot be used with its certificate ({error}); check that they are a pair", key.display())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As OpenSSL 3.0's `x509 -req` makes one when it is given no extensions.
    const VERSION_1: &str = "\
-----BEGIN CERTIFICATE-----
MIIBEzCBuQIUQBUmiSk9ziI6jqpIJJ6a0jZIbkEwCgYIKoZIzj0EAwIwDDEKMAgG
A1UEAwwBYTAeFw0yNjEyMjEwODUyMzhaFw0yNzAxMjAwODUyMzhaMAwxCjAIBgNV
BAMMAWEwWTATBgcqhkjOPQIBBggqhkjOPQMBBwNCAARvFiC0YGeBzLcsZYr5GvTi
/bGT3GEQIkrHeuLjPCuPwps+dR1UpWJsFnnEMPAldsu4mzSoGf2AQGctgl0QfUVb
MAoGCCqGSM49BAMCA0kAMEYCIQDLxZ8bVNEFDCFj7rZESmezqQFIUrtI4tm27vH/
H9ikBQIhAOJzS7y7rcbLvTqvvJwLMfFCHTMR7XQVZ0keZdJseeYo
-----END CERTIFICATE-----
";

    #[test]
    fn a_version_1_certificate_is_named_as_the_cause_and_not_its_key() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, VERSION_1).unwrap();
        let error = Identity::load(file.path(), Path::new("a.key")).err().unwrap();
        assert!(error.contains("version 3") && !error.contains("a.key"), "{error}");
    }
}
