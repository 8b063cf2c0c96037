use std::fmt;
use std::path::{Path, PathBuf};

use crate::model::{nearest, printable, similar};

/// Why a file cannot be used, as `file:line: field: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    path: PathBuf,
    flaw: Flaw,
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.path.to_string_lossy()))?;
        if let Some(line) = self.flaw.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.flaw)
    }
}

impl std::error::Error for ReadError {}

/// What is wrong with a text, wherever it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Flaw {
    line: Option<usize>,
    field: Option<String>,
    cause: String,
}

impl Flaw {
    pub fn new(cause: impl fmt::Display) -> Self {
        Self { line: None, field: None, cause: cause.to_string() }
    }

    pub fn at(self, line: impl Into<Option<usize>>) -> Self {
        Self { line: line.into(), ..self }
    }

    pub fn of(self, field: impl fmt::Display) -> Self {
        Self { field: Some(field.to_string()), ..self }
    }

    pub fn field(&self) -> Option<&str> {
        self.field.as_deref()
    }

    pub fn within(self, path: &Path) -> ReadError {
        ReadError { path: path.to_owned(), flaw: self }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.field {
            Some(field) => write!(f, "{}: {}", printable(field), printable(&self.cause)),
            None => f.write_str(&printable(&self.cause)),
        }
    }
}

impl std::error::Error for Flaw {}

impl serde::de::Error for Flaw {
    fn custom<Cause: fmt::Display>(cause: Cause) -> Self {
        Self::new(cause)
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new("must not be empty").of(field)
    }

    fn unknown_variant(value: &str, known: &'static [&'static str]) -> Self {
        Self::new(unknown("value", value, known.iter().copied()))
    }
}

/// Says that `name` is no known `what`, and which one comes closest.
pub(super) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let names = || known.iter().copied();
    let hint = match similar(name, names()) {
        Some(near) => Some(format!("; did you mean `{near}`?")),
        None if what == "value" => Some(format!("; the choices are `{}`", known.join("`, `"))),
        None => nearest(name, names()).map(|near| format!("; the nearest known one is `{near}`")),
    };
    format!("unknown {what} {}{}", quoted(name), hint.unwrap_or_default())
}

/// Text from a file, short enough for a message and with nothing invisible in it.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    let visible = |c: char| match c.is_control() || (c.is_whitespace() && c != ' ') {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    let shown: String = text.chars().take(LONGEST).map(visible).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
