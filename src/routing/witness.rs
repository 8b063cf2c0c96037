//! The route and the failures with which an operator can see an offence happen.

use std::collections::BTreeSet;

use super::report::Finding;
use super::tables::Slot;
use super::topology::{Element, Topology};
use super::verifier::{Offence, Situation, Verifier};

pub fn witness(verifier: Verifier<'_>, offence: Offence, topology: &Topology) -> Finding {
    let relation = verifier.checks.relations[offence.relation];
    let situation = one_state(verifier, offence);
    let route = verifier.route(relation, &situation, offence.anomaly);
    let unavailable = &verifier.checks.situations[0].down.0;
    let failed = situation.down.0.difference(unavailable);
    Finding {
        anomaly: offence.anomaly,
        from: topology.name(relation.from),
        to: topology.name(relation.to),
        route: route.into_iter().map(|router| topology.name(router)).collect(),
        down: failed.map(|&element| topology.element_name(element)).collect(),
        failure: situation.name,
    }
}

/// Of a family of situations, one with few failures in which the offence occurs.
fn one_state(verifier: Verifier<'_>, offence: Offence) -> Situation {
    let relation = verifier.checks.relations[offence.relation];
    let family = &verifier.checks.situations[offence.situation];
    let mut state = Situation { and_any_others: false, ..family.clone() };
    if !family.and_any_others {
        return state;
    }
    // Failing every turn off the route forces packets onto it.
    let route = verifier.route(relation, family, offence.anomaly);
    let mut turns = BTreeSet::new();
    for Slot { destination, .. } in relation.starts() {
        for &router in &route {
            let hops = verifier.tables.hops(Slot { router, destination });
            turns.extend(hops.iter().map(|hop| Element::link(router, hop.to)));
        }
    }
    for hop in route.windows(2) {
        turns.remove(&Element::link(hop[0], hop[1]));
    }
    turns.retain(|&turn| state.down.0.insert(turn));
    for turn in turns {
        state.down.0.remove(&turn);
        if !verifier.anomalies(relation, &state).has(offence.anomaly) {
            state.down.0.insert(turn);
        }
    }
    state
}
