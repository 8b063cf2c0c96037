//! What each format's release wrote, as `tests/fixtures/store/make.sh` had it do.

use super::*;
use crate::admission::Via;
use crate::model::{Bps, Timestamp};
use crate::rollout::Fact;
use crate::store::Backup;

#[test]
fn the_store_of_every_format_is_read_whole() {
    for format in 1..=FORMAT {
        let folder = folder_with(&fs::read(fixture(format, "redb")).unwrap());
        let (held, Contents { checkpoint, overrides, rollout }) = everything(&folder).unwrap();

        let ways: Vec<_> = held.iter().map(|held| (&*held.reservation.id, held.via)).collect();
        let expected = [
            ("tree", Via::Tree),
            ("booked", Via::Tree),
            ("borrow", Via::Borrow),
            ("alternate", Via::Alternate),
            ("search", Via::Search),
            ("preemption", Via::Preemption),
        ];
        assert_eq!(ways, expected);
        let (first, booked) = (&held[0].reservation, &held[1].reservation);
        assert_eq!(first.demand.to_string(), "red/data/A/B");
        assert_eq!((first.rate, first.starts, first.expires), (Bps(5_000_000), None, None));
        assert_eq!(booked.expires.unwrap().since(booked.starts.unwrap()).as_secs(), 3600);
        assert_eq!(held[3].detour, ["A-C", "B-C"]);

        assert_eq!((checkpoint.trees.len(), checkpoint.drains.len()), (8, 2));
        assert_eq!(checkpoint.drains[0].reason.as_deref(), Some("new optics"));
        assert!(checkpoint.bypasses.iter().any(|bypass| bypass.failure == "X-Y"));
        assert_eq!(checkpoint.estimates[0].1.latest.0, 4.0);
        assert_eq!(checkpoint.down_links, ["Z-W"]);
        assert_eq!(checkpoint.down_nodes, ["V"]);
        assert_eq!((overrides["green"].demands.len(), overrides["gone"].demands.len()), (1, 0));
        assert!(rollout.iter().any(|fact| matches!(fact, Fact::Rule { .. })));
        assert!(rollout.iter().any(|fact| matches!(fact, Fact::Resting { .. })));
        assert!(rollout.iter().any(|fact| matches!(fact, Fact::Change(_))));
        assert!(rollout.contains(&Fact::Frozen));
    }
}

#[test]
fn the_backup_of_every_format_restores_to_its_store() {
    for format in 1..=FORMAT {
        let original = folder_with(&fs::read(fixture(format, "redb")).unwrap());
        let (backup, restored) =
            (Backup::read(&fixture(format, "backup")).unwrap(), tempdir().unwrap());
        assert_eq!(backup.summary.format, format);
        backup.restore(restored.path(), false, Timestamp::default()).unwrap();
        assert_eq!(everything(&restored).unwrap(), everything(&original).unwrap());
    }
}

#[test]
fn backups_are_still_written_as_the_fixture_was() {
    let (folder, expected) = (folder_with(&latest("redb")), fixture(FORMAT, "backup"));
    let (taken, path) = (Backup::read(&expected).unwrap().summary.taken, folder.path().join("new"));
    Backup::take(folder.path(), taken).unwrap().save(&path).unwrap();
    assert!(fs::read(path).unwrap() == latest("backup"));
}

#[test]
fn the_latest_fixture_has_a_row_in_every_table() {
    use redb::ReadableDatabase;
    let database = redb::ReadOnlyDatabase::open(fixture(FORMAT, "redb")).unwrap();
    for table in crate::store::tables::ALL {
        let mut rows = 0;
        table.export(&database.begin_read().unwrap(), &mut |_| rows += 1).unwrap();
        assert!(rows > 0, "{}", table.title());
    }
}
