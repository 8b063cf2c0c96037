//! The driver that hands each order to an operator's command.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use tokio::sync::mpsc;
use tokio::time::Instant;

use super::driver::{Driver, Host};
use super::subprocess::{self, Output};
use crate::model::{Order, Report};
use crate::rollout::Encoding;

/// The `[routers.exec]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    /// A program and its arguments. No shell reads them.
    command: Vec<String>,
    #[serde(default)]
    pub encoding: Encoding,
}

impl Config {
    pub fn check(&self) -> Result<(), String> {
        let fault = match self.command.first().filter(|program| !program.is_empty()) {
            None => "must start with a program",
            // It would depend on where the daemon was started.
            Some(program) if program.contains('/') && Path::new(program).is_relative() => {
                "the program must be an absolute path, or a name to look for on the PATH"
            }
            Some(_) if self.command.iter().any(|word| word.contains('\0')) => {
                "must not contain a NUL"
            }
            Some(_) => return Ok(()),
        };
        Err(format!("routers.exec.command: {fault}"))
    }

    pub fn start(&self, host: Arc<dyn Host>, timeout: Duration) -> Box<dyn Driver> {
        let (orders, mut queue) = mpsc::unbounded_channel::<(Order, Instant)>();
        let config = self.clone();
        host.report(Report::Blind);
        tokio::spawn(async move {
            while let Some((order, deadline)) = queue.recv().await {
                let result = config.carry_out(&order, deadline).await;
                for router in order.routers.into_keys() {
                    host.report(Report::Done { order: order.id, router, result: result.clone() });
                }
            }
        });
        Box::new(Exec { orders, timeout })
    }

    async fn carry_out(&self, order: &Order, deadline: Instant) -> Result<(), String> {
        let (program, arguments) = self.command.split_first().ok_or("there is no command")?;
        let mut command = Command::new(program);
        command.args(arguments);
        let mut line = serde_json::to_vec(order).map_err(|error| error.to_string())?;
        line.push(b'\n');
        subprocess::run(command, &line, Output::Discard, deadline).await.map(drop)
    }
}

struct Exec {
    orders: mpsc::UnboundedSender<(Order, Instant)>,
    timeout: Duration,
}

impl Driver for Exec {
    fn send(&mut self, order: Order) {
        // The time runs from now, so an order that the rollout has given up on is never begun. The
        // queue closes only when the daemon stops.
        let _ = self.orders.send((order, Instant::now() + self.timeout));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_needs_a_program_that_is_the_same_from_any_folder() {
        let check =
            |words| toml::from_str::<Config>(&format!("command = {words}")).unwrap().check();
        for good in ["['ansible-playbook', 'site.yml']", "['/opt/push', '']"] {
            assert_eq!(check(good), Ok(()));
        }
        for bad in ["[]", "['']", "['./push']", r#"["push", "\u0000"]"#] {
            assert!(check(bad).unwrap_err().starts_with("routers.exec.command: "), "{bad}");
        }
    }
}
