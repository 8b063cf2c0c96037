use std::io;
use std::path::PathBuf;

use super::codec::FORMAT;

#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct StoreError {
    pub path: PathBuf,
    pub problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    /// Another process holds the state folder.
    #[error("in use by another weir; each daemon needs a state_dir of its own")]
    Locked,
    /// A later release wrote the file.
    #[error(
        "written in format {0} by a newer weir, and this one reads format {FORMAT}; \
         the file is left as it is"
    )]
    Newer(u32),
    /// The file is not what weir last wrote.
    #[error(
        "damaged ({0}); the file is left as it is. Restore a copy, or move it away to start \
         without its reservations"
    )]
    Damaged(String),
    /// The disk or the file system refused.
    #[error("{0}")]
    Io(io::Error),
}

impl<Cause: Into<redb::Error>> From<Cause> for Problem {
    fn from(cause: Cause) -> Self {
        use io::ErrorKind::{InvalidData, UnexpectedEof};
        match cause.into() {
            redb::Error::DatabaseAlreadyOpen => Self::Locked,
            redb::Error::Io(error) if !matches!(error.kind(), InvalidData | UnexpectedEof) => {
                Self::Io(error)
            }
            error @ redb::Error::PreviousIo => Self::Io(io::Error::other(error)),
            error => Self::Damaged(error.to_string()),
        }
    }
}
