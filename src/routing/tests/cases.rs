use std::num::NonZeroU32;

use super::{options, outline, relations, tables};
use crate::routing::{Options, TablesSpec, migrate, verify};

/// Each finding's anomaly, route and failures.
fn found(entries: &str, pairs: &str, options: Options) -> Vec<String> {
    let spec = TablesSpec { relations: relations(pairs), ..tables(entries) };
    let findings = verify(&spec, &options).unwrap().findings.into_iter();
    findings
        .map(|it| format!("{:?} {} [{}]", it.anomaly, it.route.join(""), it.down.join(" ")))
        .collect()
}

fn signalling() -> Options {
    Options { signalling: true, ..options() }
}

#[test]
fn signalling_spares_a_pair_that_fall_back_on_each_other() {
    let pair = "A>D D B, B>D D A";
    assert_eq!(found(pair, "A>D", options()), ["Loop ABA [A-D B-D]"]);
    assert_eq!(found(pair, "A>D", signalling()), [""; 0]);
    assert_eq!(found(pair, "A>D", Options { named_only: true, ..options() }), [""; 0]);
}

#[test]
fn signalling_spares_neither_first_choices_nor_longer_loops() {
    assert_eq!(found("A>D D/B, B>D D/A", "A>D", signalling()), ["Loop ABA []"]);
    let ring = "A>D D B, B>D D C, C>D D A";
    assert_eq!(found(ring, "A>D", signalling()), ["Loop ABCA [A-D B-D C-D]"]);
}

#[test]
fn a_failure_further_on_is_avoided_only_with_signalling() {
    let (entries, failures) = ("A>D B C, B>D D, C>D D", vec![vec!["D-B".into()]]);
    let local = Options { failures: failures.clone(), ..options() };
    assert_eq!(found(entries, "A>D", local), ["Cut AB [B-D]"]);
    assert_eq!(found(entries, "A>D", Options { failures, ..signalling() }), [""; 0]);
}

#[test]
fn a_fallback_can_be_incomplete_long_or_one_way() {
    assert_eq!(found("A>D D B", "A>D", options()), ["Incomplete AB [A-D]"]);
    let entries = "A>D D B, B>D D, D>A A";
    let short = Options { max_hops: NonZeroU32::new(1), ..options() };
    assert_eq!(found(entries, "A>D", short), ["TooLong ABD [A-D]"]);
    let two_way = Options { two_way: true, ..options() };
    assert_eq!(found(entries, "A>D", two_way), ["OneWay ABD [A-D]"]);
}

#[test]
fn a_ladder_with_countless_long_routes_is_verified() {
    const RUNGS: u32 = 20_000;
    let rung = |at| format!("l{at}>end l{0}/r{0}, r{at}>end l{0}/r{0}", at + 1);
    let entries = Vec::from_iter((0..RUNGS).map(rung)).join(",");
    let spec = tables(&format!("{entries}, l{RUNGS}>end end, r{RUNGS}>end end"));
    let report = verify(&spec, &Options { max_hops: NonZeroU32::new(RUNGS), ..options() }).unwrap();
    assert_eq!((report.anomalies, report.findings[0].route.len()), (2, RUNGS as usize + 2));
}

fn sequenced(current: &str, planned: &str, pairs: &str) -> String {
    let current = TablesSpec { relations: relations(pairs), ..tables(current) };
    outline(&migrate(&current, &tables(planned), &options()).unwrap())
}

#[test]
fn a_route_is_built_from_its_end_and_the_old_one_removed_last() {
    let (old, new) = ("A>Z B, B>Z C, C>Z Z", "A>Z D, D>Z E, E>Z Z");
    assert_eq!(sequenced(old, new, "A>Z"), "5 | 4 | 1 | 2 3");
}

#[test]
fn unrelated_changes_share_their_stages() {
    let (old, new) = ("A>Y Y, B>Z Z", "A>Y C, B>Z C, C>Y Y, C>Z Z");
    assert_eq!(sequenced(old, new, "A>Y B>Z"), "3 4 | 1 2");
}

#[test]
fn tables_with_a_loop_can_be_mended_and_sound_ones_not_broken() {
    let (sound, looping) = ("A>Z B, B>Z Z", "A>Z B, B>Z A");
    assert_eq!(sequenced(looping, sound, "A>Z"), "1");
    assert_eq!(sequenced(sound, looping, "A>Z"), "");
}

#[test]
fn nothing_is_turned_onto_a_route_that_is_down_further_on() {
    let (old, new) = (tables("A>Z Z, B>Z Z"), tables("A>Z B, B>Z Z"));
    let options = Options { unavailable: vec!["B-Z".into()], ..options() };
    assert_eq!(outline(&migrate(&old, &new, &options).unwrap()), "");
}

#[test]
fn a_site_that_cannot_move_does_not_keep_its_peer_from_moving() {
    // X is to move from P to Q, and Y from R to S.
    let old = tables("X>Y P, P>Y R, Q>Y R, S>Y R, R>Y Y, Y>X R, R>X P, S>X P, Q>X P, P>X X");
    let new = tables("X>Y Q, P>Y S, Q>Y S, R>Y S, S>Y Y, Y>X S, R>X Q, S>X Q, P>X Q, Q>X X");
    let old = TablesSpec { relations: relations("X>Y"), two_way: Some(true), ..old };
    let options = Options { unavailable: vec!["Q-X".into()], ..options() };
    let held = migrate(&old, &new, &options).unwrap().held_back.into_iter();
    let held = held.map(|held| format!("{}>{}", held.change.router, held.change.destination));
    assert_eq!(Vec::from_iter(held), ["P>X", "Q>X", "S>X", "X>Y"]);
}
