use serde_json::json;

use crate::support::Folder;

#[path = "../support/modular.rs"]
mod modular;

const TRIANGLE: &str = r#"
nodes = [{ name = "A" }, { name = "B" }, { name = "C" }]
links = "links.csv"
modules = [{ name = "1G", mbps = 1000, cost = 1 }, { name = "10G", mbps = 10000, cost = 4 }]
classes = [{ name = "data", model = "peak", protected = true }]
demands = [{ vpn = "red", class = "data", from = "A", to = "B", mbps = 10500 }]
"#;

fn triangle(last_link: &str) -> Folder {
    let links = format!("a,b,capacity_mbps,cost,modules\nA,B,40000,1,\nB,C,40000,2,\n{last_link}");
    Folder::new().with("s.toml", TRIANGLE).with("links.csv", links)
}

#[test]
fn the_plan_lists_the_modules_of_each_link() {
    let folder = triangle("A,C,40000,2,wave:20000:7;lease:500:3");
    let plan = folder.run(&["plan", "s.toml", "--json"]).exits(0).json();
    let wave = json!({"link": "A-C", "module": "wave", "count": 1, "mbps": 20000.0, "cost": 7.0});
    assert_eq!((&plan["module_cost"], &plan["modules"][4]), (&json!(22.0), &wave));
    let summary = folder.run(&["plan", "s.toml"]).exits(0);
    summary.prints("Module cost 22.0").prints("B-C 1 x 10G + 1 x 1G 11 Gbit/s 10.0");
}

#[test]
fn a_bad_module_is_refused_with_its_line() {
    for (link, message) in [
        ("A,C,40000,2,wave", "`wave` is not a module"),
        ("A,C,40000,2,wave:0:1", "links.csv:4: modules: `mbps` of module 1: must be between"),
        ("A,C,40000,2,w:1:1;w:2:1", "`w` is used twice"),
        ("A,C,500,2,", "no module fits in 500 Mbit/s"),
    ] {
        triangle(link).run(&["plan", "s.toml"]).refuses(message);
    }
}

#[test]
fn modules_are_close_to_the_integer_optimum() {
    for (seed, kinds) in (0..6).flat_map(|seed| [(seed, 1), (seed, 3)]) {
        let gaps = modular::gaps(&modular::network(seed, 6, 10, kinds));
        assert!(gaps.iter().all(|&gap| gap <= 0.012), "seed {seed}, {kinds} sizes: {gaps:?}");
    }
}
