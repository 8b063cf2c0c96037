//! Which driver to start.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::driver::{Driver, Host};
use crate::rollout::Encoding;

/// The `[routers]` table. It has one table of its own, named for the driver.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Config {}

impl Config {
    /// Names the first setting that is wrong.
    pub fn check(&self) -> Result<(), String> {
        match *self {}
    }

    pub fn encoding(&self) -> Encoding {
        match *self {}
    }

    /// An order that takes longer than `timeout` has failed already. Needs a tokio runtime.
    pub async fn start(
        &self,
        host: Arc<dyn Host>,
        timeout: Duration,
    ) -> Result<Box<dyn Driver>, String> {
        let _ = (host, timeout);
        match *self {}
    }
}
