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

#[test]
fn an_avoided_tag_that_no_link_has_is_a_warning() {
    let validate = |tag: &str| {
        let scenario = scenario(&[])
            .replace("cost = 5", "tags = ['satellite']")
            .replace("protected = true", &format!("avoid = ['{tag}']"));
        Folder::new().with("s.toml", scenario).run(&["validate", "s.toml"]).exits(0).err
    };
    assert_eq!(validate("satellite"), "");
    assert_eq!(
        validate("satelite"),
        "warning: s.toml: classes[1].avoid: no link has the tag `satelite`; did you mean `satellite`?\n"
    );
}

#[test]
fn a_name_like_no_other_gets_no_guess_but_a_field_gets_the_nearest() {
    let validate = |text| Folder::new().with("s.toml", text).run(&["validate", "s.toml"]);
    validate(scenario(&[("ip", "A", "Tokyo", 1.0)])).refuses("unknown node `Tokyo`\n");
    validate(scenario(&[]).replace("cost", "price")).refuses("`price`; the nearest known one is `");
}

#[test]
fn optimiser_settings_are_range_checked() {
    for (setting, message) in [
        ("gap = 5", "optimiser.gap: must be between 0 and 1, not 5"),
        ("time_limit = '0s'", "optimiser.time_limit: must be above zero"),
        ("threads = 5000", "optimiser.threads: must be between 0 and 1024"),
    ] {
        let folder = folder(&format!("{CONFIG}[optimiser]\n{setting}"));
        folder.run(&["validate", "etc/weir.toml"]).refuses(message);
    }
}

#[test]
fn the_files_for_the_broker_are_read_and_never_quoted() {
    let validate = |keys: &str| {
        let folder = folder(&format!("{CONFIG}[mqtt]\nurl = 'mqtts://127.0.0.1'\n{keys}"));
        let folder =
            folder.with("etc/secret", "sesame\r\n").with("etc/long", "sesame".repeat(20_000));
        let ran = folder.run(&["validate", "etc/weir.toml"]);
        assert!(!ran.err.contains("sesame"), "{}", ran.err);
        ran
    };
    let password = |file| validate(&format!("username = 'weir'\npassword_file = '{file}'"));
    password("secret").exits(0);
    password("absent").refuses("etc/absent: cannot read it");
    password("long").refuses("etc/long: the password is longer than MQTT allows");
    validate("ca_file = 'secret'").refuses("etc/secret: it holds no certificate");
    validate("password = 'sesame'").refuses("mqtt.password: unknown field");
}
