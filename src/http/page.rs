//! The web page's files. They say nothing of the network, so anyone may have them.

use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::StatusCode;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};

use super::failure::Failure;

const POLICY: &str = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; \
                      base-uri 'none'; form-action 'none'";

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "actions.js",
    "api.js",
    "app.js",
    "changes.js",
    "chart.js",
    "dom.js",
    "drains.js",
    "format.js",
    "headline.js",
    "labels.js",
    "layout.js",
    "legend.js",
    "links.js",
    "load.js",
    "map.js",
    "overview.js",
    "poll.js",
    "refusals.js",
    "search.js",
    "signin.js",
    "state.js",
    "style.css",
    "theme.js",
    "viewport.js",
    "vpns.js",
    "whatif.js",
    "widgets.js",
];

pub async fn index() -> Response {
    serve("text/html; charset=utf-8", include_str!("page/index.html"))
}

pub async fn file(name: Result<Path<String>, PathRejection>) -> Result<Response, Failure> {
    let Path(name) = name?;
    let (_, text) = FILES.iter().find(|(known, _)| *known == name).ok_or_else(|| {
        Failure::new(StatusCode::NOT_FOUND, "unknown_route", "the page has no such file")
    })?;
    let media_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(serve(media_type, text))
}

fn serve(media_type: &'static str, text: &'static str) -> Response {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // After an upgrade, old modules must not mix with new.
        (CACHE_CONTROL, "no-cache"),
    ];
    (headers, text).into_response()
}
