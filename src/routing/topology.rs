//! The routers and links that tables mention, and which of them are down.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use crate::graph::index_type;
use crate::model::{Name, unknown_name};

index_type! {
    /// A router or a destination. Their order is that of their names.
    RouterId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    Router(RouterId),
    /// All that joins two routers, both ways. The lesser comes first.
    Link(RouterId, RouterId),
}

impl Element {
    pub fn link(one: RouterId, other: RouterId) -> Self {
        Self::Link(one.min(other), one.max(other))
    }
}

/// Elements that are down at the same time.
#[derive(Clone, Debug, Default)]
pub struct Outage(pub BTreeSet<Element>);

impl Outage {
    pub fn has_router(&self, router: RouterId) -> bool {
        self.0.contains(&Element::Router(router))
    }

    /// What keeps a packet from going from one router to its neighbour.
    pub fn obstacle(&self, from: RouterId, to: RouterId) -> Option<Element> {
        [Element::link(from, to), Element::Router(to)].into_iter().find(|it| self.0.contains(it))
    }

    pub fn passes(&self, from: RouterId, to: RouterId) -> bool {
        self.0.is_empty() || self.obstacle(from, to).is_none()
    }
}

pub struct Topology {
    names: Vec<Name>,
    ids: HashMap<Name, RouterId>,
    links: HashSet<Element>,
}

impl Topology {
    pub fn new<'a>(
        links: impl Iterator<Item = [&'a Name; 2]>,
        destinations: impl Iterator<Item = &'a Name>,
    ) -> Self {
        let links: HashSet<_> = links.collect();
        let names: HashSet<_> = links.iter().flatten().copied().chain(destinations).collect();
        let mut names: Vec<_> = names.into_iter().cloned().collect();
        names.sort_unstable();
        let ids: HashMap<_, _> = names.iter().cloned().zip((0..).map(RouterId::new)).collect();
        let links = links.iter().map(|&[one, other]| Element::link(ids[one], ids[other])).collect();
        Self { names, ids, links }
    }

    pub fn name(&self, router: RouterId) -> Name {
        self.names[router].clone()
    }

    pub fn element_name(&self, element: Element) -> Name {
        match element {
            Element::Router(router) => self.name(router),
            Element::Link(one, other) => {
                format!("{}-{}", self.names[one], self.names[other]).into()
            }
        }
    }

    pub fn router(&self, name: &str) -> Result<RouterId, String> {
        let unknown = || unknown_name("router", name, self.names.iter().map(Name::as_str));
        self.ids.get(name).copied().ok_or_else(unknown)
    }

    pub fn outage(&self, names: &[Name]) -> Result<Outage, String> {
        names.iter().map(|name| self.element(name)).collect::<Result<_, _>>().map(Outage)
    }

    /// A router, or a link as `A-B` or `B-A`. The names of routers may have hyphens of their own.
    fn element(&self, name: &str) -> Result<Element, String> {
        let id = |name: &str| self.ids.get(name).copied();
        let links = name
            .match_indices('-')
            .filter_map(|(at, _)| Some(Element::link(id(&name[..at])?, id(&name[at + 1..])?)))
            .filter(|link| self.links.contains(link));
        let mut readings: BTreeSet<_> = links.chain(id(name).map(Element::Router)).collect();
        match readings.pop_first() {
            Some(element) if readings.is_empty() => Ok(element),
            Some(_) => Err(format!("`{name}` could be more than one link or router")),
            None => {
                let links: Vec<_> = self.links.iter().map(|&it| self.element_name(it)).collect();
                let known = self.names.iter().chain(&links).map(Name::as_str);
                Err(unknown_name("link or router", name, known))
            }
        }
    }
}
