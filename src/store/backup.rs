//! Backup files: taking, saving and restoring them.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{MetadataExt, chown};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::archive::{self, MAGIC, Summary};
use super::error::{Problem, StoreError};
use super::file::{self, FILE_NAME};
use super::lock::Lock;
use crate::model::Timestamp;

/// A backup whose checksum is right, and whose every record can be read.
pub struct Backup {
    bytes: Vec<u8>,
    pub summary: Summary,
}

impl Backup {
    /// `origin` names the bytes in an error.
    pub fn new(bytes: Vec<u8>, origin: &Path) -> Result<Self, StoreError> {
        match archive::verify(&bytes) {
            Ok(summary) => Ok(Self { bytes, summary }),
            Err(Problem::Damaged(cause)) => Err(Problem::BadBackup(cause).at(origin)),
            Err(problem) => Err(problem.at(origin)),
        }
    }

    pub fn read(path: &Path) -> Result<Self, StoreError> {
        let read = || {
            let mut file = File::open(path)?;
            let mut bytes = beginning(&mut file)?;
            // The wrong file may be of any size.
            if bytes == MAGIC {
                file.read_to_end(&mut bytes)?;
            }
            Ok(bytes)
        };
        Self::new(read().map_err(|error| Problem::Io(error).at(path))?, path)
    }

    /// Of a store that no daemon has open. It changes nothing in `folder`.
    pub fn take(folder: &Path, now: Timestamp) -> Result<Self, StoreError> {
        let path = folder.join(FILE_NAME);
        let lock = Lock::visit(folder).map_err(|problem| problem.at(folder))?;
        let bytes = file::pack(&path, now).map_err(|problem| problem.at(&path))?;
        drop(lock);
        let summary = archive::verify(&bytes).map_err(|problem| problem.at(&path))?;
        Ok(Self { bytes, summary })
    }

    /// The file appears whole or not at all, and only its owner can read it.
    pub fn save(&self, path: &Path) -> Result<(), StoreError> {
        let save = || {
            if !is_replaceable(path)? {
                let cause = "exists and is not a backup, so it is left alone; choose another name";
                return Err(io::Error::other(cause));
            }
            let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
            let mut draft = NamedTempFile::new_in(folder)?;
            draft.write_all(&self.bytes)?;
            draft.as_file().sync_all()?;
            if fs::read(draft.path())? != self.bytes {
                return Err(io::Error::other("does not read back as it was written"));
            }
            draft.persist(path)?;
            File::open(folder)?.sync_all()
        };
        save().map_err(|error| Problem::Io(error).at(path))
    }

    /// Makes it the store of `folder`. One that is there needs `force`, and is kept under the name
    /// returned.
    pub fn restore(
        &self,
        folder: &Path,
        force: bool,
        now: Timestamp,
    ) -> Result<Option<PathBuf>, StoreError> {
        fs::create_dir_all(folder).map_err(|error| Problem::Io(error).at(folder))?;
        let _lock = Lock::visit(folder).map_err(|problem| problem.at(folder))?;
        let path = folder.join(FILE_NAME);
        let restore = || {
            let is_occupied = file::exists(&path)?;
            if is_occupied && !force {
                return Err(Problem::Occupied);
            }
            let draft = file::draft(&path, |new| archive::unpack(&self.bytes, new).map(drop))?;
            hand_over(&draft, folder).map_err(Problem::Io)?;
            let aside = is_occupied.then(|| set_aside(&path, now)).transpose();
            let aside = aside.map_err(Problem::Io)?;
            file::install(draft, &path, folder)?;
            Ok(aside)
        };
        restore().map_err(|problem| problem.at(&path))
    }
}

fn beginning(file: &mut File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A slip of the hand must not put a backup in place of the store or the configuration.
fn is_replaceable(path: &Path) -> io::Result<bool> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(true),
        found => Ok(found?.is_file() && MAGIC.starts_with(&beginning(&mut File::open(path)?)?)),
    }
}

/// What root restores, the daemon's own user must be able to open.
fn hand_over(draft: &Path, folder: &Path) -> io::Result<()> {
    let folder = fs::metadata(folder)?;
    match fs::metadata(draft)?.uid() {
        0 if folder.uid() != 0 => chown(draft, Some(folder.uid()), Some(folder.gid())),
        _ => Ok(()),
    }
}

/// A second name rather than a move: after a crash with no store there, a daemon would start empty.
fn set_aside(path: &Path, now: Timestamp) -> io::Result<PathBuf> {
    let mut stamp = now.millis() / 1000;
    loop {
        let aside = path.with_added_extension(format!("replaced-{stamp}"));
        match fs::hard_link(path, &aside) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => stamp += 1,
            linked => return linked.map(|()| aside),
        }
    }
}
