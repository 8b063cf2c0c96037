use std::fmt;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

/// The name of a node, link, class or VPN. Cheap to clone.
pub type Name = smol_str::SmolStr;

const MAX_NAME_BYTES: usize = 255;
/// By Jaro and Winkler's measure. Names less alike have little more than some letters in common.
const LEAST_SIMILARITY: f64 = 0.8;

/// Says why `name` could not be shown or stored faithfully.
pub fn check_name(name: &str) -> Result<(), String> {
    if name.trim().is_empty() {
        Err("must not be empty".into())
    } else if name.len() > MAX_NAME_BYTES {
        Err(format!("must not be longer than {MAX_NAME_BYTES} bytes"))
    } else if name.chars().any(is_control) {
        Err(format!("{name:?} must not contain control characters"))
    } else {
        Ok(())
    }
}

/// Whether `c` acts on a terminal, ends a line, or reorders the text after it.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with its control characters written as escapes.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_control(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// The known name that `unknown` most resembles.
pub fn nearest<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let unknown: String = unknown.to_lowercase().chars().take(MAX_NAME_BYTES).collect();
    let scored =
        known.into_iter().map(|name| (strsim::jaro_winkler(&unknown, &name.to_lowercase()), name));
    scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1))).map(|(_, name)| name)
}

/// The nearest known name, if `unknown` could be a slip for it.
pub fn similar<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written: String = unknown.to_lowercase().chars().take(MAX_NAME_BYTES).collect();
    let length = written.chars().count();
    let is_close = |name: &&str| {
        let name = name.to_lowercase();
        // The similarity undervalues one slip in a short name.
        strsim::jaro_winkler(&written, &name) >= LEAST_SIMILARITY
            || (length > 1 && strsim::osa_distance(&written, &name) == 1)
    };
    nearest(unknown, known.into_iter().filter(is_close))
}

/// Says that there is no `what` of this `name`, and which one comes closest.
pub fn unknown_name<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let shown: String = name.chars().take(MAX_NAME_BYTES).collect();
    let hint = match (similar(name, known.iter().copied()), nearest(name, known)) {
        (Some(near), _) | (_, Some(near)) if near != name && shown.nfc().eq(near.chars()) => {
            format!("write `{near}` with composed accents (Unicode NFC)")
        }
        (Some(near), _) => format!("did you mean `{near}`?"),
        (None, Some(near)) => format!("the nearest known one is `{near}`"),
        (None, None) => "the scenario has none".into(),
    };
    format!("unknown {what} `{}`; {hint}", shown.escape_debug())
}

/// What identifies a demand.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct DemandKey {
    pub vpn: Name,
    pub class: Name,
    pub from: Name,
    pub to: Name,
}

/// A borrowed [`DemandKey`], for look-ups that must not allocate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DemandRef<'a> {
    pub vpn: &'a str,
    pub class: &'a str,
    pub from: &'a str,
    pub to: &'a str,
}

impl DemandKey {
    pub fn new([vpn, class, from, to]: [&str; 4]) -> Self {
        Self { vpn: vpn.into(), class: class.into(), from: from.into(), to: to.into() }
    }

    pub fn borrowed(&self) -> DemandRef<'_> {
        DemandRef { vpn: &self.vpn, class: &self.class, from: &self.from, to: &self.to }
    }
}

impl fmt::Display for DemandKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}/{}", self.vpn, self.class, self.from, self.to)
    }
}

/// How demands share a tree, and so how their loads combine on a hop.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// One tree per egress; loads add up.
    #[default]
    Unicast,
    /// One tree per egress; one source sends at a time.
    Merge,
    /// One tree per ingress; every receiver gets the same stream.
    Broadcast,
    /// One tree for all sites; each source sends one stream.
    Shared,
}

/// What identifies a tree.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TreeKey {
    pub vpn: Name,
    pub class: Name,
    pub kind: Kind,
    pub root: Option<Name>,
}

impl TreeKey {
    /// The tree that carries `demand`.
    pub fn of(demand: &DemandKey, kind: Kind) -> Self {
        let root = match kind {
            Kind::Unicast | Kind::Merge => Some(demand.to.clone()),
            Kind::Broadcast => Some(demand.from.clone()),
            Kind::Shared => None,
        };
        Self { vpn: demand.vpn.clone(), class: demand.class.clone(), kind, root }
    }
}

impl fmt::Display for TreeKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let root = self.root.as_deref().unwrap_or_default();
        write!(f, "{}/{} ", self.vpn, self.class)?;
        match self.kind {
            Kind::Unicast => write!(f, "to {root}"),
            Kind::Merge => write!(f, "merging at {root}"),
            Kind::Broadcast => write!(f, "from {root}"),
            Kind::Shared => write!(f, "shared"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_break_or_reorder_a_line() {
        for name in ["a\nb", "a\u{1b}[2J", "a\u{85}", "a\u{2028}b", "a\u{202e}b", "a\u{2067}b"] {
            assert!(check_name(name).is_err(), "{name:?}");
            assert_eq!(check_name(&printable(name)), Ok(()));
        }
        for name in ["Zürich", "東京", "תל אביב", "a/+/#", "$(x) \"y\""] {
            assert_eq!((check_name(name), &*printable(name)), (Ok(()), name));
        }
    }

    #[test]
    fn a_name_that_only_looks_the_same_is_explained() {
        assert!(unknown_name("node", "Zu\u{308}rich", ["Zürich"]).ends_with("(Unicode NFC)"));
    }

    #[test]
    fn only_a_plausible_slip_is_similar() {
        let known = ["AMS", "FRA", "PAR", "B", "satellite"];
        for (slip, meant) in
            [("fra", "FRA"), ("RFA", "FRA"), ("Paris", "PAR"), ("satelite", "satellite")]
        {
            assert_eq!(similar(slip, known), Some(meant));
        }
        for stranger in ["Tokyo", "Z", "MAD", ""] {
            assert_eq!(similar(stranger, known), None, "{stranger}");
            assert!(nearest(stranger, known).is_some());
        }
    }
}
