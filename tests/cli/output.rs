use anstream::adapter::strip_str;
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use crate::support::{Folder, scenario, weir};

fn folder() -> Folder {
    Folder::new().with("s.toml", scenario(&[("ip", "A", "D", 10.0)]))
}

fn printed(folder: &Folder, args: &[&str], variables: &[&str]) -> String {
    let mut command = weir();
    command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").current_dir(folder.path(""));
    let output = command.args(args).envs(variables.iter().map(|name| (name, "1"))).output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

#[test]
fn colour_changes_no_word_and_stays_out_of_pipes_and_json() {
    let (folder, args) = (folder(), ["whatif", "s.toml", "--fail", "C-D"]);
    let [plain, coloured, forbidden] =
        [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]]
            .map(|variables| printed(&folder, &args, variables));
    assert!(!plain.contains('\u{1b}'), "{plain:?}");
    assert!(coloured.contains("\u{1b}[31mLOST"), "{coloured:?}");
    assert_eq!(strip_str(&coloured).to_string(), plain);
    assert_eq!(forbidden, plain);
    assert!(
        !printed(&folder, &["plan", "s.toml", "--json"], &["CLICOLOR_FORCE"]).contains('\u{1b}')
    );
}

#[test]
fn a_name_cannot_act_on_the_terminal() {
    let name = "s\u{1b}[1m\u{9b}2J\u{202e}.toml";
    let folder = Folder::new().with(name, scenario(&[]));
    let text = printed(&folder, &["validate", name], &["CLICOLOR_FORCE"]);
    assert!(text.starts_with(r"s\u{1b}[1m\u{9b}2J\u{202e}.toml is a valid"), "{text:?}");
    let ran = folder.run(&["validate", name, "--json"]).exits(0);
    assert!(ran.out.is_ascii(), "{ran:?}");
    assert_eq!(ran.json()["scenario"], name);
}

#[test]
fn columns_line_up_beside_wide_names() {
    let text = scenario(&[("ip", "A", "東京", 10.0)]).replace("\"D\"", "\"東京\"");
    let out = Folder::new().with("s.toml", text).run(&["plan", "s.toml"]).exits(0).out;
    let table = out.split("\n\n").find(|part| part.starts_with("Busiest")).unwrap();
    let widths: Vec<_> = table.lines().map(UnicodeWidthStr::width).collect();
    assert!(table.contains("東京") && widths.iter().all(|&width| width == widths[0]), "{table}");
}

#[test]
fn a_sweep_of_failures_logs_its_progress() {
    let ran = folder().run(&["whatif", "s.toml", "--all-failures", "--json"]);
    assert_eq!(ran.json()["failures"].as_array().unwrap().len(), 8);
    assert_eq!(ran.err.matches("trying failures").count(), 4, "{ran:?}");
    assert!(ran.err.contains("100%"), "{ran:?}");
}

#[test]
fn init_and_validate_answer_in_json() {
    let folder = folder();
    let written = folder.run(&["init", "s.toml", "--json"]).exits(0).json();
    assert_eq!(written, json!({ "output": "weir.toml", "scenario": "s.toml", "demands": 1 }));
    let report = folder.run(&["validate", "weir.toml", "--json"]).exits(0).json();
    assert_eq!((&report["config"], &report["nodes"]), (&json!("weir.toml"), &json!(4)));
    folder.run(&["validate", "--json"]).refuses("required");
    folder.run(&["validate", "s.toml", "--config", "weir.toml"]).refuses("cannot be used with");
}
