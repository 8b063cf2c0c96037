//! Keeps web pages from using the API through the browser of someone who can reach it.

use std::net::{Ipv4Addr, Ipv6Addr};

use axum::http::header::{CONTENT_TYPE, HOST, ORIGIN};
use axum::http::{HeaderMap, HeaderName, Method};

use super::config::HttpConfig;
use super::refusal::{Refusal, Refused};

static FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");

/// A page can point its own name at this machine, and is then of the same origin as the API.
pub fn check_host(headers: &HeaderMap, config: &HttpConfig) -> Result<(), Refused> {
    // Out there weir goes by names that it cannot know, and such a page has no token.
    if !config.is_on_loopback() && config.hosts.is_empty() {
        return Ok(());
    }
    match headers.get(HOST) {
        Some(host) if !host.to_str().is_ok_and(|host| is_ours(host, &config.hosts)) => {
            let error = "weir does not go by the name in the Host header; add it to http.hosts";
            Err(Refusal::ForeignHost.because(error))
        }
        _ => Ok(()),
    }
}

/// Browsers say where a request comes from, and a page cannot stop them. Other clients do not.
pub fn check_origin(headers: &HeaderMap, config: &HttpConfig) -> Result<(), Refused> {
    let is_own_site =
        headers.get(&FETCH_SITE).is_none_or(|site| site == "same-origin" || site == "none");
    let is_own_origin = headers.get(ORIGIN).is_none_or(|origin| {
        let Some((_, authority)) = origin.to_str().unwrap_or_default().split_once("://") else {
            return false;
        };
        let host = headers.get(HOST).and_then(|host| host.to_str().ok());
        // A proxy may have put its own Host in place of the browser's.
        let mut own = host.into_iter().chain(config.hosts.iter().map(String::as_str));
        own.any(|own| own.eq_ignore_ascii_case(authority))
    });
    let error = "a web page from another origin may not use this API";
    (is_own_site && is_own_origin)
        .then_some(())
        .ok_or_else(|| Refusal::ForeignOrigin.because(error))
}

/// A browser posts forms, text and untyped bodies anywhere, but JSON only where it is invited to.
pub fn check_type(method: &Method, headers: &HeaderMap, has_body: bool) -> Result<(), Refused> {
    let is_sound = match headers.get(CONTENT_TYPE) {
        Some(_) if !has_body && method != Method::POST => true,
        Some(declared) => {
            let essence = declared.as_bytes().split(|&byte| byte == b';').next();
            essence.is_some_and(|it| it.trim_ascii().eq_ignore_ascii_case(b"application/json"))
        }
        None => !has_body,
    };
    let error = "send `Content-Type: application/json`, as `curl --json` does";
    is_sound.then_some(()).ok_or_else(|| Refusal::ContentType.because(error))
}

/// Nobody can point an address elsewhere, so any will do, as will any port: tunnels change both.
fn is_ours(authority: &str, hosts: &[String]) -> bool {
    let host = match authority.rsplit_once(':') {
        Some((host, port)) if port.bytes().all(|byte| byte.is_ascii_digit()) => host,
        _ => authority,
    };
    if let Some(bracketed) = host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        return bracketed.parse::<Ipv6Addr>().is_ok();
    }
    let mut names = hosts.iter().map(String::as_str).chain(["localhost"]);
    host.parse::<Ipv4Addr>().is_ok()
        || names
            .any(|name| name.trim_end_matches('.').eq_ignore_ascii_case(host.trim_end_matches('.')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_addresses_and_known_names_are_ours() {
        let hosts = ["weir.example".to_owned()];
        for host in ["127.0.0.1:9464", "[::1]", "[::1]:80", "LocalHost.:1", "Weir.Example:443"] {
            assert!(is_ours(host, &hosts), "{host}");
        }
        for host in [
            "",
            "other.example",
            "127.0.0.1.other.example",
            "localhost.other.example:9464",
            "localhost:1@other.example",
            "aweir.example",
            "[::1].other.example",
        ] {
            assert!(!is_ours(host, &hosts), "{host}");
        }
    }

    #[test]
    fn beyond_loopback_names_are_checked_once_some_are_listed() {
        let headers = HeaderMap::from_iter([(HOST, "other.example".parse().unwrap())]);
        let mut config = HttpConfig { listen: "0.0.0.0:1".parse().unwrap(), ..Default::default() };
        assert!(check_host(&headers, &config).is_ok());
        config.hosts.push("weir.example".into());
        assert!(check_host(&headers, &config).is_err());
    }
}
