use crate::support::{Folder, scenario};

const CONFIG: &str = "scenario = 's.toml'\nstate_dir = 'state'\n";

fn folder(config: &str) -> Folder {
    let scenario = scenario(&[("ip", "A", "C", 1.0), ("ip", "B", "C", 1.0)]);
    Folder::new().with("etc/weir.toml", config).with("etc/s.toml", scenario)
}

#[test]
fn a_scenario_is_counted() {
    let ran = folder(CONFIG).run(&["validate", "etc/s.toml"]).exits(0);
    ran.prints("etc/s.toml is a valid scenario").prints("demands 2").prints("trees 1");
}

#[test]
fn a_configuration_is_checked_with_its_scenario_and_nothing_is_written() {
    let folder = folder(CONFIG);
    for args in [&["validate", "etc/weir.toml"][..], &["validate", "--config", "etc/weir.toml"]] {
        folder.run(args).exits(0).prints("valid configuration").prints("demands 2");
    }
    assert!(!folder.path("etc/state").exists());

    let broken = folder.with("etc/s.toml", scenario(&[("ip", "A", "A", 1.0)]));
    broken.run(&["validate", "etc/weir.toml"]).refuses("etc/s.toml:10: demands[0].to");
}

#[test]
fn a_misspelt_setting_names_the_nearest_one() {
    folder(&format!("{CONFIG}[http]\nlisen = '127.0.0.1:0'"))
        .run(&["validate", "etc/weir.toml"])
        .refuses("weir.toml:4: http.lisen: unknown field `lisen`; did you mean `listen`?");
}
