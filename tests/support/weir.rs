use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, mpsc};

use serde_json::{Value, json};
use ureq::tls::{Certificate, TlsConfig};

use super::contract::assert_documented;
use super::{PATIENCE, eventually};

/// A request on `vpn`'s demand from A to B.
pub fn request(id: &str, vpn: &str, mbps: f64) -> Value {
    json!({ "id": id, "vpn": vpn, "class": "data", "from": "A", "to": "B", "mbps": mbps })
}

/// A sample of `vpn`'s demand from A to B.
pub fn sample(vpn: &str, mbps: f64) -> Value {
    json!({ "vpn": vpn, "class": "data", "from": "A", "to": "B", "mbps": mbps })
}

/// A running daemon, killed when dropped. Its log goes to the test's output.
pub struct Weir {
    pub process: Child,
    pub url: String,
    /// Sent with every request.
    pub token: Option<String>,
    agent: ureq::Agent,
    log: Arc<Mutex<String>>,
}

impl Weir {
    /// Returns once it is ready.
    pub fn start(command: Command) -> Self {
        Self::start_trusting(command, &[])
    }

    /// For HTTPS, with the PEM files of the `authorities`.
    pub fn start_trusting(mut command: Command, authorities: &[&Path]) -> Self {
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let stderr = BufReader::new(process.stderr.take().unwrap());
        let (found, url) = mpsc::channel();
        let kept = Arc::<Mutex<String>>::default();
        let keeper = kept.clone();
        std::thread::spawn(move || {
            for line in stderr.lines().map_while(Result::ok) {
                eprintln!("{line}");
                keeper.lock().unwrap().extend([&line, "\n"]);
                if let Some((_, url)) = line.split_once("serving ") {
                    let _ = found.send(url.to_owned());
                }
            }
        });
        let config = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        let roots = authorities.iter().map(|path| std::fs::read(path).unwrap());
        #[expect(deprecated, reason = "the daemon uses ring too")]
        let tls = TlsConfig::builder()
            .root_certs(roots.map(|pem| Certificate::from_pem(&pem).unwrap()).into())
            .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
        let agent = config.tls_config(tls.build()).timeout_global(Some(PATIENCE)).build().into();
        let mut weir = Self { process, url: String::new(), token: None, agent, log: kept };
        weir.url = url.recv_timeout(PATIENCE).expect("the daemon logs its address");
        eventually("it is ready", || weir.call("GET", "/readyz", "").0 == 200);
        weir
    }

    /// The status, and the body: JSON if it is that, else a string. `None` if no answer came.
    pub fn try_call(&self, method: &str, path: &str, body: impl ToString) -> Option<(u16, Value)> {
        let request = ureq::http::Request::builder().method(method).uri(self.url.clone() + path);
        let mut request = request.header("content-type", "application/json");
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let body = body.to_string();
        let mut response = self.agent.run(request.body(&body).unwrap()).ok()?;
        let text = String::from_utf8_lossy(&response.body_mut().read_to_vec().ok()?).into_owned();
        let (status, answer) =
            (response.status().as_u16(), serde_json::from_str(&text).unwrap_or(text.into()));
        assert_documented(method, path, &body, status, &answer);
        Some((status, answer))
    }

    pub fn address(&self) -> &str {
        self.url.split_once("://").unwrap().1
    }

    pub fn refusals(&self, reason: &str) -> f64 {
        self.metric(&format!("weir_http_refusals_total{{reason=\"{reason}\"}}"))
    }

    /// What it has logged so far.
    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// The methods of a route, between commas.
    pub fn allowed(&self, path: &str) -> String {
        let response = self.agent.options(self.url.clone() + path).call().unwrap();
        response.headers()["allow"].to_str().unwrap().into()
    }

    pub fn call(&self, method: &str, path: &str, body: impl ToString) -> (u16, Value) {
        self.try_call(method, path, body).expect("the daemon answers")
    }

    pub fn get(&self, path: &str) -> Value {
        let (status, body) = self.call("GET", path, "");
        assert_eq!(status, 200, "{path}: {body}");
        body
    }

    pub fn admit(&self, body: impl ToString) -> (u16, Value) {
        self.call("POST", "/v1/reservations", body)
    }

    pub fn status(&self) -> Value {
        self.get("/v1/status")
    }

    /// The value of one series, written as Prometheus prints it.
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics");
        let mut lines = text.as_str().unwrap().lines();
        let value = lines.find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.unwrap_or_else(|| panic!("no series {series}")).parse().unwrap()
    }

    /// The links of `vpn`'s tree in name order, and the least that it reserves on one.
    pub fn tree(&self, vpn: &str) -> (Vec<String>, f64) {
        let plan = self.get("/v1/plan");
        let trees = plan["trees"].as_array().unwrap().iter().filter(|tree| tree["vpn"] == vpn);
        let hops = trees.flat_map(|tree| tree["hops"].as_array().unwrap());
        let reserved = hops.clone().map(|hop| hop["reserved_mbps"].as_f64().unwrap());
        let mut links: Vec<String> = hops.map(|hop| hop["link"].as_str().unwrap().into()).collect();
        links.sort();
        (links, reserved.reduce(f64::min).unwrap_or(0.0))
    }

    pub fn broker_port(&self) -> u16 {
        let status = self.status();
        status["broker"]["url"].as_str().unwrap().rsplit(':').next().unwrap().parse().unwrap()
    }

    pub fn await_broker(&self, connected: bool) {
        eventually("it notices the broker", || self.status()["broker"]["connected"] == connected);
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn stop(mut self, signal: &str) -> ExitStatus {
        self.signal(signal);
        eventually("it exits", || self.process.try_wait().unwrap().is_some());
        self.process.wait().unwrap()
    }
}

impl Drop for Weir {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
