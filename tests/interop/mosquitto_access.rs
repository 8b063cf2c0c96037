//! Getting into a guarded Mosquitto, and being told why not.

use std::fs;
use std::process::Command;

use serde_json::json;
use tempfile::TempDir;

use crate::mosquitto::{Mosquitto, free_port};
use crate::support::authority::Authority;
use crate::support::{DEMAND_TOPIC, Peer, Site, Weir, eventually, request, sample};

/// Both passwords hold this.
const SECRET: &str = "sesame";
const PASSWORD: &str = "open sesame #1";
const LOGIN: &str = "username = 'weir'\npassword_file = 'password'";
const TRUST: &str = "ca_file = 'ours.pem'";
/// As in docs/mqtt.md.
const ACCESS_RULES: &str = "user weir
topic read weir/telemetry/#
topic read weir/requests/#
topic write weir/replies/#
topic write weir/events/#
";

enum Proof {
    Password,
    Certificate,
}

/// A broker with a TLS listener for weir, beside the open one for the test's peer.
struct Guarded {
    broker: Mosquitto,
    port: u16,
    files: TempDir,
}

struct Client {
    weir: Weir,
    site: Site,
}

impl Guarded {
    fn start(proof: Proof, certified_host: &str) -> Self {
        let files = tempfile::tempdir().unwrap();
        let folder = files.path();
        let ours = Authority::new(folder, "ours");
        ours.issue("broker", &[certified_host]);
        ours.issue("weir", &[]);
        Authority::new(folder, "theirs").issue("stranger", &[]);
        fs::write(folder.join("password"), format!("{PASSWORD}\n")).unwrap();
        fs::write(folder.join("wrong"), format!("shut {SECRET}\n")).unwrap();
        fs::write(folder.join("rules"), ACCESS_RULES).unwrap();
        let mut add_user = Command::new("mosquitto_passwd");
        add_user.current_dir(folder).args(["-c", "-b", "users", "weir", PASSWORD]);
        assert!(add_user.status().unwrap().success());

        let (port, folder) = (free_port(), folder.display());
        let guard = match proof {
            Proof::Password => format!("password_file {folder}/users"),
            Proof::Certificate => "require_certificate true\nuse_identity_as_username true".into(),
        };
        let listener = format!(
            "listener {port} 127.0.0.1\nallow_anonymous false\n{guard}\nacl_file {folder}/rules\n\
             cafile {folder}/ours.pem\ncertfile {folder}/broker.pem\nkeyfile {folder}/broker.key"
        );
        Self { broker: Mosquitto::start_with(free_port(), &listener), port, files }
    }

    fn client(&self, keys: &[&str]) -> Client {
        self.client_of(&format!("mqtts://127.0.0.1:{}", self.port), keys)
    }

    /// With its own copy of the files, and logging all that it can.
    fn client_of(&self, url: &str, keys: &[&str]) -> Client {
        let site = Site::new(&format!("url = '{url}'\n{}", keys.join("\n")));
        for file in fs::read_dir(self.files.path()).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), site.path(file.file_name().to_str().unwrap())).unwrap();
        }
        let mut command = site.command();
        command.env("WEIR_LOG", "trace");
        Client { weir: Weir::start(command), site }
    }
}

impl Client {
    /// Samples, events, requests and replies all get through.
    fn is_let_in(&self, guarded: &Guarded) {
        self.weir.await_broker(true);
        let mut peer = Peer::at(guarded.broker.port);
        // Many TLS records long.
        peer.publish(DEMAND_TOPIC, json!(vec![sample("red", 200.0); 2000]), false);
        peer.event("overflow");
        let reply = peer.ask("reserve", json!({ "body": request("mqtt", "red", 150.0) }));
        assert_eq!(reply["status"], 201);
        self.shows_no_secret();
    }

    /// And it admits all the same.
    fn is_kept_out(&self, advice: &str) {
        eventually(&format!("it logs `{advice}`"), || self.weir.log().contains(advice));
        assert_eq!(self.weir.status()["broker"]["connected"], false);
        assert_eq!(self.weir.admit(request("http", "red", 1.0)).0, 201);
        self.shows_no_secret();
    }

    fn shows_no_secret(&self) {
        let Self { weir, site } = self;
        let shown = format!("{}{}{}", weir.log(), weir.status(), weir.get("/metrics"));
        assert!(!shown.contains(SECRET));
        for key in ["weir.key", "stranger.key"] {
            let pem = fs::read_to_string(site.path(key)).unwrap();
            assert!(!shown.contains(pem.lines().nth(1).unwrap()));
        }
    }

    /// In one step, as a tool that renews secrets would.
    fn replace(&self, file: &str, with: &str) {
        fs::rename(self.site.path(with), self.site.path(file)).unwrap();
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_password_lets_weir_in() {
    let guarded = Guarded::start(Proof::Password, "127.0.0.1");
    guarded.client(&[TRUST, LOGIN]).is_let_in(&guarded);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_wrong_password_is_explained_and_put_right_without_a_restart() {
    let guarded = Guarded::start(Proof::Password, "127.0.0.1");
    let advice = "not authorised; check mqtt.username and mqtt.password_file";
    guarded.client(&[TRUST]).is_kept_out(advice);
    let client = guarded.client(&[TRUST, "username = 'weir'", "password_file = 'wrong'"]);
    client.is_kept_out(advice);
    client.replace("wrong", "password");
    client.is_let_in(&guarded);
}

#[test]
#[ignore = "needs mosquitto"]
fn only_a_client_certificate_from_the_brokers_authority_lets_weir_in() {
    let guarded = Guarded::start(Proof::Certificate, "127.0.0.1");
    // The broker's alert can be lost as it hangs up, so the words vary, but not the key they name.
    guarded.client(&[TRUST]).is_kept_out("mqtt.cert_file");
    let stranger = [TRUST, "cert_file = 'stranger.pem'", "key_file = 'stranger.key'"];
    guarded.client(&stranger).is_kept_out("mqtt.cert_file");
    let known = [TRUST, "cert_file = 'weir.pem'", "key_file = 'weir.key'"];
    guarded.client(&known).is_let_in(&guarded);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_broker_is_distrusted_until_its_authority_is_given() {
    let guarded = Guarded::start(Proof::Password, "127.0.0.1");
    let advice = "not from a trusted authority; check mqtt.ca_file";
    guarded.client(&[LOGIN]).is_kept_out(advice);
    let client = guarded.client(&["ca_file = 'theirs.pem'", LOGIN]);
    client.is_kept_out(advice);
    client.replace("theirs.pem", "ours.pem");
    client.is_let_in(&guarded);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_certificate_for_another_host_is_refused() {
    let guarded = Guarded::start(Proof::Password, "broker.example");
    guarded.client(&[TRUST, LOGIN]).is_kept_out("for another name than the host in mqtt.url");
}

#[test]
#[ignore = "needs mosquitto"]
fn the_wrong_scheme_for_a_port_is_explained() {
    let guarded = Guarded::start(Proof::Password, "127.0.0.1");
    let (plain, tls) = (guarded.broker.port, guarded.port);
    guarded.client_of(&format!("mqtt://127.0.0.1:{tls}"), &[LOGIN]).is_kept_out("mqtt.url");
    guarded.client_of(&format!("mqtts://127.0.0.1:{plain}"), &[TRUST]).is_kept_out("mqtt.url");
}
