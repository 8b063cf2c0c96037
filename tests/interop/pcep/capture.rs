//! What tshark makes of the PCEP on the wire. `vtysh` does not show labels, but reports do.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use crate::support::eventually;

const OPEN: &str = "1";
pub const REPLY: &str = "4";
const ERROR: &str = "6";
const REPORT: &str = "10";
pub const UPDATE: &str = "11";
pub const INITIATE: &str = "12";

/// Labels by symbolic name.
pub type Paths = BTreeMap<String, Vec<u32>>;

#[derive(Debug, Default)]
pub struct Message {
    source: String,
    pub kind: String,
    name: String,
    pub labels: Vec<u32>,
    is_removal: bool,
    pub is_no_path: bool,
    is_malformed: bool,
}

pub struct Capture {
    messages: Arc<Mutex<Vec<Message>>>,
    _tshark: Child,
}

impl Capture {
    pub fn start() -> Self {
        let mut tshark = Command::new("tshark")
            .args([
                "-i",
                "any",
                "-B",
                "32",
                "-f",
                "tcp port 4189",
                "-Y",
                "pcep",
                "-n",
                "-l",
                "-T",
                "pdml",
            ])
            .env("TMPDIR", "/var/tmp")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .expect("tshark is installed");
        let mut log = BufReader::new(tshark.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        assert!(log.any(|line| line.contains("Capture started")), "tshark cannot capture");
        let (messages, pdml) = (Arc::default(), BufReader::new(tshark.stdout.take().unwrap()));
        let heard = Arc::clone(&messages);
        std::thread::spawn(move || read(pdml, &heard));
        Self { messages, _tshark: tshark }
    }

    pub fn count(&self, wanted: impl Fn(&Message) -> bool) -> usize {
        self.messages.lock().unwrap().iter().filter(|message| wanted(message)).count()
    }

    pub fn sessions(&self, address: &str) -> usize {
        self.count(|message| message.source == address && message.kind == OPEN)
    }

    /// What the router at `address` has reported in its latest session.
    pub fn paths(&self, address: &str) -> Paths {
        let mut paths = Paths::new();
        for message in self.messages.lock().unwrap().iter().filter(|it| it.source == address) {
            match &*message.kind {
                OPEN => paths.clear(),
                REPORT if message.is_removal || message.labels.is_empty() => {
                    drop(paths.remove(&message.name))
                }
                REPORT => drop(paths.insert(message.name.clone(), message.labels.clone())),
                _ => {}
            }
        }
        paths
    }

    /// A bad message of the test's own shows that tshark has caught up, and that it would tell.
    pub fn assert_well_formed(&self) {
        const TESTER: &str = "127.0.0.1";
        let open_without_a_body = [0x20, 1, 0, 8, 1, 0x10, 0, 4];
        eventually("tshark finds the bad message", || {
            let _ = TcpStream::connect((TESTER, 4189)).map(|mut it| it.write(&open_without_a_body));
            self.count(|message| message.source == TESTER && message.is_malformed) > 0
        });
        let messages = self.messages.lock().unwrap();
        let mut genuine = messages.iter().filter(|message| message.source != TESTER);
        let bad = genuine.find(|message| message.is_malformed || message.kind == ERROR);
        assert!(bad.is_none(), "{bad:?}");
    }
}

/// PDML has one element a line.
fn read(pdml: impl BufRead, heard: &Mutex<Vec<Message>>) {
    let (mut source, mut packet) = (String::new(), Vec::<Message>::new());
    for line in pdml.lines().map_while(Result::ok) {
        let attribute = |key| line.split_once(key).and_then(|(_, rest)| rest.split('"').next());
        let shown = || attribute(" show=\"").unwrap_or_default().to_owned();
        match (attribute(" name=\"").unwrap_or(&line), packet.last_mut()) {
            ("</packet>", _) => heard.lock().unwrap().append(&mut packet),
            ("ip.src", _) => source = shown(),
            ("pcep", _) => packet.push(Message { source: source.clone(), ..Message::default() }),
            ("pcep.msg", Some(message)) => message.kind = shown(),
            ("pcep.tlv.symbolic-path-name", Some(message)) => message.name = shown(),
            ("pcep.subobj.sr.sid.label", Some(message)) => {
                message.labels.push(shown().parse().unwrap())
            }
            ("pcep.obj.lsp.flags.remove", Some(message)) => {
                message.is_removal = shown() != "0" && shown() != "False"
            }
            ("pcep.obj.nopath", Some(message)) => message.is_no_path = true,
            ("_ws.malformed" | "_ws.expert", Some(message)) => message.is_malformed = true,
            _ => {}
        }
    }
}
