//! The configuration file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;

use super::error::Error;
use super::mqtt_config::MqttConfig;
use crate::admission::Policy;
use crate::agent::{
    DampingSettings, DriftSettings, MoveSettings, OptimiserSettings, RolloutSettings, Settings,
};
use crate::formats::{read_lookup, read_toml};
use crate::http::{HISTORY_INTERVAL, HttpConfig};
use crate::model::Mode;
use crate::routers;
use crate::telemetry::{Mapping, MappingSpec};

#[derive(Clone, Debug)]
pub struct Config {
    pub scenario: PathBuf,
    pub state_dir: PathBuf,
    pub http: HttpConfig,
    pub mqtt: MqttConfig,
    pub telemetry: Mapping,
    pub settings: Settings,
    pub rollout: RolloutSettings,
    /// Without one, plans take effect at once.
    pub routers: Option<routers::Config>,
    /// Between two points of `/v1/history`. Only the demo changes it.
    pub history_interval: Duration,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    scenario: PathBuf,
    state_dir: PathBuf,
    #[serde(default)]
    http: HttpConfig,
    #[serde(default)]
    mqtt: MqttConfig,
    #[serde(default)]
    telemetry: MappingSpec,
    #[serde(default)]
    drift: DriftSettings,
    #[serde(default)]
    links: DampingSettings,
    #[serde(default)]
    moves: MoveSettings,
    #[serde(default)]
    optimiser: OptimiserSettings,
    #[serde(default)]
    admission: Policy,
    #[serde(default)]
    rollout: RolloutSettings,
    routers: Option<routers::Config>,
}

impl Config {
    /// Paths in the file are relative to it.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let Written {
            scenario,
            state_dir,
            http,
            mqtt,
            telemetry,
            drift,
            links,
            moves,
            optimiser,
            admission,
            rollout,
            routers,
        } = read_toml(path)?;
        let settings = Settings { drift, links, moves, optimiser, admission };
        let checked = mqtt.check().and_then(|()| settings.check()).and_then(|()| rollout.check());
        let checked = checked.and_then(|()| match &routers {
            Some(routers) => routers.check(),
            None if rollout.mode == Mode::Shadow => Ok(()),
            None => Err("rollout.mode: needs a driver, in a table under `routers`".into()),
        });
        let checked = checked.and_then(|()| http.check());
        checked.map_err(|cause| Error::Config { path: path.into(), cause })?;
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let mqtt = mqtt.relative_to(folder);
        let (scenario, state_dir) = (folder.join(scenario), folder.join(state_dir));
        let http = http.within(folder);
        let telemetry = Mapping::new(telemetry, settings.drift.max_skew, |file, keys| {
            read_lookup(&folder.join(file), keys).map_err(|error| error.to_string())
        });
        let telemetry = telemetry.map_err(|cause| Error::Config { path: path.into(), cause })?;
        Ok(Self {
            scenario,
            state_dir,
            http,
            mqtt,
            telemetry,
            settings,
            rollout,
            routers,
            history_interval: HISTORY_INTERVAL,
        })
    }

    /// Defaults, for a daemon that is handed its scenario.
    pub fn with_state_dir(state_dir: PathBuf) -> Self {
        Self {
            scenario: PathBuf::new(),
            state_dir,
            http: HttpConfig::default(),
            mqtt: MqttConfig::default(),
            telemetry: Mapping::default(),
            settings: Settings::default(),
            rollout: RolloutSettings::default(),
            routers: None,
            history_interval: HISTORY_INTERVAL,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_shows_the_real_defaults() {
        let example = include_str!("../../config/weir.toml").lines();
        let settings = example.filter(|line| !line.starts_with("# url")).map(|line| {
            line.strip_prefix("# ").filter(|line| line.contains(" = ")).unwrap_or(line)
        });
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("weir.toml");
        std::fs::write(&path, settings.collect::<Vec<_>>().join("\n")).unwrap();
        let config = Config::read(&path).unwrap();
        assert_eq!(config.settings, Settings::default());
        assert_eq!(config.rollout, RolloutSettings::default());
        let limits = |http: HttpConfig| {
            (http.listen, http.hosts, http.max_connections, http.request_timeout, http.idle_timeout)
        };
        assert_eq!(limits(config.http), limits(HttpConfig::default()));
        assert_eq!(config.state_dir, folder.path().join("state"));
    }
}
