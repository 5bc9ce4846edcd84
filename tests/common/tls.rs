//! Certificates for 127.0.0.1, made by openssl.

use std::path::Path;
use std::process::Command;

use super::run;

/// Makes `name.pem` and `name.key`, signed by `issuer` or else by itself.
pub fn issue(folder: &Path, name: &str, issuer: Option<&str>, days: u32) {
    let mut arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -days {days} \
         -keyout {name}.key -out {name}.pem"
    );
    if let Some(issuer) = issuer {
        arguments += &format!(
            " -CA {issuer}.pem -CAkey {issuer}.key -addext basicConstraints=CA:FALSE \
             -addext subjectAltName=IP:127.0.0.1"
        );
    }
    run(Command::new("openssl").args(arguments.split(' ')).current_dir(folder), "").expect_exit(0);
}
