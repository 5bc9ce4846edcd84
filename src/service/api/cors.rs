//! Which web pages may call the API from a browser.

use std::time::Duration;

use axum::http::header::{AUTHORIZATION, CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, Method, Uri};
use tower_http::cors::{AllowOrigin, CorsLayer};

use super::convert::{UNREADABLE_HEADER, WARNINGS_HEADER};
use crate::config::Config;
use crate::formats::text;
use crate::service::StartError;

pub fn layer(config: &Config) -> Result<Option<CorsLayer>, StartError> {
    let origins = match config.http.cors_origins.as_slice() {
        [] => return Ok(None),
        [any] if any == "*" => AllowOrigin::any(),
        named => {
            let origins = named.iter().map(|text| {
                origin(text).ok_or_else(|| {
                    super::link(config).error(format!(
                        "cors_origins has {}; give origins such as \"https://cad.example.org\", or \"*\" alone",
                        text::quote(text)
                    ))
                })
            });
            AllowOrigin::list(origins.collect::<Result<Vec<_>, _>>()?)
        }
    };
    let layer = CorsLayer::new()
        .allow_origin(origins)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([AUTHORIZATION, CONTENT_TYPE])
        .expose_headers([RETRY_AFTER, WARNINGS_HEADER, UNREADABLE_HEADER])
        .max_age(Duration::from_secs(3600));
    Ok(Some(layer))
}

/// The origin as a browser would spell it.
fn origin(text: &str) -> Option<HeaderValue> {
    let uri: Uri = text.trim().to_lowercase().parse().ok()?;
    let (scheme, authority) = (uri.scheme_str()?, uri.authority()?.as_str());
    let default_port = if scheme == "https" { ":443" } else { ":80" };
    let authority = authority.strip_suffix(default_port).unwrap_or(authority);
    let is_plain = uri.path() == "/" && uri.query().is_none() && !authority.contains(['*', '@']);
    format!("{scheme}://{authority}").parse().ok().filter(|_| is_plain)
}
