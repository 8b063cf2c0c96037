mod damage;
mod fixtures;

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::{TempDir, tempdir};

use super::codec::FORMAT;
use super::file::FILE_NAME;
use super::tables::Contents;
use super::{Store, StoreError};
use crate::admission::Stored;

fn fixture(format: u32, extension: &str) -> PathBuf {
    let name = format!("tests/fixtures/store/format-{format}.{extension}");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(&name);
    assert!(path.exists(), "{name} is missing; docs/state.md says how to add it");
    path
}

fn latest(extension: &str) -> Vec<u8> {
    fs::read(fixture(FORMAT, extension)).unwrap()
}

fn folder_with(store: &[u8]) -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join(FILE_NAME), store).unwrap();
    folder
}

fn everything(folder: &TempDir) -> Result<(Vec<Stored>, Contents), StoreError> {
    let mut reservations = Vec::new();
    let (_, contents) = Store::open(folder.path(), |stored| reservations.push(stored))?;
    Ok((reservations, contents))
}
