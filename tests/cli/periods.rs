use serde_json::json;

use crate::support::{Folder, NETWORK, number};

const SHIFTS: &str = "[{ name = 'day', start = '08:00' }, { name = 'night', start = 20:00:00 }]";

/// Two VPNs from A to B. `periods` is on line 9, and the first demand on line 11.
fn folder(periods: &str, office: &str, backup: &str) -> Folder {
    let scenario = format!(
        "{NETWORK}periods = {periods}\ndemands = [\n\
         {{ vpn = 'office', class = 'ip', from = 'A', to = 'B', mbps = {office} }},\n\
         {{ vpn = 'backup', class = 'ip', from = 'A', to = 'B', mbps = {backup} }},\n]\n"
    );
    Folder::new().with("s.toml", scenario)
}

#[test]
fn a_link_pays_for_its_busiest_period_and_not_for_each_peak() {
    let folder = folder(SHIFTS, "[600, 100]", "[50, 700.5]");
    let plan = folder.run(&["plan", "s.toml", "--json"]).exits(0).json();
    let (day, night) = (&plan["periods"][0], &plan["periods"][1]);
    assert_eq!([&day["name"], &night["start"]], ["day", "20:00"]);
    assert_eq!(
        [day, night, &plan].map(|plan| number(&plan["working_cost"])),
        [650.0, 800.5, 800.5]
    );
    assert_eq!(plan["trees"], night["trees"]);
    assert!(
        (790.0..800.501).contains(&number(&plan["lower_bound"])) && number(&plan["gap"]) < 0.02
    );
    assert!(day["lower_bound"].is_null() && day["gap"].is_null());
    folder.run(&["plan", "s.toml"]).exits(0).prints("day 08:00 650.0").prints("Working cost 800.5");
}

#[test]
fn names_alone_divide_the_day_equally_and_one_number_holds_in_all() {
    let folder = folder("['early', { name = 'mid' }, 'late']", "[1, 2, 3]", "10");
    let ran = folder.run(&["plan", "s.toml"]).exits(0);
    ran.prints("early 00:00 11.0").prints("mid 08:00 12.0").prints("late 16:00 13.0");
}

#[test]
fn a_demand_that_fails_in_any_period_is_unplaced_once() {
    let folder = folder("['a', 'b', 'c']", "[1, 5000, 6000]", "[900, 1, 1]");
    let plan = folder.run(&["plan", "s.toml", "--json"]).exits(1).json();
    let [unplaced] = &plan["unplaced"].as_array().unwrap()[..] else { panic!("{plan}") };
    assert!(unplaced["reason"].as_str().unwrap().ends_with("in period b"), "{unplaced}");
    assert_eq!(plan["periods"][0]["unplaced"], json!([]));
}

#[test]
fn periods_and_lists_may_be_csv() {
    let folder = |separator: &str, load: &str| {
        let demands = ["vpn,class,from,to,mbps\nv,ip,A,B,".replace(',', separator), load.into()];
        Folder::new()
            .with("s.toml", format!("{NETWORK}periods = 'p.csv'\ndemands = 'd.csv'"))
            .with("p.csv", "name,start\nday,8:00\nnight,20:00:00\n")
            .with("d.csv", demands.concat())
    };
    for (separator, load) in [
        (",", "1.5;20"),
        (",", "\"[1.5,20]\""),
        (",", "\"1.5, 20\""),
        (";", "1,5|20"),
        (";", "1.5|20"),
    ] {
        let ran = folder(separator, load).run(&["plan", "s.toml"]).exits(0);
        ran.prints("day 08:00 1.5").prints("night 20:00 20.0");
    }
    folder(",", "\"1,500\"")
        .run(&["plan", "s.toml"])
        .refuses("d.csv:2: mbps: `1,500` is ambiguous");
    (folder(",", "1;2").with("p.csv", "name,start\nday,8 am\n").run(&["plan", "s.toml"]))
        .refuses("p.csv:2: start: `8 am` is not a time of day");
}

#[test]
fn a_faulty_schedule_is_refused_with_its_line() {
    for (periods, load, message) in [
        (SHIFTS, "[1, 2, 3]", ":11: demands[0].mbps: needs one value for each period (day, night)"),
        (SHIFTS, "[1, -2]", ":11: demands[0].mbps: must be between 0 and"),
        ("[]", "[1, 2]", ":11: demands[0].mbps: is a list, but the scenario has no `periods`"),
        ("['a', 'a']", "1", ":9: periods[1].name: `a` is used twice"),
        ("['a', { name = 'b', start = '08:00' }]", "1", ":9: periods[0].start: is needed"),
        ("[{ name = 'a', start = '24:00' }]", "1", ":9: periods[0].start: `24:00` is not a time"),
        ("[{ name = 'a', start = 8 }]", "1", "expected a time of day like \"08:00\""),
        ("[{ name = 'a', strat = '08:00' }]", "1", "did you mean `start`?"),
        (&SHIFTS.replace("20:", "08:"), "1", ":9: periods[1].start: `day` starts at 08:00 too"),
    ] {
        folder(periods, load, "1").run(&["validate", "s.toml"]).refuses(message);
    }
}

#[test]
fn a_replay_follows_the_schedule_of_a_demand_without_samples() {
    let rows: String = (0..24).map(|hour| format!("{},10\n", hour * 3600)).collect();
    let folder =
        folder(SHIFTS, "[600, 100]", "20").with("t.csv", format!("time,backup/ip/A/B\n{rows}"));
    let ran = folder.run(&["replay", "s.toml", "t.csv"]).exits(0).prints("2 schedule");
    let weir = ran.out.lines().find(|line| line.starts_with("weir")).unwrap();
    assert!(weir.contains(" 0.000%"), "{weir}");
}
