use crate::routers::pcep::Config;
use crate::testing::build;

#[test]
fn a_wrong_setting_is_named() {
    let scenario = build(&["LON-FRA 10"], &["data"], &[]);
    let peer = "peers = { '10.0.0.1' = 'LON' }";
    let cases = [
        ("peers = {}".into(), "peers: must give"),
        ("peers = { '0.0.0.0' = 'LON' }".into(), "no router connects from 0.0.0.0"),
        ("peers = { '10.0.0.1' = 'LON', '10.0.0.2' = 'LON' }".into(), "`LON` is at both"),
        ("peers = { '10.0.0.1' = 'LNO' }".into(), "peers: unknown node `LNO`; did you mean `LON`?"),
        (format!("{peer}\nkeepalive = '64s'"), "from 1 to 63"),
        (format!("{peer}\nkeepalive = '1500ms'"), "whole seconds"),
        (format!("{peer}\nrequests = [{{ vpn = 'a', class = 'date' }}]"), "unknown class `date`"),
        (
            format!("{peer}\nrequests = [{{ vpn = 'a', class = 'data', to = 'X' }}]"),
            "unknown node `X`",
        ),
    ];
    for (text, why) in cases {
        let config: Config = toml::from_str(&format!("listen = '127.0.0.1:0'\n{text}")).unwrap();
        let cause = config.check().and_then(|()| config.check_names(&scenario)).unwrap_err();
        assert!(cause.contains(why), "{cause}");
    }
}
