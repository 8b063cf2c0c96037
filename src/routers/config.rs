//! Which driver to start.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::driver::{Driver, Host};
use super::{exec, ovs, pcep, simulated};
use crate::rollout::Encoding;

/// The `[routers]` table. It has one table of its own, named for the driver.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Config {
    Exec(exec::Config),
    Ovs(ovs::Config),
    Pcep(pcep::Config),
    /// For the demo. No file can choose it.
    #[serde(skip)]
    Simulated,
}

impl Config {
    /// Names the first setting that is wrong.
    pub fn check(&self) -> Result<(), String> {
        match self {
            Self::Exec(config) => config.check(),
            Self::Ovs(config) => config.check(),
            Self::Pcep(config) => config.check(),
            Self::Simulated => Ok(()),
        }
    }

    pub fn encoding(&self) -> Encoding {
        match self {
            Self::Exec(config) => config.encoding,
            Self::Ovs(_) | Self::Simulated => Encoding::Labels,
            Self::Pcep(_) => Encoding::Segments,
        }
    }

    /// An order that takes longer than `timeout` has failed already. Needs a tokio runtime.
    pub async fn start(
        &self,
        host: Arc<dyn Host>,
        timeout: Duration,
    ) -> Result<Box<dyn Driver>, String> {
        match self {
            Self::Exec(config) => Ok(config.start(host, timeout)),
            Self::Ovs(config) => ovs::start(config, host, timeout),
            Self::Pcep(config) => Ok(Box::new(pcep::Server::start(config, host, timeout).await?)),
            Self::Simulated => Ok(simulated::start(host)),
        }
    }
}
