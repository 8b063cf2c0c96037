//! Keeping a state folder to one process.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind::NotFound;
use std::path::Path;

use super::error::Problem;

const FILE_NAME: &str = "lock";

/// Unlike redb's own lock, this one is held while the store is created, reopened or replaced.
pub struct Lock {
    /// Under whatever name it is reached, and whatever is deleted from it.
    _folder: File,
    /// A network file system tells other machines only of locks on files.
    _file: Option<File>,
}

impl Lock {
    /// For a daemon. Creates the folder if need be.
    pub fn settle(folder: &Path) -> Result<Self, Problem> {
        fs::create_dir_all(folder).map_err(Problem::Io)?;
        let _folder = hold(File::open(folder).map_err(Problem::Io)?)?;
        let file = File::create(folder.join(FILE_NAME)).map_err(Problem::Io)?;
        Ok(Self { _folder, _file: Some(hold(file)?) })
    }

    /// For a command, which may run as another user and so leaves no file of its own behind.
    pub fn visit(folder: &Path) -> Result<Self, Problem> {
        let _folder = hold(File::open(folder).map_err(Problem::Io)?)?;
        let path = folder.join(FILE_NAME);
        let _file = match File::options().write(true).open(&path).or_else(|_| File::open(&path)) {
            Err(error) if error.kind() == NotFound => None,
            file => Some(hold(file.map_err(Problem::Io)?)?),
        };
        Ok(Self { _folder, _file })
    }
}

fn hold(file: File) -> Result<File, Problem> {
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Problem::Locked),
        Err(TryLockError::Error(error)) => Err(Problem::Io(error)),
    }
}
