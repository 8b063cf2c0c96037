use crate::support::{EXAMPLE, Folder, NETWORK, Ran, number, scenario};

fn generate(folder: &Folder, flags: &str) -> Ran {
    folder.run(&["generate", "s.toml"].into_iter().chain(flags.split(' ')).collect::<Vec<_>>())
}

#[test]
fn a_seed_gives_one_scenario_in_either_syntax() {
    let folder = Folder::new().with("s.toml", std::fs::read(EXAMPLE).unwrap());
    let [toml, again, other, json] = ["--seed 1", "--seed 1", "--seed 2", "--seed 1 --json"]
        .map(|flags| generate(&folder, &format!("--vpns 2 --max-mbps 12 {flags}")).exits(0).out);
    assert!(toml == again && toml != other);
    let folder = folder.with("g.toml", toml).with("g.json", json);
    let plan = |file| folder.run(&["plan", file, "--json"]).json();
    assert!(plan("g.toml") == plan("g.json"));
}

#[test]
fn demands_follow_the_flags() {
    let folder = Folder::new().with("s.toml", scenario(&[("ip", "A", "B", 1.0)]));
    let flags = "--json --vpns 5 --sites 3 --classes gold --kind shared --min-mbps 2 --max-mbps 3";
    let made = generate(&folder, flags).exits(0).json();
    assert_eq!(made["demands"].as_array().unwrap().len(), 5 * 3 * 2);
    for demand in made["demands"].as_array().unwrap() {
        assert!(demand["class"] == "gold" && demand["kind"] == "shared");
        assert!((2.0..=3.0).contains(&number(&demand["mbps"])));
    }
}

#[test]
fn a_bare_network_gets_classes_and_capacities_of_the_stated_tightness() {
    let (network, _) = NETWORK.split_once("classes").unwrap();
    let folder = Folder::new().with("s.toml", format!("{network}classes = []\ndemands = []"));
    let made = generate(&folder, "--tightness 0.5").exits(0).out;
    let summary = folder.with("g.toml", made).run(&["plan", "g.toml", "--method", "mcsta"]);
    summary.exits(0).prints("Demands placed 240 of 240").prints(" 50%");
}

#[test]
fn impossible_recipes_are_refused() {
    let folder = Folder::new().with("s.toml", scenario(&[]));
    for (flags, message) in [
        ("--sites 5", "connects 4 nodes"),
        ("--sites 0", "it needs 2"),
        ("--classes tin", "the classes are ip, gold"),
        ("--min-mbps 9 --max-mbps 8", "not from 9 to 8"),
        ("--max-mbps NaN", "loads must run upwards"),
        ("--vpns 18446744073709551615", "the most is"),
        ("--tightness 0", "tightness must be"),
        ("--vpns 0 --tightness 1", "no link carries"),
        ("--kind anycast", "broadcast"),
    ] {
        generate(&folder, flags).refuses(message);
    }
}
