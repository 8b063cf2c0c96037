use std::fmt;
use std::path::{Path, PathBuf};

/// Why a file of secrets or certificates cannot be used. It never quotes the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct TrustError {
    path: PathBuf,
    cause: String,
}

impl TrustError {
    pub fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}
