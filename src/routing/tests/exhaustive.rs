//! The same questions answered slowly: every set of failures, and every route under each.

use std::collections::BTreeSet;

use crate::model::Name;
use crate::routing::{Anomaly, Options, RouteSpec};

pub struct Network<'a> {
    pub routes: &'a [RouteSpec],
    pub options: &'a Options,
    /// Routers, and links as [`link`] names them.
    pub down: Vec<Name>,
}

pub fn link(one: &str, other: &str) -> Name {
    format!("{}-{}", one.min(other), one.max(other)).into()
}

/// The anomalies of a relation under any failures of links.
pub fn under_any(
    routes: &[RouteSpec],
    options: &Options,
    from: &Name,
    to: &Name,
) -> BTreeSet<Anomaly> {
    let links = BTreeSet::from_iter(routes.iter().map(|it| link(&it.router, &it.next_hop)));
    let mut all = BTreeSet::new();
    for chosen in 0..1 << links.len() {
        let down = links.iter().zip(0..).filter(|(_, bit)| chosen >> bit & 1 == 1);
        let down = down.map(|(link, _)| link).chain(&options.unavailable).cloned().collect();
        all.extend(Network { routes, options, down }.anomalies(from, to));
    }
    all.remove(&Anomaly::Cut);
    if all.contains(&Anomaly::Loop) { [Anomaly::Loop].into() } else { all }
}

impl Network<'_> {
    pub fn anomalies(&self, from: &Name, to: &Name) -> BTreeSet<Anomaly> {
        let all: BTreeSet<_> = self.offending(from, to).into_iter().map(|it| it.0).collect();
        if all.contains(&Anomaly::Loop) { [Anomaly::Loop].into() } else { all }
    }

    /// A route that loops is followed until it repeats a hop.
    pub fn offending(&self, from: &Name, to: &Name) -> Vec<(Anomaly, Vec<Name>)> {
        let (mut found, mut open) = (Vec::new(), vec![vec![from.clone()]]);
        if self.down.contains(from) || self.down.contains(to) {
            return found;
        }
        while let Some(route) = open.pop() {
            let mut has = |anomaly| found.push((anomaly, route.clone()));
            if route.last() == Some(to) {
                if self.options.max_hops.is_some_and(|max| route.len() - 1 > max.get() as usize) {
                    has(Anomaly::TooLong);
                }
                if self.options.two_way && !self.leads(vec![to.clone()], from) {
                    has(Anomaly::OneWay);
                }
            } else if repeats(&route) {
                has(Anomaly::Loop);
            } else if self.entry(route.last().unwrap(), to).is_empty() {
                has(Anomaly::Incomplete);
            } else {
                let mut usable = self.usable(&route, to);
                if usable.iter().any(|hop| self.is_offered(extended(&route, hop), to)) {
                    usable.retain(|hop| self.is_offered(extended(&route, hop), to));
                }
                match usable.iter().map(|hop| hop.priority).min() {
                    Some(best) => usable.retain(|hop| hop.priority == best),
                    None => has(Anomaly::Cut),
                }
                open.extend(usable.iter().map(|hop| extended(&route, hop)));
            }
        }
        found
    }

    fn entry(&self, router: &Name, to: &Name) -> Vec<&RouteSpec> {
        self.routes.iter().filter(|it| it.router == *router && it.destination == *to).collect()
    }

    fn works(&self, hop: &RouteSpec) -> bool {
        !self.down.contains(&hop.next_hop) && !self.down.contains(&link(&hop.router, &hop.next_hop))
    }

    fn usable(&self, route: &[Name], to: &Name) -> Vec<&RouteSpec> {
        let prefers = |router, next: &Name| {
            let entry = self.entry(router, to);
            let best = entry.iter().map(|hop| hop.priority).min();
            entry.iter().any(|hop| hop.next_hop == *next && Some(hop.priority) == best)
        };
        let mut hops = self.entry(route.last().unwrap(), to);
        hops.retain(|hop| self.works(hop));
        if let [.., previous, here] = route
            && self.options.signalling
            && !(prefers(previous, here) && prefers(here, previous))
        {
            hops.retain(|hop| hop.next_hop != *previous);
        }
        hops
    }

    /// Whether the last router of `route` has not told the one before that it has no way on.
    fn is_offered(&self, route: Vec<Name>, to: &Name) -> bool {
        !self.options.signalling
            || repeats(&route)
            || self.entry(route.last().unwrap(), to).is_empty()
            || self.usable(&route, to).iter().any(|hop| self.is_offered(extended(&route, hop), to))
    }

    fn leads(&self, route: Vec<Name>, to: &Name) -> bool {
        let here = route.last().unwrap();
        let goes_on = |hop: &&RouteSpec| self.works(hop) && !route.contains(&hop.next_hop);
        let mut onward = self.entry(here, to).into_iter().filter(goes_on);
        here == to || onward.any(|hop| self.leads(extended(&route, hop), to))
    }
}

fn extended(route: &[Name], hop: &RouteSpec) -> Vec<Name> {
    [route, std::slice::from_ref(&hop.next_hop)].concat()
}

fn repeats(route: &[Name]) -> bool {
    let mut hops = route.windows(2);
    hops.next_back().is_some_and(|last| hops.any(|hop| hop == last))
}
