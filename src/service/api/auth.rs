//! Bearer tokens.

use std::path::Path;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};

use super::{Api, Problem};
use crate::config::HttpConfig;
use crate::formats::text;

const SHORTEST: usize = 16;

/// Tokens are compared as digests, so that the time taken shows neither content nor length.
type Hashed = [u8; 32];

pub struct Tokens {
    /// Empty when the API is open.
    clients: Vec<Hashed>,
    admins: Vec<Hashed>,
}

impl Tokens {
    pub fn load(config: &HttpConfig, base: &Path) -> Result<Self, String> {
        let load = |file: Option<&Path>| file.map_or(Ok(Vec::new()), |file| read(&base.join(file)));
        Ok(Self {
            clients: load(config.token_file.as_deref())?,
            admins: load(config.admin_token_file.as_deref())?,
        })
    }

    fn admit_client(&self, headers: &HeaderMap) -> Result<(), Problem> {
        if self.clients.is_empty() || holds(headers, self.clients.iter().chain(&self.admins)) {
            return Ok(());
        }
        Err(unauthorized("send a valid token as `Authorization: Bearer TOKEN`"))
    }

    pub fn admit_admin(&self, headers: &HeaderMap) -> Result<(), Problem> {
        if self.admins.is_empty() {
            Err(unauthorized("this route is off; set admin_token_file in [http], or send the process SIGHUP"))
        } else if holds(headers, &self.admins) {
            Ok(())
        } else {
            Err(unauthorized("send a token from admin_token_file as `Authorization: Bearer TOKEN`"))
        }
    }
}

pub async fn require_token(
    State(api): State<Arc<Api>>,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    api.settings.load().tokens.admit_client(request.headers())?;
    Ok(next.run(request).await)
}

fn holds<'a>(headers: &HeaderMap, known: impl IntoIterator<Item = &'a Hashed>) -> bool {
    let credentials = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).is_some_and(|(_, token)| {
        let given: Hashed = Sha256::digest(token.trim()).into();
        known.into_iter().fold(Choice::from(0), |found, token| found | token.ct_eq(&given)).into()
    })
}

fn unauthorized(detail: &'static str) -> Problem {
    Problem::new(StatusCode::UNAUTHORIZED, "unauthorized", detail)
}

fn read(path: &Path) -> Result<Vec<Hashed>, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    parse(&text::decode(&bytes))
        .map_err(|cause| format!("{}: {cause}; `openssl rand -hex 32` makes one", path.display()))
}

fn parse(file: &str) -> Result<Vec<Hashed>, String> {
    let mut tokens = Vec::new();
    for (line, number) in file.lines().flat_map(|line| line.split('\r')).map(str::trim).zip(1..) {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        if line.len() < SHORTEST || !line.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(format!(
                "line {number} is not a token of {SHORTEST} or more ASCII characters with no space"
            ));
        }
        tokens.push(Sha256::digest(line).into());
    }
    if tokens.is_empty() { Err("there is no token".into()) } else { Ok(tokens) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_file_may_have_comments_and_any_line_ending() {
        let clean = parse("0123456789abcdef\nfedcba9876543210").unwrap();
        for saved in [
            "# CAD\r\n0123456789abcdef \r\n\r\n\tfedcba9876543210\r\n",
            "0123456789abcdef\rfedcba9876543210\r",
        ] {
            assert_eq!(parse(saved).unwrap(), clean);
        }
    }

    #[test]
    fn an_empty_file_never_opens_the_api_and_an_error_never_quotes_a_token() {
        assert!(parse("# none yet\n").is_err());
        let error = parse("\nsecret").unwrap_err();
        assert!(error.contains("line 2") && !error.contains("secret"));
    }
}
