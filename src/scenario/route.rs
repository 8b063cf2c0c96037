use super::{Member, Scenario, TreeId};
use crate::graph::{ArcId, Jagged, LinkId, NodeId};
use crate::model::Kind;

/// The shape of one tree: its hops, and which demands cross each.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    /// Ascending.
    arcs: Vec<ArcId>,
    /// By hop, ascending.
    crossing: Jagged<Member>,
    /// By member, from ingress to egress; empty for a demand with no path.
    paths: Jagged<u32>,
}

impl Route {
    /// Routes the `placed` members of `tree` over `links`. Whatever the links are, the result is
    /// a tree: members they do not reach get no path, and links no member needs are left out.
    pub fn trace(
        scenario: &Scenario,
        tree: TreeId,
        links: &[LinkId],
        placed: impl Fn(Member) -> bool,
    ) -> Self {
        let (graph, bundle) = (&scenario.network.graph, &scenario.bundles[tree]);
        let demands = scenario.members(tree);
        let on_links =
            |node| graph.leaving(node).iter().any(|(arc, _)| links.contains(&arc.link()));
        let first_site =
            || demands.iter().find(|demand| placed(demand.member) && on_links(demand.from));
        let root = bundle.root.unwrap_or_else(|| first_site().unwrap_or(&demands[0]).from);
        let uplinks = graph.uplinks(root, links.iter().copied());
        let reached = |node: NodeId| node == root || uplinks[node].is_some();

        let (mut arcs, mut stems) = (Vec::new(), Vec::new());
        let mut paths = Vec::with_capacity(demands.len());
        for demand in demands {
            let mut path = Vec::new();
            if placed(demand.member) && reached(demand.from) && reached(demand.to) {
                path.extend(graph.climb(&uplinks, demand.from));
                let mut descent: Vec<_> = graph.climb(&uplinks, demand.to).collect();
                while !path.is_empty() && path.last() == descent.last() {
                    stems.extend(path.pop().and(descent.pop()));
                }
                path.extend(descent.into_iter().rev().map(ArcId::reversed));
            }
            arcs.extend(&path);
            paths.push(path);
        }
        sort_unique(&mut arcs);
        if bundle.key.kind == Kind::Shared {
            // Sites that exchange nothing with the rest still hang together, by hops with no load.
            stems.retain(|stem| {
                stem.link().arcs().iter().all(|arc| arcs.binary_search(arc).is_err())
            });
            arcs.extend(stems);
            sort_unique(&mut arcs);
        }

        let hop_of = |arc: ArcId| arcs.partition_point(|&before| before < arc) as u32;
        let paths: Jagged<u32> =
            paths.into_iter().map(|path| path.into_iter().map(hop_of)).collect();
        let mut crossing = vec![Vec::new(); arcs.len()];
        for (path, member) in paths.rows().zip(0..) {
            path.iter().for_each(|&hop| crossing[hop as usize].push(member));
        }
        Self { arcs, crossing: crossing.into_iter().collect(), paths }
    }

    /// Hops that none of the `members` crosses.
    pub(super) fn vacant(members: usize, arcs: Vec<ArcId>) -> Self {
        let nothing = |rows: usize| (0..rows).map(|_| [0; 0]).collect();
        Self { crossing: nothing(arcs.len()), paths: nothing(members), arcs }
    }

    /// A rooted tree's route for only the `kept` members, which are given by member.
    pub fn retaining(&self, kept: &[bool]) -> Self {
        let is_kept = |member: &Member| kept[*member as usize];
        let hops = || self.hops().filter(|(_, members)| members.iter().any(is_kept));
        let mut arcs = Vec::with_capacity(self.arcs.len());
        arcs.extend(hops().map(|(arc, _)| arc));
        let renumber =
            |&hop: &u32| arcs.partition_point(|&arc| arc < self.arcs[hop as usize]) as u32;
        let paths = self.paths.rows().zip(kept).map(|(path, &kept)| if kept { path } else { &[] });
        Self {
            crossing: hops().map(|(_, members)| members.iter().copied().filter(is_kept)).collect(),
            paths: paths.map(|path| path.iter().map(renumber)).collect(),
            arcs,
        }
    }

    pub fn arcs(&self) -> &[ArcId] {
        &self.arcs
    }

    /// The members that cross `hop`.
    pub fn crossing(&self, hop: usize) -> &[Member] {
        self.crossing.row(hop)
    }

    /// Each hop's arc and the members that cross it.
    pub fn hops(&self) -> impl Iterator<Item = (ArcId, &[Member])> {
        self.arcs.iter().copied().zip(self.crossing.rows())
    }

    /// The hops of `member`, as positions in [`Self::arcs`].
    pub fn hops_of(
        &self,
        member: Member,
    ) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator {
        self.paths.row(member as usize).iter().map(|&hop| hop as usize)
    }

    pub fn path(&self, member: Member) -> impl Iterator<Item = ArcId> {
        self.hops_of(member).map(|hop| self.arcs[hop])
    }

    pub fn carries(&self, member: Member) -> bool {
        self.hops_of(member).len() > 0
    }

    /// Whether the same members have a path.
    pub fn carries_like(&self, other: &Self) -> bool {
        self.paths.rows().map(<[_]>::is_empty).eq(other.paths.rows().map(<[_]>::is_empty))
    }

    /// How many members have a path.
    pub fn carried(&self) -> usize {
        self.paths.rows().filter(|path| !path.is_empty()).count()
    }

    /// Whether every link is `up` and every path is within the limits of the tree's class.
    pub fn is_usable(&self, scenario: &Scenario, tree: TreeId, up: &[bool]) -> bool {
        let class = scenario.class_of(tree);
        let length = |member| scenario.network.path_length(self.path(member));
        self.arcs.iter().all(|arc| up[arc.link()] && class.allows(arc.link()))
            && scenario.bundles[tree].members().all(|member| length(member).within(class.reach))
    }
}

fn sort_unique(arcs: &mut Vec<ArcId>) {
    arcs.sort_unstable();
    arcs.dedup();
    arcs.shrink_to_fit();
}
