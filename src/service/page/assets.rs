//! The page's files, built into the binary.

use std::sync::Arc;

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::routing::get;

use crate::service::Gateway;

/// Nothing loads from another host, and no text on the page can run.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const SCRIPT: &str = "text/javascript; charset=utf-8";

macro_rules! script {
    ($name:literal) => {
        (concat!("/page/", $name), SCRIPT, include_str!(concat!("web/", $name)))
    };
}

const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("web/index.html")),
    ("/page/style.css", "text/css; charset=utf-8", include_str!("web/style.css")),
    ("/page/icon.svg", "image/svg+xml", include_str!("web/icon.svg")),
    ("/page/three.js", SCRIPT, include_str!("vendor/three.min.js")),
    script!("api.js"),
    script!("buildings.js"),
    script!("caller.js"),
    script!("dom.js"),
    script!("main.js"),
    script!("model.js"),
    script!("outputs.js"),
    script!("section.js"),
    script!("terrain.js"),
    script!("view.js"),
];

/// They hold nothing of the site, so they need no authentication.
pub fn routes() -> Router<Arc<Gateway>> {
    FILES.iter().fold(Router::new(), |router, &(path, media_type, content)| {
        let headers = [
            (CONTENT_TYPE, media_type),
            (CONTENT_SECURITY_POLICY, POLICY),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (CACHE_CONTROL, "no-cache"),
        ];
        router.route(path, get(move || std::future::ready((headers.clone(), content))))
    })
}
