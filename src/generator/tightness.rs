use crate::layout::{Problem, mcsta};
use crate::model::{Mbps, ScenarioSpec};
use crate::scenario::{Nominal, Scenario};

/// Multiplies all capacities by one factor, such that if MCSTA ignored them its fullest link
/// would hold `tightness` times its limit.
pub fn scale_capacities(spec: &mut ScenarioSpec, tightness: f64) -> Result<(), String> {
    if !(0.001..=1000.0).contains(&tightness) {
        return Err(format!("the tightness must be from 0.001 to 1000, not {tightness}"));
    }
    let scenario = Scenario::new(spec).map_err(|fault| fault.to_string())?;
    let (network, traffic) = (&scenario.network, Nominal(&scenario));
    let up: Vec<_> = network.links.iter().map(|link| link.limit > Mbps::ZERO).collect();
    let mut problem = Problem::new(&scenario, &traffic, &up);
    problem.limits.fill(Mbps(f64::MAX));
    let loads = scenario.reserved(&mcsta(&problem), |_| true);
    let fills = network
        .graph
        .arcs()
        .filter(|arc| up[arc.link()])
        .map(|arc| loads[arc].0 / network.link(arc).limit.0);
    let fullest = fills.fold(0.0, f64::max);
    if fullest == 0.0 {
        return Err("no link carries a load, so no capacity gives that tightness".into());
    }
    for link in &mut spec.links {
        let scaled = link.capacity_mbps.0 * fullest / tightness;
        link.capacity_mbps = Mbps((scaled * 1e3).ceil() / 1e3).min(Mbps::MAX);
    }
    Ok(())
}
