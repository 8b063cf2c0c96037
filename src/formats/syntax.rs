//! TOML and JSON, with errors that name the line, the field and the nearest known word.

use std::collections::BTreeMap;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

use super::error::{Flaw, ReadError, unknown};
use super::text::{self, line_at};

/// The parser holds many times the text in memory.
const MAX_TOML_BYTES: usize = 64 << 20;

pub fn read_toml<T: DeserializeOwned>(path: &Path) -> Result<T, ReadError> {
    from_toml(&text::load_uncomposed(path)?).map_err(|flaw| flaw.within(path))
}

#[derive(Clone, Copy)]
pub enum Syntax {
    Toml,
    Json,
}

impl Syntax {
    /// No TOML document starts with a brace, so pipes and odd file names work too.
    pub fn of(path: &Path, text: &str) -> Self {
        let named = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json"));
        if named || text.trim_start().starts_with('{') { Self::Json } else { Self::Toml }
    }

    pub(super) fn parse<T: DeserializeOwned>(self, text: &str) -> Result<T, Flaw> {
        match self {
            _ if text.trim().is_empty() => Err(Flaw::new("the file is empty")),
            Self::Toml => from_toml(text),
            Self::Json if text.contains("\\u") => from_json(&text::composed(unescaped(text))),
            Self::Json => from_json(text),
        }
    }

    /// The line of `table[row].field`, or of the row if the field is not written.
    pub fn line_of(self, text: &str, table: &str, row: usize, field: &str) -> Option<usize> {
        let offset = match self {
            Self::Toml => {
                let document = toml::de::DeTable::parse(text).ok()?;
                let row = document.get_ref().get(table)?.get_ref().get(row)?;
                row.get_ref().get(field).unwrap_or(row).span().start
            }
            Self::Json => {
                let members = |json| serde_json::from_str::<BTreeMap<String, &RawValue>>(json).ok();
                let rows = members(text)?.remove(table)?;
                let row = *serde_json::from_str::<Vec<&RawValue>>(rows.get()).ok()?.get(row)?;
                let value = members(row.get())?.remove(field).unwrap_or(row);
                value.get().as_ptr().addr() - text.as_ptr().addr()
            }
        };
        Some(line_at(text, offset))
    }
}

fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T, Flaw> {
    if text.len() > MAX_TOML_BYTES {
        let limit = MAX_TOML_BYTES >> 20;
        return Err(Flaw::new(format!("TOML is read up to {limit} MiB; move its tables to CSV")));
    }
    let line = |error: &toml::de::Error| error.span().map(|span| line_at(text, span.start));
    let document = toml::Deserializer::parse(text).map_err(|error| {
        let hint = lookalike(text, line(&error));
        Flaw::new(format!("not TOML: {}{hint}", error.message())).at(line(&error))
    })?;
    serde_path_to_error::deserialize(document)
        .map_err(|error| explain(error.path(), error.inner().message()).at(line(error.inner())))
}

fn from_json<T: DeserializeOwned>(text: &str) -> Result<T, Flaw> {
    let malformed = |error: &serde_json::Error| {
        Flaw::new(format!("not JSON: {error}{}", lookalike(text, Some(error.line()))))
    };
    let mut document = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut document).map_err(|error| {
        let (line, message) = (error.inner().line(), error.inner().to_string());
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        match error.inner().is_data() {
            true => explain(error.path(), cause).at(line),
            false => malformed(error.inner()).at(line),
        }
    })?;
    document.end().map_err(|error| malformed(&error).at(error.line()))?;
    Ok(value)
}

/// Many programs write each accent as `\uXXXX`, which would keep it from being composed.
fn unescaped(json: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(json.len()), json);
    while let Some((before, escape)) = rest.split_once('\\') {
        plain.push_str(before);
        let digits = escape.strip_prefix('u').and_then(|digits| digits.get(..4));
        let code = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let taken = match code.and_then(char::from_u32).filter(|c| !c.is_ascii()) {
            Some(c) => {
                plain.push(c);
                "uXXXX".len()
            }
            None => {
                let doubled = escape.starts_with('\\');
                plain.push_str(if doubled { r"\\" } else { r"\" });
                usize::from(doubled)
            }
        };
        rest = &escape[taken..];
    }
    plain + rest
}

/// Text pasted from a web page or a document can look right and still not parse.
fn lookalike(text: &str, line: Option<usize>) -> &'static str {
    match line.and_then(|line| text.lines().nth(line.checked_sub(1)?)) {
        Some(line) if line.contains('\u{a0}') => "; this line has a no-break space",
        Some(line) if line.contains(['“', '”']) => "; this line has curly quotes",
        Some(line) if line.trim_start().starts_with("//") => "; `//` does not start a comment",
        _ => "",
    }
}

fn explain(path: &serde_path_to_error::Path, message: &str) -> Flaw {
    let flaw = Flaw::new(suggestion(message).unwrap_or_else(|| in_plain_words(message)));
    if path.iter().len() == 0 { flaw } else { flaw.of(path) }
}

/// Serde lists every known word; the nearest one is of more use.
fn suggestion(message: &str) -> Option<String> {
    let (what, rest) = message.strip_prefix("unknown ")?.split_once(" `")?;
    let (name, expected) = rest.rsplit_once("`, expected ")?;
    let what = if what == "variant" { "value" } else { what };
    Some(unknown(what, name, expected.split('`').skip(1).step_by(2)))
}

fn in_plain_words(message: &str) -> String {
    let Some((found, expected)) = message.rsplit_once(", expected ") else {
        return message.into();
    };
    let expected = match expected {
        "f32" | "f64" => "a number",
        "u8" => "a whole number up to 255",
        "u16" => "a whole number up to 65535",
        "u32" | "u64" | "usize" => "a whole number",
        "a nonzero u32" => "a whole number above 0",
        "a sequence" => "a list",
        _ if expected.starts_with("struct ") => "named fields",
        _ => expected,
    };
    format!("{found}, expected {expected}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{DemandSpec, NodeSpec};

    #[test]
    fn json_is_refused_with_its_field_and_cause() {
        let refusal = |json: &str| from_json::<Vec<DemandSpec>>(json).unwrap_err().to_string();
        assert_eq!(
            refusal(r#"[{"mpbs": 1}]"#),
            "[0].mpbs: unknown field `mpbs`; did you mean `mbps`?"
        );
        assert_eq!(
            refusal(r#"[{"kind": "brodcast"}]"#),
            "[0].kind: unknown value `brodcast`; did you mean `broadcast`?"
        );
        assert_eq!(
            refusal(r#"[{"mbps": "1"}]"#),
            "[0].mbps: invalid type: string \"1\", expected a number or a list of one for each period"
        );
        assert_eq!(refusal("[] x"), "not JSON: trailing characters at line 1 column 4");
    }

    #[test]
    fn escaped_accents_are_composed_like_any_others() {
        let names =
            Syntax::Json.parse::<Vec<String>>(r#"["u\u0308", "\\u0308\u0022", "\ud83d\ude42"]"#);
        assert_eq!(names.unwrap(), ["ü", "\\u0308\"", "🙂"]);
    }

    #[test]
    fn nesting_is_bounded() {
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        for (depth, is_read) in [(64, true), (129, false), (100_000, false)] {
            let json = Syntax::Json.parse::<serde_json::Value>(&nested(depth));
            let toml = Syntax::Toml.parse::<toml::Table>(&format!("a = {}", nested(depth)));
            assert_eq!([json.is_ok(), toml.is_ok()], [is_read; 2], "{depth}");
        }
    }

    #[test]
    fn a_pasted_lookalike_is_pointed_out() {
        for (syntax, text, hint) in [
            (Syntax::Toml, "lon = 1\nname =\u{a0}\"A\"", "has a no-break space"),
            (Syntax::Json, "{\n“name”: “A”}", "has curly quotes"),
        ] {
            let error = syntax.parse::<NodeSpec>(text).unwrap_err().to_string();
            assert!(error.ends_with(hint), "{error}");
        }
    }
}
