//! A blocking client of the API.

use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rustls::pki_types::CertificateDer;
use serde::de::DeserializeOwned;
use ureq::http::Response;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Body, RequestBuilder};

use super::introduction::{Bearer, tls_advice};
use super::messages::{
    AmendRequest, Batch, BlockingQuery, BlockingReport, ChangeLog, ChangeReport, Checked,
    DrainRequest, DrainStatus, Drained, Explanation, Held, Listing, Manner, Request, RolloutState,
    Selection, Status, Vpn, VpnChange, VpnRequest, VpnSummary,
};
use crate::model::{Answer, Name, Question};
use crate::trust::{Secret, provider};

const TIMEOUT: Duration = Duration::from_secs(30);
/// For requests that the daemon answers by planning, at low priority.
const PLANNING_TIMEOUT: Duration = Duration::from_secs(3600);
const MAX_ANSWER_BYTES: u64 = 1 << 30;

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    /// No answer came, or not one that weir would give.
    #[error("no answer from weir at {url}: {cause}")]
    Unreachable { url: String, cause: String },
    /// The TLS handshake failed.
    #[error("cannot trust weir at {url}: {advice}")]
    Untrusted { url: String, advice: String },
    /// The token is missing, unknown or of too small a role.
    #[error("{0}; the token comes from --token-file, WEIR_TOKEN_FILE, WEIR_TOKEN or --config")]
    Denied(String),
    /// The daemon answered with this HTTP status.
    #[error("{}", explanation.error)]
    Rejected { status: u16, explanation: Box<Explanation> },
}

/// The answer to a well-formed request for bandwidth.
#[derive(Debug)]
pub enum Verdict<Granted = Held> {
    Admitted(Granted),
    Refused(Box<Explanation>),
}

/// Clones share their connections.
#[derive(Clone)]
pub struct Client {
    url: String,
    agent: ureq::Agent,
}

impl Client {
    /// `url` is like `http://127.0.0.1:9464`. For `https`, one of `roots` must vouch for the daemon.
    pub fn new(url: &str, token: Option<Secret>, roots: &[CertificateDer<'_>]) -> Self {
        let roots = roots.iter().map(|root| Certificate::from_der(root).to_owned());
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::from(roots))
            .unversioned_rustls_crypto_provider(provider());
        // A proxy meant for the Internet cannot reach a daemon on loopback.
        let mut config = ureq::Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .tls_config(tls.build())
            .timeout_global(Some(TIMEOUT));
        if let Some(token) = token {
            config = config.middleware(Bearer(token));
        }
        Self { url: url.trim_end_matches('/').into(), agent: config.build().into() }
    }

    pub fn status(&self) -> Result<Status, ClientError> {
        self.read(self.agent.get(format!("{}/v1/status", self.url)).call())
    }

    pub fn check(&self, request: &Request) -> Result<Checked, ClientError> {
        self.read(self.agent.post(format!("{}/v1/admission/check", self.url)).send_json(request))
    }

    pub fn admit(&self, request: &Request) -> Result<Verdict, ClientError> {
        self.judge(self.agent.post(format!("{}/v1/reservations", self.url)).send_json(request))
    }

    pub fn admit_all(&self, batch: &Batch<Request>) -> Result<Verdict<Batch<Held>>, ClientError> {
        self.judge(self.agent.post(format!("{}/v1/reservations/batch", self.url)).send_json(batch))
    }

    pub fn amend(&self, id: &str, request: &AmendRequest) -> Result<Verdict, ClientError> {
        self.judge(self.agent.patch(self.url_of("reservations", id)).send_json(request))
    }

    pub fn reservations(&self, selection: &Selection) -> Result<Listing, ClientError> {
        let Selection { vpn, class, from, to, state, cursor, limit } = selection.clone();
        let query = given([
            ("vpn", vpn),
            ("class", class),
            ("from", from),
            ("to", to),
            ("state", state.map(|state| state.label().into())),
            ("cursor", cursor.map(|cursor| cursor.to_string().into())),
            ("limit", limit.map(|limit| limit.to_string().into())),
        ]);
        self.read(self.agent.get(format!("{}/v1/reservations", self.url)).query_pairs(query).call())
    }

    pub fn blocking(&self, query: &BlockingQuery) -> Result<BlockingReport, ClientError> {
        let query = given([("vpn", query.vpn.clone()), ("class", query.class.clone())]);
        let request = patient(self.agent.get(format!("{}/v1/blocking", self.url)));
        self.read(request.query_pairs(query).call())
    }

    /// Returns whether there was such a reservation.
    pub fn release(&self, id: &str) -> Result<bool, ClientError> {
        match self.accept(self.agent.delete(self.url_of("reservations", id)).call()) {
            Err(ClientError::Rejected { explanation, .. })
                if explanation.code == "unknown_reservation" =>
            {
                Ok(false)
            }
            answer => answer.map(|_| true),
        }
    }

    pub fn what_if(&self, question: &Question) -> Result<Answer, ClientError> {
        self.plan("whatif", question)
    }

    pub fn drains(&self) -> Result<Vec<DrainStatus>, ClientError> {
        self.read(self.agent.get(format!("{}/v1/drains", self.url)).call())
    }

    pub fn drain(&self, request: &DrainRequest) -> Result<Drained, ClientError> {
        self.plan("drains", request)
    }

    pub fn undrain(&self, id: &str) -> Result<(), ClientError> {
        self.accept(self.agent.delete(self.url_of("drains", id)).call()).map(drop)
    }

    pub fn vpns(&self) -> Result<Vec<VpnSummary>, ClientError> {
        self.read(self.agent.get(format!("{}/v1/vpns", self.url)).call())
    }

    pub fn vpn(&self, name: &str) -> Result<Vpn, ClientError> {
        self.read(self.agent.get(self.url_of("vpns", name)).call())
    }

    pub fn set_vpn(
        &self,
        name: &str,
        request: &VpnRequest,
        manner: Manner,
    ) -> Result<VpnChange, ClientError> {
        self.read(changing(self.agent.put(self.url_of("vpns", name)), manner).send_json(request))
    }

    pub fn remove_vpn(&self, name: &str, manner: Manner) -> Result<VpnChange, ClientError> {
        self.read(changing(self.agent.delete(self.url_of("vpns", name)), manner).call())
    }

    pub fn revert_vpn(&self, name: &str, manner: Manner) -> Result<VpnChange, ClientError> {
        self.read(
            changing(self.agent.delete(self.url_of("vpns", name) + "/override"), manner).call(),
        )
    }

    pub fn changes(&self, limit: usize) -> Result<ChangeLog, ClientError> {
        self.read(self.agent.get(format!("{}/v1/changes?limit={limit}", self.url)).call())
    }

    pub fn change(&self, id: u64) -> Result<ChangeReport, ClientError> {
        self.read(self.agent.get(format!("{}/v1/changes/{id}", self.url)).call())
    }

    pub fn approve(&self, id: u64) -> Result<ChangeReport, ClientError> {
        self.read(self.agent.post(format!("{}/v1/changes/{id}/approve", self.url)).send_empty())
    }

    pub fn reject(&self, id: u64) -> Result<ChangeReport, ClientError> {
        self.read(self.agent.post(format!("{}/v1/changes/{id}/reject", self.url)).send_empty())
    }

    /// Says whether there was a hold to end.
    pub fn unhold(&self) -> Result<bool, ClientError> {
        let answer = self.read(self.agent.delete(format!("{}/v1/hold", self.url)).call());
        answer.map(|super::messages::Unheld { was_held }| was_held)
    }

    pub fn freeze(&self, frozen: bool) -> Result<RolloutState, ClientError> {
        let url = format!("{}/v1/freeze", self.url);
        self.read(if frozen {
            self.agent.put(url).send_empty()
        } else {
            self.agent.delete(url).call()
        })
    }

    pub fn roll_back(&self) -> Result<RolloutState, ClientError> {
        self.read(self.agent.post(format!("{}/v1/rollback", self.url)).send_empty())
    }

    pub fn backup(&self) -> Result<Vec<u8>, ClientError> {
        let mut body =
            self.accept(patient(self.agent.get(format!("{}/v1/backup", self.url))).call())?;
        body.with_config()
            .limit(MAX_ANSWER_BYTES)
            .read_to_vec()
            .map_err(|error| self.unreachable(error))
    }

    fn url_of(&self, collection: &str, name: &str) -> String {
        format!("{}/v1/{collection}/{}", self.url, utf8_percent_encode(name, NON_ALPHANUMERIC))
    }

    fn plan<Reply: DeserializeOwned>(
        &self,
        route: &str,
        body: &impl serde::Serialize,
    ) -> Result<Reply, ClientError> {
        self.read(patient(self.agent.post(format!("{}/v1/{route}", self.url))).send_json(body))
    }

    fn judge<Granted: DeserializeOwned>(
        &self,
        sent: Result<Response<Body>, ureq::Error>,
    ) -> Result<Verdict<Granted>, ClientError> {
        match self.read(sent) {
            Err(ClientError::Rejected { status: 409, explanation }) => {
                Ok(Verdict::Refused(explanation))
            }
            answer => answer.map(Verdict::Admitted),
        }
    }

    fn read<Answer: DeserializeOwned>(
        &self,
        sent: Result<Response<Body>, ureq::Error>,
    ) -> Result<Answer, ClientError> {
        self.accept(sent)?
            .with_config()
            .limit(MAX_ANSWER_BYTES)
            .read_json()
            .map_err(|error| self.unreachable(error))
    }

    fn accept(&self, sent: Result<Response<Body>, ureq::Error>) -> Result<Body, ClientError> {
        let response = sent.map_err(|error| match tls_advice(&error) {
            Some(advice) => ClientError::Untrusted { url: self.url.clone(), advice },
            None => self.unreachable(error),
        })?;
        let (status, mut body) = (response.status(), response.into_body());
        if status.is_success() {
            return Ok(body);
        }
        let explanation: Box<Explanation> = body
            .with_config()
            .limit(MAX_ANSWER_BYTES)
            .read_json()
            .map_err(|_| self.unreachable(status))?;
        Err(match explanation.code.as_str() {
            "unauthenticated" | "forbidden" => ClientError::Denied(explanation.error),
            _ => ClientError::Rejected { status: status.as_u16(), explanation },
        })
    }

    fn unreachable(&self, cause: impl ToString) -> ClientError {
        ClientError::Unreachable { url: self.url.clone(), cause: cause.to_string() }
    }
}

fn patient<Kind>(request: RequestBuilder<Kind>) -> RequestBuilder<Kind> {
    request.config().timeout_global(Some(PLANNING_TIMEOUT)).build()
}

fn changing<Kind>(request: RequestBuilder<Kind>, manner: Manner) -> RequestBuilder<Kind> {
    let flags = [("dry_run", manner.dry_run), ("force", manner.force)];
    patient(request).query_pairs(flags.map(|(name, value)| (name, value.to_string())))
}

fn given<const COUNT: usize>(
    query: [(&str, Option<Name>); COUNT],
) -> impl Iterator<Item = (&str, Name)> {
    query.into_iter().filter_map(|(name, value)| Some((name, value?)))
}
