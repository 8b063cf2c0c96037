use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use redb::{Database, ReadableDatabase};

use super::*;
use crate::admission::Entry;
use crate::store::error::Problem;
use crate::store::fuzz::{read_backup, read_store_record};
use crate::store::{Update, archive, tables};
use crate::testing::seeded;

/// The file as a kill would leave it, a quiet moment after a release.
fn crashed() -> Vec<u8> {
    let folder = folder_with(&latest("redb"));
    let mut serials = Vec::new();
    let (mut store, _) = Store::open(folder.path(), |held| serials.push(held.serial)).unwrap();
    let release = [Entry::Delete(serials[0])];
    store.commit(&Update { reservations: &release, ..Update::default() }).unwrap();
    store.seal().unwrap();
    fs::read(folder.path().join(FILE_NAME)).unwrap()
}

/// What the bytes hold, or else why not, having checked that a refusal left them alone.
fn outcome(bytes: &[u8]) -> Result<(Vec<Stored>, Contents), Problem> {
    let folder = folder_with(bytes);
    everything(&folder).map_err(|error| {
        assert!(fs::read(folder.path().join(FILE_NAME)).unwrap() == bytes, "changed: {error}");
        error.problem
    })
}

#[test]
fn damage_anywhere_is_reported_or_changes_no_record() {
    for sound in [latest("redb"), crashed()] {
        let (expected, mut refusals) = (outcome(&sound).unwrap(), 0);
        // redb's header, and then each page that was ever written, near its start and further in.
        let pages = (4096..sound.len()).step_by(4096).filter(|&page| sound[page] != 0);
        let places = (0..32).chain((32..320).step_by(13));
        let flips = places.chain(pages.flat_map(|page| [page + 2, page + 97])).map(|at| {
            let mut flipped = sound.clone();
            flipped[at] ^= 1 << (at % 8);
            (at, flipped)
        });
        let cuts = [0, 1, 319, 4096, sound.len() / 2, sound.len() - 4096, sound.len() - 1];
        for (at, damaged) in flips.chain(cuts.map(|at| (at, sound[..at].to_vec()))) {
            match outcome(&damaged) {
                Ok(found) => assert!(found == expected, "damage at {at} went unnoticed"),
                Err(Problem::Damaged(_)) => refusals += 1,
                Err(other) => panic!("damage at {at} is reported as: {other}"),
            }
        }
        assert!(refusals > 30, "{refusals}");
    }
}

#[test]
fn what_a_newer_weir_left_in_a_crash_is_not_recovered() {
    let folder = folder_with(&latest("redb"));
    let path = folder.path().join(FILE_NAME);
    let database = Database::open(&path).unwrap();
    let transaction = database.begin_write().unwrap();
    transaction.open_table(tables::VERSION).unwrap().insert((), 99).unwrap();
    transaction.commit().unwrap();
    assert!(matches!(outcome(&fs::read(path).unwrap()), Err(Problem::Newer(99))));
}

#[test]
fn a_backup_from_a_newer_weir_is_named_as_such() {
    let bytes = archive::with_checksum([archive::MAGIC, &99_u32.to_le_bytes()].concat());
    assert!(matches!(archive::verify(&bytes), Err(Problem::Newer(99))));
}

static RECORDS: std::sync::LazyLock<Vec<Vec<u8>>> = std::sync::LazyLock::new(|| {
    let database = redb::ReadOnlyDatabase::open(fixture(FORMAT, "redb")).unwrap();
    let (transaction, mut records) = (database.begin_read().unwrap(), Vec::new());
    for table in tables::ALL.into_iter().filter(|table| table.title() != "format") {
        table.export(&transaction, &mut |(_, value)| records.push(value.to_vec())).unwrap();
    }
    records
});

/// Among them the markers of bincode's long integers.
fn edits() -> impl Strategy<Value = Vec<(Index, u8)>> {
    vec((any::<Index>(), prop_oneof![any::<u8>(), 0xfb..=0xff_u8]), 1..4)
}

fn edited(mut bytes: Vec<u8>, edits: &[(Index, u8)]) -> Vec<u8> {
    edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
    bytes
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn no_record_causes_a_panic(record: Index, edits in edits(), noise: Vec<u8>) {
        let record = record.get(&RECORDS);
        prop_assert!(read_store_record(record));
        read_store_record(&edited(record.clone(), &edits));
        read_store_record(&noise);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn an_altered_backup_is_refused_and_causes_no_panic(edits in edits(), cut: Index) {
        let sound = latest("backup");
        let (altered, short) = (edited(sound.clone(), &edits), &sound[..cut.index(sound.len())]);
        prop_assert_eq!(archive::verify(&altered).is_ok(), altered == sound);
        prop_assert!(archive::verify(short).is_err());
        read_backup(&altered);
        read_backup(short);
    }
}

#[test]
fn the_fuzzers_entry_gets_past_the_checksum() {
    let mut backup = latest("backup");
    *backup.last_mut().unwrap() ^= 1;
    assert!(read_backup(&backup));
}
