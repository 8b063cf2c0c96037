//! The example of Paramés, Calatrava and Carrión. The entries are those of their table 1.
//!
//! Our copy prints F's current entry for A as `E-C`. It has to mean both next hops: with E alone,
//! nothing would use C's entry for A in the end, and their table 2 would include its removal, c2.
//! Whether the two share the load or C is second cannot be told, so both are tried.

use super::{options, outline, relations, tables};
use crate::routing::{Anomaly, Migration, Obstacle, Options, TablesSpec, migrate};

const CURRENT: &str = "A>D B, A>F B, B>A A, B>D C, B>F E, C>A B, C>D D, C>F F B, D>A C, D>F C, \
                       E>A B, E>D B, E>F F, F>D C";
const FUTURE: &str = "A>D B, A>F B, B>A A, B>D E, B>F E, D>A E, D>F G E, E>A B, E>D D, E>F F, \
                      F>A E G, F>D G, G>A D, G>D D, G>F F";

fn without_link_f_g(f_to_a: &str) -> Migration {
    let current = TablesSpec {
        relations: relations("A>D A>F D>F"),
        two_way: Some(true),
        signalling: Some(true),
        ..tables(&format!("{CURRENT}, F>A {f_to_a}"))
    };
    let options = Options { unavailable: vec!["F-G".into()], ..options() };
    migrate(&current, &tables(FUTURE), &options).unwrap()
}

#[test]
fn c7_comes_before_c1_and_c5_which_go_together() {
    for reading in ["E/C", "E C"] {
        let migration = without_link_f_g(reading);
        assert_eq!(outline(&migration), "7 11 | 1+5 | 10");
        let held = migration.held_back.iter();
        let held =
            held.map(|held| (held.change.number, held.why == Obstacle::Unavailable("F-G".into())));
        assert_eq!(
            Vec::from_iter(held),
            [(2, false), (3, false), (4, false), (6, false), (8, true), (9, true), (12, true)]
        );
    }
}

#[test]
fn with_e_alone_c2_would_be_made_too() {
    assert_eq!(outline(&without_link_f_g("E")), "7 11 | 1+5 | 10 | 2");
}

#[test]
fn the_tables_as_printed_have_two_one_way_relations() {
    let migration = without_link_f_g("E/C");
    for tables in [migration.planned, migration.reached.unwrap()] {
        let found = tables.findings.iter().map(|it| (it.anomaly, it.from.as_str(), it.to.as_str()));
        assert_eq!(
            Vec::from_iter(found),
            [(Anomaly::OneWay, "F", "A"), (Anomaly::OneWay, "D", "F")]
        );
    }
}
