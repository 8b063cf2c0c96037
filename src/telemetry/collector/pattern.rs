//! Patterns such as `{vpn}_{class}_*`, which test a text and name its parts.

use std::fmt;

use serde::Deserialize;

/// Names, and the text that each stands for.
pub type Captures<'a> = Vec<(&'a str, &'a str)>;

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern {
    prefix: String,
    /// Each wildcard, with its name unless it is `*`, and the text that follows it.
    holes: Vec<(Option<String>, String)>,
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let literal = |text: &str| text.find(['*', '{', '}']).unwrap_or(text.len());
        let (prefix, mut rest) = written.split_at(literal(&written));
        let mut holes = Vec::new();
        while !rest.is_empty() {
            let named = rest.strip_prefix('{').and_then(|inner| inner.split_once('}'));
            let (name, after) = match (rest.strip_prefix('*'), named) {
                (Some(after), _) => (None, after),
                (_, Some((name, after))) if !name.trim().is_empty() && !name.contains('{') => {
                    (Some(name.trim().to_owned()), after)
                }
                _ => return Err(format!("in `{written}`, braces must enclose a name")),
            };
            let following;
            (following, rest) = after.split_at(literal(after));
            if following.is_empty() && rest.starts_with(['*', '{']) {
                return Err(format!("in `{written}`, two wildcards need some text between them"));
            }
            holes.push((name, following.to_owned()));
        }
        Ok(Self { prefix: prefix.into(), holes })
    }
}

impl Pattern {
    /// The one text that fits, if there is no wildcard.
    pub fn literal(&self) -> Option<&str> {
        self.holes.is_empty().then_some(&self.prefix)
    }

    pub fn fits(&self, text: &str) -> bool {
        self.walk(text, |_, _| {}).is_some()
    }

    /// Adds the named parts to `captures` if `text` fits.
    pub fn capture<'a>(&'a self, text: &'a str, captures: &mut Captures<'a>) -> bool {
        let before = captures.len();
        let fits = self.walk(text, |name, part| captures.push((name, part))).is_some();
        if !fits {
            captures.truncate(before);
        }
        fits
    }

    /// From the right, so the first wildcard takes any surplus and nothing is tried twice.
    fn walk<'a>(&'a self, text: &'a str, mut found: impl FnMut(&'a str, &'a str)) -> Option<()> {
        let Some((_, suffix)) = self.holes.last() else {
            return (text == self.prefix).then_some(());
        };
        let mut rest = text.strip_prefix(&*self.prefix)?.strip_suffix(&**suffix)?;
        for (index, (name, _)) in self.holes.iter().enumerate().rev() {
            // A named part is never empty.
            let least = if name.is_some() { rest.chars().next_back()?.len_utf8() } else { 0 };
            let (before, part) = match index.checked_sub(1).map(|before| &*self.holes[before].1) {
                None => ("", rest),
                Some(separator) => {
                    let at = rest[..rest.len() - least].rfind(separator)?;
                    (&rest[..at], &rest[at + separator.len()..])
                }
            };
            if let Some(name) = name {
                found(name, part);
            }
            rest = before;
        }
        Some(())
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.prefix)?;
        self.holes.iter().try_for_each(|(name, following)| match name {
            Some(name) => write!(f, "{{{name}}}{following}"),
            None => write!(f, "*{following}"),
        })
    }
}
