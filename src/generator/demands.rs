use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::tightness::scale_capacities;
use crate::model::{ClassSpec, DemandSpec, Kind, Mbps, Millis, Name, ScenarioSpec, TrafficModel};
use crate::scenario::{Network, Scenario};

/// More than this is a slip of the finger, and would exhaust the memory.
const MOST_DEMANDS: usize = 5_000_000;

/// Every VPN has a demand in each class from each of its sites to each other.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub vpns: usize,
    pub sites: usize,
    pub seed: u64,
    /// All of the scenario's if empty.
    pub classes: Vec<Name>,
    pub kind: Kind,
    /// The least and the most that a demand offers.
    pub load: [Mbps; 2],
    /// Scales the capacities so that the busiest link is asked for this multiple of its limit.
    pub tightness: Option<f64>,
}

impl Default for Recipe {
    fn default() -> Self {
        Self {
            vpns: 10,
            sites: 4,
            seed: 0,
            classes: Vec::new(),
            kind: Kind::Unicast,
            load: [Mbps(10.0), Mbps(80.0)],
            tightness: None,
        }
    }
}

/// `spec` with new demands in place of its own.
pub fn generate(mut spec: ScenarioSpec, recipe: &Recipe) -> Result<ScenarioSpec, String> {
    spec.demands.clear();
    if spec.classes.is_empty() {
        spec.classes = usual_classes();
    }
    let classes = chosen_classes(&spec, &recipe.classes)?;
    let mut nodes =
        connected_nodes(&Scenario::new(&spec).map_err(|fault| fault.to_string())?.network);
    let Recipe { vpns, sites, kind, load: [least, most], .. } = *recipe;
    if sites < 2 || sites > nodes.len() {
        return Err(format!(
            "cannot give a VPN {sites} sites: it needs 2, and the network connects {} nodes",
            nodes.len()
        ));
    }
    if !(Mbps::ZERO <= least && least <= most && most <= Mbps::MAX) {
        return Err(format!(
            "loads must run upwards from 0 to {:e} Mbit/s, not from {} to {}",
            Mbps::MAX.0,
            least.0,
            most.0
        ));
    }
    let count = [vpns, classes.len(), sites, sites - 1].into_iter().fold(1, usize::saturating_mul);
    if count > MOST_DEMANDS {
        return Err(format!("that makes {count} demands; the most is {MOST_DEMANDS}"));
    }

    let mut rng = Pcg64::seed_from_u64(recipe.seed);
    let load = |rng: &mut Pcg64| {
        Mbps((rng.random_range(least.0..=most.0) * 1e3).round() / 1e3).max(least).min(most)
    };
    for vpn in 1..=vpns {
        let sites = &*nodes.partial_shuffle(&mut rng, sites).0;
        for (class, from) in
            classes.iter().flat_map(|class| sites.iter().map(move |from| (class, from)))
        {
            let stream = matches!(kind, Kind::Broadcast | Kind::Shared).then(|| load(&mut rng));
            spec.demands.extend(sites.iter().filter(|&to| to != from).map(|to| DemandSpec {
                vpn: format!("vpn{vpn}").into(),
                class: class.clone(),
                kind,
                from: from.clone(),
                to: to.clone(),
                mbps: stream.unwrap_or_else(|| load(&mut rng)).into(),
                ..DemandSpec::default()
            }));
        }
    }
    if let Some(tightness) = recipe.tightness {
        scale_capacities(&mut spec, tightness)?;
    }
    Ok(spec)
}

fn chosen_classes(spec: &ScenarioSpec, wanted: &[Name]) -> Result<Vec<Name>, String> {
    let mut names: Vec<_> = spec.classes.iter().map(|class| class.name.clone()).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(name)) {
        return Err(format!("unknown class `{unknown}`; the classes are {}", names.join(", ")));
    }
    names.retain(|name| wanted.is_empty() || wanted.contains(name));
    Ok(names)
}

/// Those of the largest connected part, so that every demand has a path.
fn connected_nodes(network: &Network) -> Vec<Name> {
    let parts = network.graph.components(|_| true);
    let mut sizes = vec![0; parts.len()];
    parts.iter().for_each(|&part| sizes[part] += 1);
    let largest = parts.iter().max_by_key(|&&part| sizes[part]);
    let inside = network.nodes.iter().zip(&parts).filter(|&(_, part)| Some(part) == largest);
    inside.map(|(node, _)| node.name.clone()).collect()
}

/// One class of each traffic model.
fn usual_classes() -> Vec<ClassSpec> {
    let data = ClassSpec {
        name: "data".into(),
        model: TrafficModel::Bursty,
        peak_mbps: Some(Mbps(0.3)),
        activity: Some(0.2),
        burst_ms: Some(Millis(300.0)),
        buffer_mbit: Some(1.0),
        loss: Some(1e-5),
        blocking: Some(1e-5),
        ..ClassSpec::default()
    };
    let video = ClassSpec {
        name: "video".into(),
        connection_mbps: Some(Mbps(4.0)),
        blocking: Some(1e-3),
        ..ClassSpec::default()
    };
    vec![data, video]
}
