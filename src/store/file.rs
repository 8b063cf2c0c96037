//! Opening, locking and committing.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use redb::{Builder, Database, DatabaseError};

use super::error::{Problem, StoreError};
use super::tables::{self, Contents, Update};
use crate::admission::Stored;

const FILE_NAME: &str = "weir.redb";
/// Rows are read once, at start-up, so the cache need only hold the pages being rewritten.
const CACHE_BYTES: usize = 8 << 20;

pub struct Store {
    path: PathBuf,
    /// `None` after a failed write: redb refuses all others until it is reopened.
    database: Option<Database>,
    /// Unlike redb's own lock, this one is held while the file is created or reopened.
    _lock: File,
}

impl Store {
    /// Opens the store in `folder`, creating both if need be, and has each reservation restored,
    /// oldest first.
    pub fn open(
        folder: &Path,
        mut restore: impl FnMut(Stored),
    ) -> Result<(Self, Contents), StoreError> {
        let lock = lock(folder).map_err(|problem| StoreError { path: folder.into(), problem })?;
        let path = folder.join(FILE_NAME);
        match load(folder, &path, &mut restore) {
            Ok((database, contents)) => {
                Ok((Self { path, database: Some(database), _lock: lock }, contents))
            }
            Err(problem) => Err(StoreError { path, problem }),
        }
    }

    /// Returns once `update` is on disk. After an error, it may or may not be.
    pub fn commit(&mut self, update: &Update) -> Result<(), StoreError> {
        self.write(update).map_err(|problem| StoreError { path: self.path.clone(), problem })
    }

    fn write(&mut self, update: &Update) -> Result<(), Problem> {
        let database = self.database.take().map_or_else(|| builder().open(&self.path), Ok)?;
        let transaction = database.begin_write()?;
        tables::write(&transaction, update)?;
        transaction.commit()?;
        self.database = Some(database);
        Ok(())
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true);
    builder
}

fn lock(folder: &Path) -> Result<File, Problem> {
    fs::create_dir_all(folder).map_err(Problem::Io)?;
    let file = File::create(folder.join("lock")).map_err(Problem::Io)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Problem::Locked),
        Err(TryLockError::Error(error)) => Err(Problem::Io(error)),
    }
}

fn load(
    folder: &Path,
    path: &Path,
    restore: &mut dyn FnMut(Stored),
) -> Result<(Database, Contents), Problem> {
    if !path.try_exists().map_err(Problem::Io)? {
        create(folder, path)?;
    }
    // Opening for writing alters the file, so that waits until it is known to be sound and ours.
    let contents = match builder().open_read_only(path) {
        Ok(database) => Some(tables::read(&database, restore)?),
        // After a crash, it cannot be read until a writer has recovered it.
        Err(DatabaseError::RepairAborted) => None,
        Err(error) => return Err(error.into()),
    };
    let database = builder().open(path)?;
    let contents = contents.map_or_else(|| tables::read(&database, restore), Ok)?;
    Ok((database, contents))
}

/// The file appears whole or not at all, so an empty one is damage and never a fresh start.
fn create(folder: &Path, path: &Path) -> Result<(), Problem> {
    let draft = path.with_extension("new");
    File::create(&draft).map_err(Problem::Io)?;
    let database = Database::create(&draft)?;
    let transaction = database.begin_write()?;
    tables::create(&transaction)?;
    transaction.commit()?;
    database.close()?;
    fs::rename(draft, path).and_then(|()| File::open(folder)?.sync_all()).map_err(Problem::Io)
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
