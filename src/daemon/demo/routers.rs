//! Simulated routers, and getting the first plan on to them.

use std::time::Duration;

use super::error::Error;
use crate::daemon::config::Config;
use crate::http::{Client, ClientError};
use crate::model::{ChangeState, Mode};
use crate::routers;

const POLL: Duration = Duration::from_millis(10);

/// What waits for an operator keeps real time.
pub fn simulate(config: &mut Config, approve: bool, speed: f64) {
    config.routers = Some(routers::Config::Simulated);
    let rollout = &mut config.rollout;
    rollout.mode = if approve { Mode::Approve } else { Mode::Auto };
    rollout.linger = rollout.linger.div_f64(speed);
    rollout.label_hold = rollout.label_hold.div_f64(speed);
    rollout.pause = rollout.pause.div_f64(speed);
}

/// Returns once they carry a plan. The first change needs nobody's approval.
pub async fn commission(api: &Client) -> Result<(), Error> {
    loop {
        let api = api.clone();
        if tokio::task::spawn_blocking(move || is_commissioned(&api)).await?? {
            return Ok(());
        }
        tokio::time::sleep(POLL).await;
    }
}

fn is_commissioned(api: &Client) -> Result<bool, ClientError> {
    let Some(rollout) = api.status()?.rollout else { return Ok(false) };
    if rollout.ended.get(ChangeState::Applied.label()).is_some_and(|&count| count > 0) {
        return Ok(true);
    }
    let is_gated = rollout.mode == Mode::Approve;
    if let Some(open) = rollout.open.filter(|open| is_gated && open.state == ChangeState::Pending) {
        api.approve(open.id)?;
    }
    Ok(false)
}
