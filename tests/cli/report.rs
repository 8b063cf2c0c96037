use std::collections::BTreeSet;

use crate::support::{Folder, NETWORK, scenario};

const HOSTILE: &str = "<img src=x onerror=alert(\"&\")>";
const PLAN: [&str; 4] = ["plan", "s.toml", "--report", "r.html"];

/// The page's texts, each followed by `|`.
fn texts(page: &str) -> String {
    let pieces = page.split('<').filter_map(|piece| Some(piece.split_once('>')?.1));
    pieces.filter(|text| !text.trim().is_empty()).map(|text| format!("{text}|")).collect()
}

#[track_caller]
fn shows(page: &str, expected: &[&str]) {
    let texts = texts(page);
    expected.iter().for_each(|text| assert!(texts.contains(text), "no `{text}` in {texts}"));
}

#[test]
fn a_plan_shows_its_costs_loads_and_problems_and_prints_as_before() {
    let demands = [("gold", "A", "B", 300.0), ("gold", "C", "D", 10.0), ("ip", "D", "A", 500.0)];
    let folder = Folder::new().with("s.toml", scenario(&demands));
    assert_eq!(folder.run(&PLAN).exits(1).out, folder.run(&PLAN[..2]).out);
    let page = folder.read("r.html");
    shows(
        &page,
        &[
            "Working cost|310.0|",
            "Spare cost|1,800.0|",
            "to B: 300 Mbit/s working, 0 Mbit/s spare, 30%\nto A: 0 Mbit/s working",
            "to C: 0 Mbit/s working, 300 Mbit/s spare, 30%",
            "|v/ip/D/A|",
            "|C-D|C-D|10 Mbit/s|",
            "|v|3|3|310.0|100.0%|",
        ],
    );
    folder.run(&PLAN).exits(1);
    assert_eq!(folder.read("r.html"), page);
}

#[test]
fn a_plan_with_periods_shows_each_and_what_is_paid() {
    let text = format!(
        "{NETWORK}periods = ['day', 'night']\ndemands = [\n\
         {{ vpn = 'office', class = 'ip', from = 'A', to = 'B', mbps = [600, 100] }},\n\
         {{ vpn = 'backup', class = 'ip', from = 'A', to = 'B', mbps = [50, 700] }},\n]\n"
    );
    let folder = Folder::new().with("s.toml", text);
    folder.run(&PLAN).exits(0);
    let expected = ["Working cost|800.0|", "|day|00:00|650.0|", "|office|1|1|600.0|"];
    shows(&folder.read("r.html"), &expected);
}

#[test]
fn names_are_text_and_nothing_is_run_or_fetched() {
    let plain = scenario(&[("ip", "A", "B", 1.0)]);
    let named = plain.replace("'v'", "'B'").replace("\"B\"", "'B'");
    let named = named.replace("'B'", &format!("'{HOSTILE}'"));
    let [plain, named] = [plain, named].map(|text| {
        let folder = Folder::new().with("s.toml", text);
        folder.run(&PLAN).exits(0);
        folder.read("r.html")
    });
    let tags = |page: &str| -> BTreeSet<String> {
        page.split('<').filter_map(|tag| tag.split([' ', '>']).next()).map(Into::into).collect()
    };
    assert_eq!(tags(&named), tags(&plain));
    let escaped = "&lt;img src=x onerror=alert(&quot;&amp;&quot;)&gt;";
    assert!(named.contains(&format!("<title>{escaped}</title>")), "the node");
    assert!(named.contains(&format!(">{escaped}</td>")), "the VPN");
    for outside in ["<script", "src=", "href=", "url(", "@import"] {
        assert!(!plain.contains(outside), "{outside}");
    }
}

#[test]
fn only_a_report_is_replaced_and_a_bad_path_is_refused_before_any_output() {
    let text = scenario(&[("ip", "A", "B", 1.0)]);
    let folder = Folder::new().with("s.toml", &text).with("notes.html", "mine");
    let to = |path| folder.run(&["plan", "s.toml", "--report", path]);
    to("./s.toml").refuses("is being read");
    to("notes.html").refuses("is not a report");
    to("missing/r.html").refuses("cannot write");
    to("missing/").refuses("names a folder");
    to(".").refuses("not a regular file");
    assert_eq!([folder.read("s.toml"), folder.read("notes.html")], [text, "mine".into()]);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn a_replay_draws_a_lone_peak_in_a_long_series_and_keeps_its_json() {
    let row = |row| format!("{},{}\n", 1_750_000_000 + 30 * row, if row == 777 { 170 } else { 90 });
    let folder = Folder::new()
        .with("s.toml", scenario(&[("ip", "A", "C", 100.0)]))
        .with("t.csv", format!("time,v/ip/A/C\n{}", (0..2000u64).map(row).collect::<String>()));
    let args = ["replay", "s.toml", "t.csv", "--json", "--report", "r.html"];
    assert!(!folder.run(&args).exits(0).out.contains("curves"));
    let page = folder.read("r.html");
    shows(&page, &["Replay of t.csv|", "|fixed peak|340.0|0.000%|17%|", "|auto-bandwidth, daily|"]);

    let heights = |name: &str| -> Vec<f64> {
        let (_, rest) = page.split_once(&format!("<title>{name}</title><path d=\"M")).unwrap();
        let path = rest.split(['"', 'V']).next().unwrap();
        path.split(' ').skip(1).step_by(2).map(|y| y.parse().unwrap()).collect()
    };
    let (need, peak) = (heights("needed on weir's trees"), heights("fixed peak")[0]);
    assert!(need.len() < 1000);
    assert_eq!(need.iter().filter(|&&y| y == peak).count(), 1);
    folder.run(&[&args[..5], &["t.csv"]].concat()).refuses("is being read");
}
