use std::io;
use std::path::{Path, PathBuf};

use super::codec::FORMAT;

#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct StoreError {
    pub path: PathBuf,
    pub problem: Problem,
}

impl StoreError {
    pub fn is_in_use(&self) -> bool {
        matches!(self.problem, Problem::Locked)
    }

    pub fn is_forbidden(&self) -> bool {
        matches!(&self.problem, Problem::Io(error) if error.kind() == io::ErrorKind::PermissionDenied)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    /// Another process holds the state folder.
    #[error("in use by another weir; each daemon needs a state_dir of its own")]
    Locked,
    /// A later release wrote the file.
    #[error(
        "written in format {0} by a newer weir, and this one reads format {FORMAT}; \
         the file is left as it is. Run that release, or restore a backup that this one made"
    )]
    Newer(u32),
    /// The file is not what weir last wrote.
    #[error(
        "damaged ({0}); the file is left as it is. Put a backup in its place with `weir restore \
         --force`, or move it away to start without its reservations"
    )]
    Damaged(String),
    /// The file is not what `weir backup` wrote.
    #[error("not a usable backup ({0}); nothing was changed")]
    BadBackup(String),
    /// A restore would replace a store.
    #[error("there is a store already; --force replaces it, and keeps it under another name")]
    Occupied,
    /// The open file no longer has the store's name.
    #[error(
        "deleted, moved or replaced while in use. Move it back, or run `weir backup --url` before \
         stopping the daemon and restore that"
    )]
    Displaced,
    /// The disk or the file system refused.
    #[error("{0}")]
    Io(io::Error),
}

impl Problem {
    pub fn at(self, path: &Path) -> StoreError {
        StoreError { path: path.into(), problem: self }
    }
}

impl<Cause: Into<redb::Error>> From<Cause> for Problem {
    fn from(cause: Cause) -> Self {
        use io::ErrorKind::{InvalidData, UnexpectedEof};
        match cause.into() {
            redb::Error::DatabaseAlreadyOpen => Self::Locked,
            redb::Error::Io(error) if !matches!(error.kind(), InvalidData | UnexpectedEof) => {
                Self::Io(error)
            }
            error @ (redb::Error::PreviousIo | redb::Error::DatabaseClosed) => {
                Self::Io(io::Error::other(error))
            }
            error => Self::Damaged(error.to_string()),
        }
    }
}
