//! Opening and committing.

use std::fs::{self, File};
use std::io::ErrorKind::NotFound;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use redb::{Builder, Database, DatabaseError, ReadableDatabase, WriteTransaction};
use tempfile::TempPath;

use super::archive;
use super::error::{Problem, StoreError};
use super::lock::Lock;
use super::overlay::Overlay;
use super::tables::{self, Contents, Update};
use crate::admission::Stored;
use crate::model::Timestamp;

pub const FILE_NAME: &str = "weir.redb";
/// Rows are read once, at start-up, so the cache need only hold the pages being rewritten.
const CACHE_BYTES: usize = 8 << 20;

pub struct Store {
    path: PathBuf,
    /// The device and inode that `path` had at the start.
    identity: (u64, u64),
    /// `None` after a failed write: redb refuses all others until it is reopened.
    database: Option<Database>,
    is_sealed: bool,
    _lock: Lock,
}

impl Store {
    /// Opens the store in `folder`, creating both if need be, and has each reservation restored,
    /// oldest first.
    pub fn open(
        folder: &Path,
        mut restore: impl FnMut(Stored),
    ) -> Result<(Self, Contents), StoreError> {
        let _lock = Lock::settle(folder).map_err(|problem| problem.at(folder))?;
        let path = folder.join(FILE_NAME);
        let mut load = || -> Result<_, Problem> {
            if !exists(&path)? {
                install(draft(&path, initialise)?, &path, folder)?;
            }
            // Opening for writing alters the file, so that waits until it is known to be sound.
            let contents = inspect(&path, |database| tables::read(database, &mut restore))?;
            Ok((Some(builder().open(&path)?), identity(&path)?, contents))
        };
        let (database, identity, contents) = load().map_err(|problem| problem.at(&path))?;
        Ok((Self { path, identity, database, is_sealed: true, _lock }, contents))
    }

    /// Returns once `update` is on disk. After an error, it may or may not be.
    pub fn commit(&mut self, update: &Update) -> Result<(), StoreError> {
        self.is_sealed = false;
        self.write(|transaction| tables::write(transaction, update))
            .map_err(|problem| problem.at(&self.path))
    }

    /// Records that the last commit was finished. Until then, damage to it would pass for a write
    /// that a crash cut short, and it would be rolled back. This takes two flushes of the disk, so
    /// it is for quiet moments.
    pub fn seal(&mut self) -> Result<(), StoreError> {
        if std::mem::replace(&mut self.is_sealed, true) {
            return Ok(());
        }
        let sealed = self.write(|transaction| {
            transaction.set_two_phase_commit(true);
            Ok(())
        });
        sealed.map_err(|problem| problem.at(&self.path))
    }

    /// The store as it is now. The work of packing it as a backup is left to any thread, and holds
    /// up no commit.
    pub fn snapshot(
        &self,
        now: Timestamp,
    ) -> Box<dyn FnOnce() -> Result<Vec<u8>, StoreError> + Send> {
        let path = self.path.clone();
        let Some(database) = &self.database else {
            // Nothing can be committed anyway, and the next attempt must not race with this.
            let packed = self.check_identity().and_then(|()| pack(&path, now));
            return Box::new(move || packed.map_err(|problem| problem.at(&path)));
        };
        let transaction = database.begin_read().map_err(Problem::from);
        Box::new(move || {
            let packed = transaction.and_then(|transaction| archive::pack(&transaction, now));
            packed.map_err(|problem| problem.at(&path))
        })
    }

    fn write(
        &mut self,
        fill: impl FnOnce(&mut WriteTransaction) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let database = match self.database.take() {
            Some(database) => database,
            None => self.check_identity().and_then(|()| Ok(builder().open(&self.path)?))?,
        };
        let mut transaction = database.begin_write()?;
        fill(&mut transaction)?;
        transaction.commit()?;
        self.database = Some(database);
        self.check_identity()
    }

    /// Writes to a deleted file succeed, and are gone at the next start.
    fn check_identity(&self) -> Result<(), Problem> {
        match identity(&self.path) {
            Ok(identity) if identity == self.identity => Ok(()),
            Err(Problem::Io(error)) if error.kind() != NotFound => Err(Problem::Io(error)),
            _ => Err(Problem::Displaced),
        }
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true);
    builder
}

fn identity(path: &Path) -> Result<(u64, u64), Problem> {
    fs::metadata(path).map(|file| (file.dev(), file.ino())).map_err(Problem::Io)
}

/// A link to a volume that is not mounted counts: it is no reason to start afresh.
pub fn exists(path: &Path) -> Result<bool, Problem> {
    Ok(path.is_symlink() || path.try_exists().map_err(Problem::Io)?)
}

/// Verifies every checksum of the file and lets `read` see it, without changing a byte.
fn inspect<Found>(
    path: &Path,
    read: impl FnOnce(&dyn ReadableDatabase) -> Result<Found, Problem>,
) -> Result<Found, Problem> {
    match builder().open_read_only(path) {
        Ok(database) => read(&database),
        // After a crash, it cannot be read until a writer has recovered it.
        Err(DatabaseError::RepairAborted) => {
            read(&builder().create_with_backend(Overlay::open(path).map_err(Problem::Io)?)?)
        }
        Err(error) => Err(error.into()),
    }
}

/// The backup of a store that is not open.
pub fn pack(path: &Path, now: Timestamp) -> Result<Vec<u8>, Problem> {
    inspect(path, |database| archive::pack(&database.begin_read()?, now))
}

fn initialise(database: &Database) -> Result<(), Problem> {
    let transaction = database.begin_write()?;
    tables::create(&transaction)?;
    Ok(transaction.commit()?)
}

/// A new store beside `path`, which is deleted unless it is installed.
pub fn draft(
    path: &Path,
    fill: impl FnOnce(&Database) -> Result<(), Problem>,
) -> Result<TempPath, Problem> {
    let draft = TempPath::try_from_path(path.with_extension("new")).map_err(Problem::Io)?;
    // A crash may have left one. If it cannot be removed, the next step says so.
    let _ = fs::remove_file(&draft);
    File::options().write(true).create_new(true).mode(0o600).open(&draft).map_err(Problem::Io)?;
    let database = builder().create(&draft)?;
    fill(&database)?;
    database.close()?;
    Ok(draft)
}

/// The file appears whole or not at all, so an empty one is damage and never a fresh start.
pub fn install(draft: TempPath, path: &Path, folder: &Path) -> Result<(), Problem> {
    draft.persist(path).map_err(|refusal| Problem::Io(refusal.error))?;
    File::open(folder).and_then(|folder| folder.sync_all()).map_err(Problem::Io)
}

#[cfg(test)]
mod tests {
    use tempfile::{TempDir, tempdir};

    use super::*;
    use crate::admission::{Entry, Reservation, Via};
    use crate::model::{Bps, DemandKey};

    fn stored(serial: u64, bps: u64) -> Stored {
        let demand = DemandKey::new(["needle-in-the-file", "voice", "A", "B"]);
        let reservation = Reservation::new(serial.to_string().into(), demand, Bps(bps));
        Stored { serial, reservation, via: Via::Tree, detour: Vec::new() }
    }

    fn store_with(entries: &[Entry]) -> TempDir {
        let folder = tempdir().unwrap();
        let update = Update { reservations: entries, ..Update::default() };
        Store::open(folder.path(), drop).unwrap().0.commit(&update).unwrap();
        folder
    }

    fn refusal_leaving_the_file_alone(folder: &TempDir) -> Problem {
        let bytes = || fs::read(folder.path().join(FILE_NAME)).unwrap();
        let before = bytes();
        let problem = Store::open(folder.path(), drop).err().expect("the store opened").problem;
        assert!(before == bytes(), "the file changed");
        problem
    }

    #[test]
    fn entries_apply_in_order() {
        let put = |serial, bps| Entry::Put(stored(serial, bps));
        let folder =
            store_with(&[put(300, 1), put(1, 1), put(2, 1), Entry::Delete(1), put(300, 5)]);
        let mut restored = Vec::new();
        Store::open(folder.path(), |stored| restored.push(stored)).unwrap();
        assert_eq!(restored, [stored(2, 1), stored(300, 5)]);
    }

    #[test]
    fn a_store_in_use_is_refused() {
        let folder = store_with(&[]);
        let _first = Store::open(folder.path(), drop).unwrap();
        assert!(matches!(refusal_leaving_the_file_alone(&folder), Problem::Locked));
    }

    #[test]
    fn a_newer_store_is_refused() {
        let folder = store_with(&[]);
        let database = Database::open(folder.path().join(FILE_NAME)).unwrap();
        let transaction = database.begin_write().unwrap();
        transaction.open_table(tables::VERSION).unwrap().insert((), 99).unwrap();
        transaction.commit().unwrap();
        drop(database);
        assert!(matches!(refusal_leaving_the_file_alone(&folder), Problem::Newer(99)));
    }

    #[test]
    fn a_damaged_store_is_refused() {
        let folder = store_with(&[Entry::Put(stored(1, 1))]);
        let path = folder.path().join(FILE_NAME);
        let sound = fs::read(&path).unwrap();
        let mut flipped = sound.clone();
        flipped[sound.windows(6).position(|bytes| bytes == b"needle").unwrap()] ^= 1;
        for damaged in [&flipped[..], &sound[..sound.len() / 2], b"not a store", b""] {
            fs::write(&path, damaged).unwrap();
            let problem = refusal_leaving_the_file_alone(&folder);
            assert!(matches!(problem, Problem::Damaged(_)), "{problem:?}");
        }
    }
}
