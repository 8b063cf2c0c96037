use serde_json::{Value, json};

use super::Costing;
use super::bench::case;
use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

const EXAMPLE: &str = include_str!("../../../config/design/costing.toml");

fn example() -> Value {
    StudyFile::of_text(EXAMPLE).parse().unwrap()
}

/// The example, with room for any number of switches.
fn roomy_example() -> Value {
    let mut input = example();
    input["offices"][0]["max_switches"] = Value::Null;
    input
}

fn study(text: &str) -> Result<(Value, Summary), Error> {
    let (document, summary) = Costing::design(&StudyFile::of_text(text), &Effort::default())?;
    Ok((serde_json::to_value(document).unwrap(), summary))
}

fn solve(input: &Value) -> Value {
    study(&input.to_string()).unwrap().0
}

fn refusal(input: &Value) -> String {
    study(&input.to_string()).err().expect("an error").to_string()
}

fn has_note(input: &Value, words: &str) -> bool {
    study(&input.to_string()).unwrap().1.notes.iter().any(|note| note.contains(words))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn rows(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
fn assert_close(found: &Value, expected: f64) {
    assert!((number(found) - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
}

fn up(amount: f64) -> f64 {
    (amount - 1e-9).ceil()
}

fn shares(table: &Value) -> Vec<f64> {
    let total: f64 = rows(table).iter().map(|row| number(&row["share"])).sum();
    rows(table).iter().map(|row| number(&row["share"]) / total).collect()
}

/// By the paper's count of shelves for one port. Gives the ports on a switch.
fn recheck_shelf(input: &Value, shelf: &Value) -> f64 {
    let access = |key: &str| number(&input["access"][key]);
    let (slots, lines) = (access("slots_per_shelf"), access("lines_per_card"));
    let prices = [access("channelized_card_cost"), access("unchannelized_card_cost")];
    let usable = (access("channels_per_line") - access("breakage")) * access("channel_kbps");
    let (mut mean, mut slow_mean, mut fast) = (0.0, 0.0, 0.0);
    for (speed, share) in rows(&input["speeds"]).iter().zip(shares(&input["speeds"])) {
        let kbps = number(&speed["kbps"]);
        mean += share * kbps;
        match prices[0] / usable < prices[1] / kbps {
            true => slow_mean += share * kbps,
            false => fast += share,
        }
    }
    let shelves = |cards: f64| match cards {
        0.0 => 1.0 / (slots * lines),
        _ if cards == slots => mean / (slots * lines * usable),
        _ => (slow_mean / (lines * cards * usable)).max(fast / (lines * (slots - cards))),
    };
    let cost = |cards: f64| shelves(cards) * (cards * prices[0] + (slots - cards) * prices[1]);
    let least = (0..=slots as u32).map(|cards| cost(cards.into())).fold(f64::INFINITY, f64::min);
    let chosen = number(&shelf["channelized_cards"]);
    assert_close(&shelf["cost_per_port"], least);
    assert_close(&shelf["cost_per_port"], cost(chosen));
    access("shelves_per_switch") / shelves(chosen)
}

fn recheck(input: &Value, document: &Value) {
    let get = |table: &str, key: &str| number(&input[table][key]);
    let ports_per_switch = recheck_shelf(input, &document["shelf"]);
    let fill = |plan: &str| {
        let booked = get("routing", "overbooking") * get(plan, "trunk_mbps") * 1000.0;
        let most = get(plan, "circuits_per_trunk").min(booked / get("routing", "circuit_kbps"));
        get("routing", "utilization") * most
    };
    let rent = |plan: &str, circuits: f64| {
        let trunks = up(circuits * get("routing", "inter_office_hops") / fill(plan));
        trunks * get(plan, "trunk_monthly_cost")
    };
    let (months, wait) = (get("forecast", "months"), get("migration", "after_months"));
    let (start, end) = (get("forecast", "start_circuits"), get("forecast", "end_circuits"));
    let then = start + wait / months * (end - start);

    let mut stay = months * (rent("present", start) + rent("present", end)) / 2.0;
    let overlap = match end >= start {
        true => rent("present", start) + rent("proposed", then - start) / 2.0,
        false => (rent("present", start) + rent("present", then)) / 2.0,
    };
    let mut go = wait * overlap
        + (months - wait) * (rent("proposed", then) + rent("proposed", end)) / 2.0
        + get("migration", "person_months") * get("migration", "yearly_salary") / 12.0;
    assert_eq!(rows(&document["offices"]).len(), rows(&input["offices"]).len());
    for (row, share) in shares(&input["offices"]).into_iter().enumerate() {
        let (office, site) = (&input["offices"][row], &document["offices"][row]);
        let needed = |plan: &str, ports: &str, circuits: f64| {
            let ends = 2.0 * share * circuits * get("routing", "total_hops") / fill(plan);
            let room = get(plan, "cards_per_switch") * get(plan, "trunks_per_card");
            up(share * get("forecast", ports) / ports_per_switch).max(up(ends / room))
        };
        let installed = office["switches"].as_f64();
        let installed = installed.unwrap_or_else(|| needed("present", "start_ports", start));
        let old = needed("present", "end_ports", end).max(installed);
        let new = needed("proposed", "end_ports", end.max(then)).max(installed);
        assert_eq!(site["name"], office["name"]);
        assert_close(&site["present"]["switches"], old);
        assert_close(&site["proposed"]["switches"], new);
        let cards = |plan: &str| get(plan, "cards_per_switch") * get(plan, "card_cost");
        let chassis = input["access"]["switch_cost"].as_f64().unwrap_or(0.0);
        stay += (old - installed) * (cards("present") + chassis);
        go += new * cards("proposed") + (new - installed) * chassis;
    }
    assert_close(&document["baseline_cost"], stay);
    assert_close(&document["cost"], go);
    assert_close(&document["cost_by_migration_month"][wait as usize], go);
}

#[test]
fn the_example_has_the_papers_figures_and_pays() {
    let (document, summary) = study(EXAMPLE).unwrap();
    assert_close(&document["present"]["circuits_per_trunk"], 2500.0);
    assert_close(&document["present"]["circuits_by_bandwidth"], 2700.0);
    assert_eq!(number(&document["shelf"]["threshold_kbps"]).round(), 939.0);
    assert!(summary.figures.iter().any(|(_, value)| value == "939 kbit/s"));
    assert!(number(&document["cost"]) < number(&document["baseline_cost"]));
    recheck(&example(), &document);
}

#[test]
fn random_cases_pass_the_recheck() {
    for seed in 0..200 {
        let input = case(1 + seed as usize % 9, 1 + seed as u32 % 36, seed);
        recheck(&input, &solve(&input));
    }
}

#[test]
fn trunk_costs_match_a_worked_case() {
    let mut input = example();
    input["forecast"]["start_circuits"] = json!(70_000);
    input["forecast"]["end_circuits"] = json!(140_000);
    input["routing"]["utilization"] = json!(0.7);
    input["routing"]["inter_office_hops"] = json!(1.1);
    input["migration"]["after_months"] = json!(3);
    for (plan, circuits) in [("present", 2500), ("proposed", 5000)] {
        input[plan]["circuits_per_trunk"] = json!(circuits);
        input[plan]["trunk_monthly_cost"] = json!(1);
    }
    // 44 old trunks exactly, though not in floating point, grow to 88. Or they stay for three
    // months while 6 new ones take the growth; then 28 new ones grow to 44.
    let document = solve(&input);
    assert_close(&document["present"]["trunk_cost"], 12.0 * 66.0);
    assert_close(&document["proposed"]["trunk_cost"], 3.0 * (44.0 + 3.0) + 9.0 * 36.0);
}

#[test]
fn the_papers_shelf_counts_both_kinds_of_card_as_full() {
    let mut input = roomy_example();
    input["speeds"] = json!([{ "kbps": 128, "share": 1 }, { "kbps": 1536, "share": 1 }]);
    input["access"]["slots_per_shelf"] = json!(10);
    // Nine cards of four lines take 36 fast ports; the tenth has room for 44 slow ones.
    assert_close(&solve(&input)["ports_per_switch"], 4.0 * 72.0);
    input["access"]["fill_every_card"] = json!(true);
    assert_close(&solve(&input)["ports_per_switch"], 4.0 * 80.0);
}

#[test]
fn ports_of_one_speed_take_one_kind_of_card() {
    for (kbps, unused) in [(64, "unchannelized_cards"), (1536, "channelized_cards")] {
        let mut input = roomy_example();
        input["speeds"] = json!([{ "kbps": kbps, "share": 1 }]);
        let document = solve(&input);
        assert_eq!(document["shelf"][unused], 0);
        recheck(&input, &document);
    }
}

#[test]
fn the_latest_paying_month_is_the_last_that_pays() {
    let mut input = example();
    let latest = solve(&input)["latest_paying_migration_month"].as_u64().unwrap();
    for (month, pays) in [(latest, true), (latest + 1, false)] {
        input["migration"]["after_months"] = json!(month);
        let document = solve(&input);
        assert_eq!(number(&document["cost"]) < number(&document["baseline_cost"]), pays);
        assert_eq!(has_note(&input, "catches up"), !pays);
    }
    input["proposed"]["trunk_mbps"] = json!(40);
    assert!(has_note(&input, "No month") && has_note(&input, "Bandwidth fills the proposed"));
}

#[test]
fn an_impossible_plan_names_its_constraint() {
    let mut input = example();
    input["offices"] = json!([{ "name": "only", "share": 1, "max_switches": 3 }]);
    assert!(refusal(&input).starts_with("`max_switches` cannot be met"));
    input["offices"][0]["max_switches"] = json!(200);
    input["present"]["circuits_per_trunk"] = json!(200);
    input["offices"][0]["switches"] = json!(10);
    assert!(has_note(&input, "The present plan exceeds"));
    input["routing"]["circuit_kbps"] = json!(50_000);
    assert!(refusal(&input).starts_with("`trunk_mbps` cannot be met"));
}

#[test]
fn bad_input_is_refused_by_name() {
    for (place, value, words) in [
        ("/speeds", json!([]), "speeds: needs 1 to"),
        ("/speeds", json!([{ "kbps": 64, "share": 0 }]), "above 0"),
        ("/speeds/0/kbps", json!(100), "multiple of 64"),
        ("/speeds/0/kbps", json!(2048), "from 64 to 1536"),
        ("/speeds/1/kbps", json!(64), "listed twice"),
        ("/offices/1/name", json!("new-york"), "used twice"),
        ("/offices/0/switches", json!(99), "switches: must be"),
        ("/forecast/months", json!(0), "months"),
        ("/access/breakage", json!(24), "breakage"),
        ("/routing/total_hops", json!(1), "total_hops"),
        ("/migration/after_months", json!(13), "after_months"),
        ("/migration", json!({ "month": 1 }), "unknown"),
    ] {
        let mut input = example();
        *input.pointer_mut(place).unwrap() = value;
        assert!(refusal(&input).contains(words), "{place}: {}", refusal(&input));
    }
}

#[test]
fn every_number_is_refused_or_gives_finite_costs() {
    for line in EXAMPLE.lines() {
        let Some((key, value)) = line.split_once(" = ") else { continue };
        if line.starts_with([' ', '#']) || !value.starts_with(|it: char| it.is_ascii_digit()) {
            continue;
        }
        let with = |value: &str| study(&EXAMPLE.replace(line, &format!("{key} = {value}")));
        for value in ["nan", "inf", "-1", "1e300"] {
            assert!(with(value).is_err(), "{key} = {value}");
        }
        for value in ["0", "1e-300", "1", "1000000000", "4294967295"] {
            if let Ok((document, _)) = with(value) {
                assert!(number(&document["cost"]) + number(&document["baseline_cost"]) >= 0.0);
            }
        }
    }
}
