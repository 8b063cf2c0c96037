//! MQTT topic filters.

pub fn check(filter: &str) -> Result<(), String> {
    let is_plain = |level: &str| level == "+" || !level.contains(['+', '#']);
    let before_hash = if filter == "#" { "" } else { filter.strip_suffix("/#").unwrap_or(filter) };
    if filter.is_empty() || filter.len() > 1024 || filter.contains(char::is_control) {
        Err("must be 1 to 1024 bytes, with no control characters".into())
    } else if filter.starts_with("$share/") {
        Err("a shared subscription would deal a counter's samples out among its clients".into())
    } else if !before_hash.split('/').all(is_plain) {
        Err(format!("in `{filter}`, `+` must be a whole level, and `#` the whole last one"))
    } else {
        Ok(())
    }
}

/// Whether some topic fits both filters. A topic is a filter that only it fits.
pub fn overlap(one: &str, other: &str) -> bool {
    let (mut one, mut other) = (one.split('/'), other.split('/'));
    loop {
        match (one.next(), other.next()) {
            (None, None) | (Some("#"), _) | (_, Some("#")) => return true,
            (Some(a), Some(b)) if a == b || a == "+" || b == "+" => {}
            _ => return false,
        }
    }
}
