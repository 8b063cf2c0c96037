//! A plan as segment-routing policies, one for each demand.

use std::collections::{BTreeMap, BTreeSet};

use super::parcel::{Parcel, Placed, streams};
use super::settings::Settings;
use crate::model::{Name, Rule};
use crate::scenario::{Plan, Scenario, Segments, TreeId};

/// By `vpn/class`.
pub type Colours = BTreeMap<Name, u32>;

pub struct Policies<'a> {
    scenario: &'a Scenario,
    segments: Segments<'a>,
    /// Those given out, now or before.
    pub colours: Colours,
    configured: &'a Colours,
    taken: BTreeSet<u32>,
    next: u32,
}

impl<'a> Policies<'a> {
    /// `working` is by link.
    pub fn new(
        scenario: &'a Scenario,
        working: &'a [bool],
        settings: &'a Settings,
        given: &Colours,
    ) -> Self {
        let configured = &settings.colours;
        let mut taken: BTreeSet<_> = configured.values().copied().collect();
        let mut colours = given.clone();
        colours.retain(|_, colour| taken.insert(*colour));
        let segments = Segments::new(&scenario.network, working);
        Self { scenario, segments, colours, configured, taken, next: settings.first_colour }
    }

    pub fn tree(&mut self, plan: &Plan, id: TreeId) -> Parcel {
        let (scenario, tree) = (self.scenario, &plan.trees[id]);
        let mut rules = Vec::new();
        for (stream, mbps, demands) in streams(scenario, id, tree) {
            if stream.to.is_none() {
                return Err("segment routing does not replicate".into());
            }
            let egress = &scenario.network.nodes[demands[0].to];
            let endpoint =
                egress.address.ok_or_else(|| format!("`{}` has no `address`", egress.name))?;
            let segments =
                self.segments.stack(&tree.route.path(demands[0].member).collect::<Vec<_>>())?;
            let (router, colour) = (
                stream.from.clone(),
                self.colour(format!("{}/{}", stream.vpn, stream.class).into()),
            );
            let rule =
                Rule::Policy { colour, endpoint, segments, mbps: Some(mbps), stream: Some(stream) };
            rules.push(Placed { router, rule, height: 0 });
        }
        Ok(rules)
    }

    fn colour(&mut self, service: Name) -> u32 {
        if let Some(&colour) = self.configured.get(&service).or(self.colours.get(&service)) {
            return colour;
        }
        while !self.taken.insert(self.next) {
            self.next += 1;
        }
        self.colours.insert(service, self.next);
        self.next
    }
}
