//! The bytes of a backup: every row of a store, without redb's pages around them.
//!
//! ```text
//! "weir backup\n"  format: u32  taken: i64, Unix ms
//! for each table:  name: field  rows: u64  (key: field  value: field) for each row
//! SHA-256 of all the above
//! ```
//!
//! Numbers are little-endian, and a field is its length as a u32 and then its bytes.

use redb::backends::InMemoryBackend;
use redb::{Database, ReadTransaction, TableHandle};
use ring::digest::{SHA256, SHA256_OUTPUT_LEN, digest};
use serde::Serialize;

use super::codec::FORMAT;
use super::error::Problem;
use super::raw::{RawTable, Row};
use super::tables;
use crate::model::Timestamp;
use crate::rollout::Fact;

pub const MAGIC: &[u8] = b"weir backup\n";

/// What a backup holds.
#[derive(Debug, PartialEq, Serialize)]
pub struct Summary {
    pub format: u32,
    pub taken: Timestamp,
    pub bytes: usize,
    pub reservations: usize,
    pub trees: usize,
    pub estimates: usize,
    pub drains: usize,
    pub vpns: usize,
    pub changes: usize,
}

pub fn pack(transaction: &ReadTransaction, taken: Timestamp) -> Result<Vec<u8>, Problem> {
    let format = tables::format(transaction)?;
    let mut bytes = [MAGIC, &format.to_le_bytes(), &taken.millis().to_le_bytes()].concat();
    // By what the store has, so that a table can never be left out unnoticed.
    for handle in transaction.list_tables()? {
        put_field(&mut bytes, handle.name().as_bytes());
        let (count_at, mut count) = (bytes.len(), 0_u64);
        bytes.extend(count.to_le_bytes());
        table(handle.name().as_bytes())?.export(transaction, &mut |(key, value)| {
            put_field(&mut bytes, key);
            put_field(&mut bytes, value);
            count += 1;
        })?;
        bytes[count_at..][..size_of::<u64>()].copy_from_slice(&count.to_le_bytes());
    }
    Ok(with_checksum(bytes))
}

pub fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend_from_slice(digest(&SHA256, &bytes).as_ref());
    bytes
}

/// Does all that a restore and the next start would, in memory.
pub fn verify(bytes: &[u8]) -> Result<Summary, Problem> {
    unpack(bytes, &Database::builder().create_with_backend(InMemoryBackend::new())?)
}

/// Fills an empty `database`, and reads every record back.
pub fn unpack(bytes: &[u8], database: &Database) -> Result<Summary, Problem> {
    if !bytes.starts_with(MAGIC) {
        return Err(Problem::Damaged("it does not begin as a backup does".into()));
    }
    let (covered, _) = bytes
        .split_last_chunk::<SHA256_OUTPUT_LEN>()
        .filter(|(covered, checksum)| digest(&SHA256, covered).as_ref() == *checksum)
        .ok_or_else(|| Problem::Damaged("its checksum is wrong: it is cut or altered".into()))?;
    let mut rest = Reader(covered);
    rest.take(MAGIC.len())?;
    let format = u32::from_le_bytes(rest.array()?);
    if format > FORMAT {
        return Err(Problem::Newer(format));
    }
    let taken = Timestamp::from_millis(i64::from_le_bytes(rest.array()?));
    let transaction = database.begin_write()?;
    while !rest.0.is_empty() {
        table(rest.field()?)?.import(&transaction, &rest.rows()?)?;
    }
    transaction.commit()?;

    let mut reservations = 0;
    let contents = tables::read(database, &mut |_| reservations += 1)?;
    Ok(Summary {
        format,
        taken,
        bytes: bytes.len(),
        reservations,
        trees: contents.checkpoint.trees.len(),
        estimates: contents.checkpoint.estimates.len(),
        drains: contents.checkpoint.drains.len(),
        vpns: contents.overrides.len(),
        changes: contents.rollout.iter().filter(|fact| matches!(fact, Fact::Change(_))).count(),
    })
}

fn table(name: &[u8]) -> Result<&'static dyn RawTable, Problem> {
    tables::ALL.into_iter().find(|table| table.title().as_bytes() == name).ok_or_else(|| {
        let name = name[..name.len().min(64)].escape_ascii();
        Problem::Damaged(format!("it has an unknown table `{name}`"))
    })
}

fn put_field(bytes: &mut Vec<u8>, field: &[u8]) {
    let length = u32::try_from(field.len()).expect("redb holds no value of 4 GiB");
    bytes.extend(length.to_le_bytes());
    bytes.extend_from_slice(field);
}

/// Only lends out what is there, so no length can make it allocate.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8], Problem> {
        self.0.split_off(..length).ok_or_else(|| Problem::Damaged("it ends within a row".into()))
    }

    fn array<const LENGTH: usize>(&mut self) -> Result<[u8; LENGTH], Problem> {
        self.take(LENGTH).map(|bytes| std::array::from_fn(|at| bytes[at]))
    }

    fn field(&mut self) -> Result<&'a [u8], Problem> {
        let length = u32::from_le_bytes(self.array()?);
        self.take(length as usize)
    }

    fn rows(&mut self) -> Result<Vec<Row<'a>>, Problem> {
        let count = u64::from_le_bytes(self.array()?);
        (0..count).map(|_| Ok((self.field()?, self.field()?))).collect()
    }
}
