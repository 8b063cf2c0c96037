//! Files as people save them give the plan of the clean file.

use crate::support::{Folder, NETWORK};

const CLEAN: &str = "vpn,class,from,to,mbps\nGenève,ip,A,C,12.5\nGenève,ip,B,C,100\n";

fn folder(demands: impl AsRef<[u8]>) -> Folder {
    Folder::new().with("s.toml", format!("{NETWORK}demands = 'd.csv'")).with("d.csv", demands)
}

fn trees(folder: &Folder, flags: &[&str]) -> serde_json::Value {
    folder.run(&[&["plan", "s.toml", "--json"], flags].concat()).exits(0).json()["trees"].take()
}

#[test]
fn a_windows_export_is_read_once_its_code_page_is_named() {
    let export = folder(
        b"sep=;\r\nDemands;;\r\n\r\nVPN ;Class;From;To;Gbit/s;Owner\r\n\
          Gen\xe8ve;ip;A;C;0,0125;NOC\r\n;;;;;\r\nGen\xe8ve;ip;B;C;100M;\r\n",
    );
    export.run(&["plan", "s.toml"]).refuses("d.csv:5: the file is not UTF-8");
    assert_eq!(trees(&export, &["--encoding", "cp1252"]), trees(&folder(CLEAN), &[]));
    let checked = export.run(&["--encoding", "cp1252", "validate", "s.toml"]).exits(0);
    assert!(checked.err.contains("ignoring the column `Owner`"), "{checked:?}");
    export.run(&["plan", "s.toml", "--encoding", "klingon"]).refuses("like windows-1252");
}

#[test]
fn unicode_stays_unicode_whatever_the_code_page_and_the_form_of_its_accents() {
    let mac = folder(CLEAN.replacen('è', "e\u{300}", 1));
    assert_eq!(trees(&mac, &["--encoding", "cp1251"]), trees(&folder(CLEAN), &[]));
}

#[test]
fn a_scenario_may_have_units_and_name_a_table_in_decomposed_letters() {
    let network = NETWORK.replace("= 1000", "= '1 Gbit/s'");
    let mac = Folder::new()
        .with("s.toml", format!("{network}demands = 'e\u{300}.csv'"))
        .with("e\u{300}.csv", CLEAN);
    assert_eq!(trees(&mac, &[]), trees(&folder(CLEAN), &[]));
}

#[test]
fn a_refusal_sends_no_control_character_to_the_terminal() {
    let folder = folder(CLEAN)
        .with("s.json", r#"{"a\u001b[2J\nb": 1}"#)
        .with("more.csv", "vpn,class,from,to,mbps\nv,ip,\u{1b}[32mA,B,1");
    for args in [&["validate", "s.json"][..], &["whatif", "s.toml", "--add-vpn", "more.csv"]] {
        let ran = folder.run(args).exits(2);
        assert!(ran.err.contains(r"\u{1b}["), "{:?}", ran.err);
        assert!(!ran.err.trim_end().contains(char::is_control), "{:?}", ran.err);
    }
}
