//! Which record goes in which table.

use redb::{ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition, WriteTransaction};
use serde::de::DeserializeOwned;

use super::codec::{self, FORMAT, encode};
use super::error::Problem;
use super::facts;
use super::overrides::{self, OverrideChanges};
use super::raw::RawTable;
use super::records::{
    BypassRecord, DemandRecord, DrainRecord, EstimateRecord, ReservationRecord, TreeKeyRecord,
    TreeRecord,
};
use crate::admission::{Entry, Stored};
use crate::agent::{Checkpoint, Estimate};
use crate::model::{BypassDocument, DemandKey, Drain, Name, TreeDocument};
use crate::rollout::{Fact, Memo};
use crate::scenario::{Overrides, Scenario};

type Rows = TableDefinition<'static, &'static [u8], &'static [u8]>;
type OneRow = TableDefinition<'static, (), &'static [u8]>;

/// Every format keeps this table as it is, so that any release can tell what it has opened.
pub const VERSION: TableDefinition<(), u32> = TableDefinition::new("format");
/// By serial, so that a commit of new ones touches few pages.
const RESERVATIONS: TableDefinition<u64, &[u8]> = TableDefinition::new("reservations");
const TREES: Rows = TableDefinition::new("trees");
const ESTIMATES: Rows = TableDefinition::new("estimates");
const BYPASSES: OneRow = TableDefinition::new("bypasses");
const DOWN_LINKS: OneRow = TableDefinition::new("down_links");
const DOWN_NODES: OneRow = TableDefinition::new("down_nodes");
const DRAINS: OneRow = TableDefinition::new("drains");

/// What a backup copies.
pub const ALL: [&dyn RawTable; 10] = [
    &VERSION,
    &RESERVATIONS,
    &TREES,
    &ESTIMATES,
    &BYPASSES,
    &DOWN_LINKS,
    &DOWN_NODES,
    &DRAINS,
    &overrides::TABLE,
    &facts::TABLE,
];

/// What a store holds beside its reservations, which are too many to gather.
#[derive(Debug, PartialEq)]
pub struct Contents {
    pub checkpoint: Checkpoint,
    pub overrides: Overrides,
    pub rollout: Vec<Fact>,
}

/// Changes that reach the disk together or not at all.
#[derive(Default)]
pub struct Update<'a> {
    /// In the order they happened.
    pub reservations: &'a [Entry],
    /// Forgets the trees and estimates that this scenario has no place for.
    pub prune_to: Option<&'a Scenario>,
    pub trees: Vec<TreeDocument>,
    pub bypasses: Option<Vec<BypassDocument>>,
    pub estimates: Vec<(&'a DemandKey, &'a Estimate)>,
    pub down_links: Option<&'a [Name]>,
    pub down_nodes: Option<&'a [Name]>,
    pub drains: Option<&'a [Drain]>,
    pub overrides: Option<&'a OverrideChanges>,
    pub rollout: Option<&'a Memo>,
}

impl Update<'_> {
    pub fn is_empty(&self) -> bool {
        self.reservations.is_empty()
            && self.prune_to.is_none()
            && self.trees.is_empty()
            && self.bypasses.is_none()
            && self.estimates.is_empty()
            && self.down_links.is_none()
            && self.down_nodes.is_none()
            && self.drains.is_none()
            && self.overrides.is_none()
            && self.rollout.is_none()
    }
}

pub fn create(transaction: &WriteTransaction) -> Result<(), Problem> {
    transaction.open_table(VERSION)?.insert((), FORMAT)?;
    transaction.open_table(RESERVATIONS)?;
    for table in [TREES, ESTIMATES] {
        transaction.open_table(table)?;
    }
    for table in [BYPASSES, DOWN_LINKS] {
        transaction.open_table(table)?;
    }
    Ok(())
}

/// The store's format, if this release reads it.
pub fn format(transaction: &ReadTransaction) -> Result<u32, Problem> {
    match transaction.open_table(VERSION)?.get(())?.map(|format| format.value()) {
        Some(FORMAT) => Ok(FORMAT),
        Some(format) if format > FORMAT => Err(Problem::Newer(format)),
        _ => Err(Problem::Damaged("it has no format version".into())),
    }
}

pub fn read(
    database: &dyn ReadableDatabase,
    restore: &mut dyn FnMut(Stored),
) -> Result<Contents, Problem> {
    let transaction = &database.begin_read()?;
    format(transaction)?;
    let estimate = |key: DemandRecord, row: EstimateRecord| (key.into(), row.into());
    let bypasses: Vec<BypassRecord> = list(transaction, BYPASSES)?;
    for row in transaction.open_table(RESERVATIONS)?.iter()? {
        let (serial, row) = row?;
        restore(decode::<ReservationRecord>(row.value())?.restore(serial.value()));
    }
    Ok(Contents {
        checkpoint: Checkpoint {
            trees: rows(transaction, TREES, |key, row: TreeRecord| row.restore(key))?,
            bypasses: bypasses.into_iter().map(Into::into).collect(),
            estimates: rows(transaction, ESTIMATES, estimate)?,
            down_links: list(transaction, DOWN_LINKS)?,
            down_nodes: list(transaction, DOWN_NODES)?,
            drains: list::<DrainRecord>(transaction, DRAINS)?.into_iter().map(Into::into).collect(),
        },
        overrides: overrides::read(transaction)?,
        rollout: facts::read(transaction)?,
    })
}

pub fn write(transaction: &WriteTransaction, update: &Update) -> Result<(), Problem> {
    write_reservations(transaction, update.reservations)?;
    if let Some(scenario) = update.prune_to {
        prune(transaction, scenario)?;
    }
    let trees = update
        .trees
        .iter()
        .map(|tree| (encode(&TreeKeyRecord::from(&tree.key)), encode(&TreeRecord::new(tree))));
    insert(transaction, TREES, trees)?;
    let estimates = update.estimates.iter().map(|&(key, estimate)| {
        (encode(&DemandRecord::from(key)), encode(&EstimateRecord::from(estimate)))
    });
    insert(transaction, ESTIMATES, estimates)?;
    if let Some(bypasses) = &update.bypasses {
        let records: Vec<_> = bypasses.iter().map(BypassRecord::from).collect();
        transaction.open_table(BYPASSES)?.insert((), &*encode(&records))?;
    }
    if let Some(nodes) = update.down_nodes {
        transaction.open_table(DOWN_NODES)?.insert((), &*encode(&nodes))?;
    }
    if let Some(drains) = update.drains {
        let records: Vec<_> = drains.iter().map(DrainRecord::from).collect();
        transaction.open_table(DRAINS)?.insert((), &*encode(&records))?;
    }
    if let Some(memo) = update.rollout {
        facts::write(transaction, memo)?;
    }
    if let Some(changes) = update.overrides {
        overrides::write(transaction, changes)?;
    }
    if let Some(links) = update.down_links {
        transaction.open_table(DOWN_LINKS)?.insert((), &*encode(&links))?;
    }
    Ok(())
}

fn write_reservations(transaction: &WriteTransaction, entries: &[Entry]) -> Result<(), Problem> {
    if entries.is_empty() {
        return Ok(());
    }
    let mut table = transaction.open_table(RESERVATIONS)?;
    for entry in entries {
        match entry {
            Entry::Put(stored) => {
                table.insert(stored.serial, &*encode(&ReservationRecord::new(stored)))?
            }
            Entry::Delete(serial) => table.remove(serial)?,
        };
    }
    Ok(())
}

fn prune(transaction: &WriteTransaction, scenario: &Scenario) -> Result<(), Problem> {
    transaction.open_table(TREES)?.retain(|key, _| {
        decode::<TreeKeyRecord>(key).is_ok_and(|key| scenario.find_tree(&key.into()).is_some())
    })?;
    transaction.open_table(ESTIMATES)?.retain(|key, _| {
        let key = decode::<DemandRecord>(key).map(DemandKey::from);
        key.is_ok_and(|key| scenario.find_demand(key.borrowed()).is_some())
    })?;
    Ok(())
}

fn insert(
    transaction: &WriteTransaction,
    table: Rows,
    rows: impl ExactSizeIterator<Item = (Vec<u8>, Vec<u8>)>,
) -> Result<(), Problem> {
    if rows.len() > 0 {
        let mut table = transaction.open_table(table)?;
        for (key, row) in rows {
            table.insert(&*key, &*row)?;
        }
    }
    Ok(())
}

fn rows<Key: DeserializeOwned, Row: DeserializeOwned, Item>(
    transaction: &ReadTransaction,
    table: Rows,
    restore: impl Fn(Key, Row) -> Item,
) -> Result<Vec<Item>, Problem> {
    let mut items = Vec::new();
    for row in transaction.open_table(table)?.iter()? {
        let (key, row) = row?;
        items.push(restore(decode(key.value())?, decode(row.value())?));
    }
    Ok(items)
}

fn list<Item: DeserializeOwned>(
    transaction: &ReadTransaction,
    table: OneRow,
) -> Result<Vec<Item>, Problem> {
    match transaction.open_table(table) {
        Err(redb::TableError::TableDoesNotExist(_)) => Ok(Vec::new()),
        table => table?.get(())?.map_or(Ok(Vec::new()), |row| decode(row.value())),
    }
}

fn decode<Record: DeserializeOwned>(bytes: &[u8]) -> Result<Record, Problem> {
    codec::decode(bytes).map_err(Problem::Damaged)
}
