use proptest::prelude::*;

use super::{START, TUNNELS, at, outcome, reader, send};

/// Bytes in ten seconds at 1 Mbit/s.
const STEP: u64 = 1_250_000;

fn line(tags: &str, second: i64, bytes: u64) -> String {
    format!("lsp,name=red_A_B{tags} bytes={bytes}u {}\n", START + second)
}

/// What becomes of each count, sent at its second.
fn follow(counts: &[(i64, u64)]) -> Vec<String> {
    let mut reader = reader(TUNNELS);
    let count = |&(second, bytes)| outcome(&send(&mut reader, second, &line("", second, bytes)));
    counts.iter().map(count).collect()
}

#[test]
fn every_format_and_unit_of_time_gives_the_exact_rate_above_2_to_the_53() {
    let formats = [
        "lsp,name=red_A_B bytes=COUNTi TIME",
        "lsp,name=red_A_B bytes=COUNTu TIME",
        "lsp,name=red_A_B bytes=COUNT TIME",
        r#"lsp,name=red_A_B bytes="COUNT" TIME"#,
        r#"{"name":"lsp","tags":{"name":"red_A_B"},"fields":{"bytes":COUNT},"timestamp":TIME}"#,
        r#"{"metrics":[{"name":"lsp","tags":{"name":"red_A_B"},"fields":{"bytes":COUNT},"timestamp":TIME}]}"#,
        r#"[{"name":"lsp","timestamp":TIME,"tags":{"name":"red_A_B"},"values":{"bytes":"COUNT"}}]"#,
    ];
    for format in formats {
        for zeros in ["", "000", "000000", "000000000"] {
            let mut reader = reader(TUNNELS);
            // Both arrive at once, so only the sender's clock can give the rate.
            let [_, batch] =
                [(0, (1_u64 << 62) + 1), (10, (1_u64 << 62) + 1 + STEP)].map(|(second, count)| {
                    let text = format.replace("COUNT", &count.to_string());
                    send(
                        &mut reader,
                        99,
                        &text.replace("TIME", &format!("{}{zeros}", START + second)),
                    )
                });
            assert_eq!(outcome(&batch), "1", "{format} {zeros}");
            let sample = &batch.samples.readings[0];
            assert_eq!((sample.since, sample.time), (Some(at(0)), Some(at(10))));
            assert_eq!(
                [&sample.vpn, &sample.class, &sample.from, &sample.to],
                ["red", "data", "A", "B"]
            );
        }
    }
}

#[test]
fn a_wrap_gives_a_rate_and_a_reset_does_not() {
    for top in [u32::MAX.into(), u64::MAX] {
        let wrap = [(0, top - STEP), (10, top), (20, STEP - 1)];
        assert_eq!(follow(&wrap), ["baseline", "1", "1"]);
        assert_eq!(follow(&wrap[1..]), ["baseline", "1"]);
        let reset = [(0, top / 3), (10, top / 3 + STEP), (20, 5), (30, 5 + 2 * STEP)];
        assert_eq!(follow(&reset), ["baseline", "1", "reset", "2"]);
        assert_eq!(follow(&reset[1..]), ["baseline", "reset", "2"]);
    }
}

#[test]
fn a_stray_zero_makes_no_spike() {
    let base = 1 << 40;
    let counts =
        [(0, base), (10, base + STEP), (20, 0), (30, base + 3 * STEP), (40, base + 4 * STEP)];
    assert_eq!(follow(&counts), ["baseline", "1", "reset", "reset", "1"]);
}

#[test]
fn repeats_stragglers_and_gaps_do_not_bend_the_rate() {
    let counts =
        [0, 10, 10, 40, 20, 50, 1260, 1270].map(|second| (second, second as u64 / 10 * STEP));
    assert_eq!(follow(&counts)[..6], ["baseline", "1", "duplicate", "1", "out_of_order", "1"]);
    // When it arrives that late, the series has been forgotten.
    assert_eq!(follow(&counts)[6..], ["baseline", "1"]);
    let mut reader = reader(TUNNELS);
    let backlog = counts[5..].iter().map(|&(second, bytes)| line("", second, bytes));
    assert_eq!(outcome(&send(&mut reader, 1270, &backlog.collect::<String>())), "1 baseline gap");
}

#[test]
fn a_cleared_counter_is_a_reset_even_if_it_has_passed_its_old_value() {
    let mut reader = reader(TUNNELS);
    let outcomes = [(0, 5, "a"), (10, STEP, "b"), (20, 2 * STEP, "b")].map(|(second, bytes, when)| {
        let head = format!(r#""name":"lsp","timestamp":{},"tags":{{"name":"red_A_B"}}"#, START + second);
        let events = format!(
            r#"[{{{head},"values":{{"bytes":{bytes}}}}},{{{head},"values":{{"cleared":"{when}"}}}}]"#
        );
        outcome(&send(&mut reader, second, &events))
    });
    assert_eq!(outcomes, ["baseline", "reset", "1"]);
}

#[test]
fn what_cannot_give_a_true_rate_is_refused() {
    let mut reader = reader(TUNNELS);
    for (payload, reason) in [
        ("lsp,name=red_A_B bytes=1i".into(), "malformed"),
        (line("", 61, 1), "future"),
        (line("", 0, i64::MAX.unsigned_abs()), "bad_value"),
        (format!("lsp,name=red_A_B bytes=-1i {START}"), "bad_value"),
        (line("", 0, 0) + &line("", 1, 1 << 60), "baseline impossible"),
    ] {
        assert_eq!(outcome(&send(&mut reader, 0, &payload)), reason, "{payload}");
    }
}

#[test]
fn traffic_that_moves_between_two_tunnels_is_counted_once() {
    let mut reader = reader(TUNNELS);
    let mut count = |path, second, steps: u64| {
        outcome(&send(&mut reader, second, &line(path, second, steps * STEP)))
    };
    assert_eq!([count(",path=1", 0, 0), count(",path=2", 0, 0)], ["baseline"; 2]);
    assert_eq!([count(",path=1", 10, 3), count(",path=2", 10, 0)], ["", "3"]);
    assert_eq!([count(",path=2", 20, 3), count(",path=1", 20, 3)], ["", "3"]);
    // The first is torn down, and after three intervals no longer waited for.
    let rest = [(30, 6), (40, 9), (50, 12)].map(|(second, steps)| count(",path=2", second, steps));
    assert_eq!(rest, ["", "", "3"]);
}

#[test]
fn series_are_bounded_and_idle_ones_make_room() {
    let mut reader = reader(&format!("max_series = 2\n{TUNNELS}"));
    let mut first = |vpn: &str, second| {
        outcome(&send(&mut reader, second, &line("", second, 0).replace("red", vpn)))
    };
    assert_eq!(["a", "b", "c"].map(|vpn| first(vpn, 0)), ["baseline", "baseline", "too_many"]);
    assert_eq!(["c", "d", "e"].map(|vpn| first(vpn, 1300)), ["baseline", "baseline", "too_many"]);
}

proptest! {
    #![proptest_config(crate::testing::seeded(128))]

    #[test]
    fn a_steady_counter_gives_its_rate_through_wraps_losses_and_repeats(
        is_narrow: bool,
        below_top in 0..1_u64 << 32,
        mbps in 1..100_u64,
        steps in prop::collection::vec(0..3_i64, 1..60),
    ) {
        let mask = if is_narrow { u32::MAX.into() } else { u64::MAX };
        let mut seconds = vec![0];
        seconds.extend(steps.iter().scan(0, |second, step| { *second += 10 * step; Some(*second) }));
        let count = |second: i64| (mask - below_top).wrapping_add(second as u64 / 10 * mbps * STEP) & mask;
        let counts: Vec<_> = seconds.iter().map(|&second| (second, count(second))).collect();
        for (outcome, &step) in follow(&counts)[1..].iter().zip(&steps) {
            prop_assert_eq!(outcome, &if step == 0 { "duplicate".into() } else { mbps.to_string() });
        }
    }
}
