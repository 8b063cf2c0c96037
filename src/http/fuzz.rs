//! What weir itself reads of a request's headers, for any bytes at all.

use axum::http::{HeaderMap, HeaderValue, Method};

use super::browsers::{check_host, check_origin, check_type};
use super::config::HttpConfig;
use super::tokens::parse_token;

/// Takes a line each as `Host`, `Origin`, `Content-Type` and a token, and says whether all pass.
pub fn vet_http_headers(bytes: &[u8]) -> bool {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    let mut headers = HeaderMap::new();
    for (name, line) in ["host", "origin", "content-type"].into_iter().zip(&mut lines) {
        let Ok(value) = HeaderValue::from_bytes(line) else { return false };
        headers.insert(name, value);
    }
    let config = HttpConfig::default();
    check_host(&headers, &config).is_ok()
        & check_origin(&headers, &config).is_ok()
        & check_type(&Method::POST, &headers, true).is_ok()
        & parse_token(&String::from_utf8_lossy(lines.next().unwrap_or_default())).is_ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_name_that_only_resembles_ours_is_refused(
            ours in "localhost|127[.]0[.]0[.]1|\\[::1\\]",
            before in "([g-z]{1,4}[.@-]?)?",
            after in "([.@-]?[g-z]{1,4})?",
            port: u16,
        ) {
            let host = format!("{before}{ours}{after}:{port}");
            let head = format!("{host}\nhttp://{host}\napplication/json\n0123456789abcdef");
            prop_assert_eq!(vet_http_headers(head.as_bytes()), before.is_empty() && after.is_empty());
        }
    }
}
