//! Talks to one bridge through `ovs-ofctl`.

use std::collections::BTreeSet;
use std::process::Command;

use tokio::time::Instant;

use super::address::{Port, Target};
use super::config::Config;
use super::dump;
use super::openflow::{Groups, Tables};
use crate::routers::subprocess::{self, Output};

/// Room for some 200,000 flows.
const MAX_DUMP_BYTES: usize = 256 << 20;

/// One conversation, all of which must end by the deadline.
pub struct Ofctl<'a> {
    pub target: &'a Target,
    pub deadline: Instant,
}

impl Ofctl<'_> {
    pub async fn tables(&self, config: &Config) -> Result<Tables, String> {
        let table = format!("table={}", config.table);
        let flows = dump::flows(&self.run("dump-flows", &[&table], "").await?)?;
        let groups = match config.fast_failover {
            true => dump::groups(&self.run("dump-groups", &[], "").await?)?,
            false => Groups::new(),
        };
        Ok(Tables { flows, groups })
    }

    pub async fn live_ports(&self) -> Result<BTreeSet<Port>, String> {
        Ok(dump::live_ports(&self.run("dump-ports-desc", &[], "").await?))
    }

    /// All of it happens at one instant, or none of it.
    pub async fn commit(&self, bundle: &str) -> Result<(), String> {
        self.run("bundle", &["-"], bundle).await.map(drop)
    }

    async fn run(&self, verb: &str, arguments: &[&str], input: &str) -> Result<String, String> {
        let mut command = Command::new("ovs-ofctl");
        command
            .args(["-O", "OpenFlow14", "--no-names", verb, self.target.as_str()])
            .args(arguments);
        let output = Output::Keep(MAX_DUMP_BYTES);
        let printed = subprocess::run(command, input.as_bytes(), output, self.deadline).await?;
        Ok(String::from_utf8_lossy(&printed).into_owned())
    }
}
