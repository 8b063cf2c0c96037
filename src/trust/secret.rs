use std::fmt;
use std::path::Path;

use subtle::ConstantTimeEq;

use super::error::TrustError;

/// A password or token. It cannot be printed by accident.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// The file's one line, without its byte-order mark or line end.
    pub fn read(path: &Path) -> Result<Self, TrustError> {
        let text = std::fs::read_to_string(path)
            .map_err(|error| TrustError::new(path, format_args!("cannot read it: {error}")))?;
        match text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']) {
            "" => Err(TrustError::new(path, "the file is empty")),
            line if line.contains('\n') => Err(TrustError::new(path, "expected one line")),
            line => Ok(Self::new(line)),
        }
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    /// The time taken depends on the lengths alone.
    pub fn matches(&self, offered: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(offered).into()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
