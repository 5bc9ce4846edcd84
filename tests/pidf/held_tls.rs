//! The HELD proxy in front of servers that are careless with TLS.

use std::io::{BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use tempfile::TempDir;

use super::*;
use crate::held::{REQUEST, dereference, passed};
use crate::peers::{HELD, Message};

/// A socket for a server, its `lis.pem` and `lis.key`, and a gateway that trusts it.
fn secure_link() -> Option<(TcpListener, TempDir, Server)> {
    let (lis, folder) = (TcpListener::bind("127.0.0.1:0").unwrap(), tempfile::tempdir().unwrap());
    let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout lis.key -out lis.pem \
        -subj /CN=lis -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    let mut openssl = Command::new(common::program("openssl")?);
    common::run(openssl.args(arguments.split(' ')).current_dir(&folder), "").expect_exit(0);
    let link = held_link(lis.local_addr().unwrap()).replace("http:", "https:");
    let server = gateway(&format!("{link}upstream_tls.ca = '{}/lis.pem'", folder.path().display()))?;
    Some((lis, folder, server))
}

#[expect(deprecated, reason = "ring is the provider that zgate is built with")]
fn identity(folder: &Path) -> Arc<ServerConfig> {
    let certificate = CertificateDer::from_pem_file(folder.join("lis.pem")).unwrap();
    let key = PrivateKeyDer::from_pem_file(folder.join("lis.key")).unwrap();
    let builder = ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    builder.with_single_cert(vec![certificate], key).unwrap().into()
}

#[test]
fn a_response_that_ends_with_no_close_notify_is_whole() {
    let Some((lis, folder, server)) = secure_link() else { return };
    let identity = identity(folder.path());
    std::thread::spawn(move || {
        for socket in lis.incoming().flatten() {
            let session = ServerConnection::new(identity.clone()).unwrap();
            let mut stream = BufReader::new(StreamOwned::new(session, socket));
            Message::read(&mut stream).unwrap();
            write!(stream.get_mut(), "HTTP/1.0 200 OK\r\n{HELD}\r\n{}", held_response()).unwrap();
            stream.get_mut().flush().unwrap();
        }
    });
    assert_enriched(held_response(), dereference(&server, "/", REQUEST).body);
    // This one streams through, and is read only if its last chunk comes.
    let routing = dereference(&server, "/", b"<locationRequest responseTime='emergencyRouting'/>");
    assert_eq!((routing.text(), passed(&server, "incomplete")), (held_response(), 0.0));
}

#[test]
fn a_handshake_that_stalls_is_given_up_long_before_an_answer_would_be() {
    let Some((_silent, _folder, server)) = secure_link() else { return };
    let started = std::time::Instant::now();
    dereference(&server, "/", REQUEST).expect(504);
    assert!(started.elapsed().as_secs() < 60);
}
