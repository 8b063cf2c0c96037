//! Incremental layout: changes the trees that must change, and leaves the others where they are.
//!
//! A tree is resized in place if that fits and its route is still good, and re-routed if not.
//! Failing that it takes room from lower priorities, down to what they have admitted. Failing that
//! too it keeps a path with less than it wants, since its traffic will not stop for lack of one.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::books::Books;

use super::problem::Problem;
use super::reroute::best_tree;
use super::steiner::Atlas;
use super::task::Task;
use crate::graph::ArcId;
use crate::model::Mbps;
use crate::scenario::{Margins, Member, Obstacle, Route, Traffic, Tree, TreeId, Unplaced};

/// When a tree that could stay where it is may be moved to a cheaper route.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MoveSettings {
    /// What a move must save, as a share of the tree's cost. More means fewer moves, and routes
    /// further from the best.
    pub cost: f64,
    /// The share of all trees that one change may move by choice; always at least one. Less makes
    /// each change safer and the way to a better plan longer.
    pub max_share: f64,
    /// The pause before the moves that did not fit in one change.
    #[serde(with = "humantime_serde")]
    pub pause: Duration,
}

impl Default for MoveSettings {
    fn default() -> Self {
        Self { cost: 0.05, max_share: 0.25, pause: Duration::from_secs(2) }
    }
}

impl MoveSettings {
    /// How many of so many trees one change may move by choice.
    pub fn allowance(&self, trees: usize) -> usize {
        ((trees as f64 * self.max_share) as usize).max(1)
    }
}

/// How a tree's reservations follow its traffic. Each does more than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Resize {
    /// Only as far as its admitted load demands.
    #[default]
    Keep,
    /// Up to what is wanted, never down.
    Grow,
    /// Up to what is wanted, and down by at most this share.
    Follow(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Request {
    pub resize: Resize,
    /// Look for a cheaper route even if the present one will do.
    pub reconsider: bool,
}

impl Request {
    /// Asks for whatever either asks for.
    pub fn merge(&mut self, other: Self) {
        self.reconsider |= other.reconsider;
        if other.resize > self.resize {
            self.resize = other.resize;
        }
    }
}

pub struct Revision {
    pub trees: Vec<Arc<Tree>>,
    /// Trees worth moving that had to wait for a later change.
    pub deferred: Vec<TreeId>,
    /// How many more this change may move by choice.
    pub moves_left: usize,
}

/// Carries out `requests`. Trees on links that are down or overbooked are mended unasked.
pub fn revise(
    problem: &Problem<'_>,
    before: &[Arc<Tree>],
    requests: &BTreeMap<TreeId, Request>,
    moves: &MoveSettings,
) -> Revision {
    let mut reviser = Reviser {
        problem,
        before,
        requests,
        move_cost: moves.cost,
        moves_left: moves.allowance(before.len()),
        atlas: problem.atlas(&problem.costs),
        books: Books::new(&problem.limits),
        cover: problem.cover.as_deref().map(Books::new),
        trees: before.to_vec(),
        held: BTreeMap::new(),
        deferred: Vec::new(),
    };
    reviser.prepare();
    // A tree only ever displaces lower priorities, so each round's work is known when it starts.
    let priorities: BTreeSet<_> =
        problem.scenario.classes.iter().map(|class| class.priority).collect();
    for priority in priorities {
        let mut round: Vec<_> =
            reviser.held.keys().copied().filter(|&id| reviser.priority(id) == priority).collect();
        problem.rank(&mut round);
        round.into_iter().for_each(|id| reviser.place(id));
    }
    Revision { trees: reviser.trees, deferred: reviser.deferred, moves_left: reviser.moves_left }
}

struct Reviser<'a> {
    problem: &'a Problem<'a>,
    before: &'a [Arc<Tree>],
    requests: &'a BTreeMap<TreeId, Request>,
    move_cost: f64,
    moves_left: usize,
    atlas: Atlas<'a>,
    books: Books,
    /// The same for protected trees alone, where the spare limits them.
    cover: Option<Books>,
    trees: Vec<Arc<Tree>>,
    /// The trees still to be placed, and what each holds meanwhile on the hops of its old route.
    held: BTreeMap<TreeId, Vec<(ArcId, Mbps)>>,
    deferred: Vec<TreeId>,
}

impl Reviser<'_> {
    fn priority(&self, id: TreeId) -> u8 {
        self.problem.scenario.class_of(id).priority
    }

    /// Books every tree, with whatever is given up already free for the trees that grow.
    fn prepare(&mut self) {
        let Problem { scenario, up, .. } = *self.problem;
        for id in scenario.trees() {
            let tree = &self.before[id];
            self.book(id, tree.hops());
            if tree.is_pinned() {
                continue;
            }
            if self.requests.contains_key(&id)
                || tree.route.arcs().iter().any(|arc| !up[arc.link()])
            {
                let kept = tree
                    .hops()
                    .zip(self.target(id))
                    .map(|((arc, old), (_, new))| (arc, old.min(new)));
                self.hold(id, kept.collect());
            }
        }
        if scenario.network.graph.arcs().any(|arc| self.books.is_overbooked(arc)) {
            self.make_room(0);
            for id in self.lowest_first(0) {
                if self.overbooks(id) {
                    self.hold(id, Vec::new());
                }
            }
        }
    }

    fn holding(&self, id: TreeId) -> Vec<(ArcId, Mbps)> {
        self.held.get(&id).cloned().unwrap_or_else(|| self.trees[id].hops().collect())
    }

    /// Queues a tree, holding only `hops` until its turn.
    fn hold(&mut self, id: TreeId, hops: Vec<(ArcId, Mbps)>) {
        self.book(id, self.holding(id).into_iter().map(|(arc, held)| (arc, held * -1.0)));
        self.book(id, hops.iter().copied());
        self.held.insert(id, hops);
    }

    fn book(&mut self, id: TreeId, hops: impl Iterator<Item = (ArcId, Mbps)>) {
        let mut cover =
            self.cover.as_mut().filter(|_| self.problem.scenario.class_of(id).protected);
        self.books.take(hops.inspect(|&hop| cover.iter_mut().for_each(|cover| cover.take([hop]))));
    }

    /// The part of the room in `books` that a tree may take.
    fn open_to<'b>(&self, id: TreeId, books: &'b Books) -> Cow<'b, Books> {
        match self.cover.as_ref().filter(|_| self.problem.scenario.class_of(id).protected) {
            Some(cover) => Cow::Owned(books.within(cover)),
            None => Cow::Borrowed(books),
        }
    }

    /// What a tree holds, less what it can do without.
    fn least_holding(&self, id: TreeId) -> Vec<(ArcId, Mbps)> {
        let floors =
            self.trees[id].route.hops().map(|(_, members)| self.problem.traffic.floor(id, members));
        self.holding(id)
            .into_iter()
            .zip(floors)
            .map(|((arc, held), floor)| (arc, held.min(floor)))
            .collect()
    }

    fn overbooks(&self, id: TreeId) -> bool {
        self.holding(id)
            .iter()
            .any(|&(arc, held)| held > Mbps::ZERO && self.books.is_overbooked(arc))
    }

    /// The trees of `priority` or lower.
    fn lowest_first(&self, priority: u8) -> Vec<TreeId> {
        let mut trees: Vec<_> =
            self.problem.scenario.trees().filter(|&id| self.priority(id) >= priority).collect();
        trees.retain(|&id| !self.before[id].is_pinned());
        self.problem.rank(&mut trees);
        trees.reverse();
        trees
    }

    /// Clears overbooked arcs by taking trees of `priority` or lower down to their floors.
    fn make_room(&mut self, priority: u8) {
        for id in self.lowest_first(priority) {
            if self.overbooks(id) {
                self.hold(id, self.least_holding(id));
            }
        }
    }

    /// The reservations that a tree should have if it keeps its route.
    fn target(&self, id: TreeId) -> Vec<(ArcId, Mbps)> {
        let (tree, traffic) = (&self.before[id], self.problem.traffic);
        let resize = self.requests.get(&id).copied().unwrap_or_default().resize;
        let amount = |members, old: Mbps| match resize {
            Resize::Keep if tree.unplaced.is_empty() => traffic.floor(id, members).max(old),
            Resize::Keep | Resize::Grow => traffic.wanted(id, members).max(old),
            Resize::Follow(shrink) => traffic.wanted(id, members).max(old * (1.0 - shrink)),
        };
        tree.route
            .hops()
            .zip(tree.reserved())
            .map(|((arc, members), &old)| (arc, amount(members, old)))
            .collect()
    }

    fn place(&mut self, id: TreeId) {
        self.hold(id, Vec::new());
        let old = &self.before[id];
        let usable = old.route.is_usable(self.problem.scenario, id, self.problem.up);
        let tree = self
            .within_room(id, usable)
            .or_else(|| self.displacing(id, usable))
            .unwrap_or_else(|| self.squeezed(id, usable));
        self.book(id, tree.hops());
        self.held.remove(&id);
        if tree.route.arcs().iter().any(|&arc| self.books.is_overbooked(arc)) {
            self.make_room(self.priority(id) + 1);
        }
        if tree != *self.before[id] {
            self.trees[id] = Arc::new(tree);
        }
    }

    fn within_room(&mut self, id: TreeId, usable: bool) -> Option<Tree> {
        let (target, books) = (self.target(id), self.open_to(id, &self.books));
        let in_place =
            (usable && books.fits(target.iter().copied())).then(|| self.resized(id, &target));
        let reconsider = self.requests.get(&id).is_some_and(|request| request.reconsider);
        if !reconsider && in_place.as_ref().is_some_and(|tree| tree.unplaced.is_empty()) {
            return in_place;
        }
        let fresh = self.rerouted(id, self.problem.traffic, &books);
        match in_place {
            Some(tree) if tree.route.carried() > fresh.route.carried() => Some(tree),
            _ if lacks_room(&fresh) => None,
            Some(tree)
                if tree.route.carried() == fresh.route.carried()
                    && !self.takes_move(id, &fresh) =>
            {
                Some(tree)
            }
            _ => Some(fresh),
        }
    }

    /// Whether the move to `fresh` pays, and this change has room for one more.
    fn takes_move(&mut self, id: TreeId, fresh: &Tree) -> bool {
        let Problem { scenario, traffic, margins, ref costs, .. } = *self.problem;
        let pays = |price: &dyn Fn(ArcId) -> f64| {
            let staying = self.before[id]
                .route
                .hops()
                .map(|(arc, members)| price(arc) * traffic.wanted(id, members).0);
            let moving = fresh.hops().map(|(arc, reserved)| price(arc) * reserved.0);
            moving.sum::<f64>() < staying.sum::<f64>() * (1.0 - self.move_cost - 1e-9)
        };
        // A cheaper route is no gain if it needs dearer spare.
        let protected = f64::from(scenario.class_of(id).protected);
        let with_spare = |margins: &Margins| {
            pays(&|arc| costs[arc] + margins.room[arc] + protected * margins.protected[arc])
        };
        if !pays(&|arc| costs[arc]) || !margins.is_none_or(with_spare) {
            return false;
        }
        let Some(left) = self.moves_left.checked_sub(1) else {
            self.deferred.push(id);
            return false;
        };
        self.moves_left = left;
        true
    }

    /// A full tree in room that lower priorities can be made to give up.
    fn displacing(&self, id: TreeId, usable: bool) -> Option<Tree> {
        let mut books = self.books.clone();
        let mut lower = self
            .problem
            .scenario
            .trees()
            .filter(|&other| {
                self.priority(other) > self.priority(id) && !self.before[other].is_pinned()
            })
            .peekable();
        lower.peek()?;
        for other in lower {
            books.give_back(self.holding(other));
            books.take(self.least_holding(other));
        }
        let books = self.open_to(id, &books);
        let (target, fresh) = (self.target(id), self.rerouted(id, self.problem.traffic, &books));
        if usable
            && books.fits(target.iter().copied())
            && self.before[id].route.carried() >= fresh.route.carried()
        {
            return Some(explained(self.resized(id, &target), &fresh));
        }
        Some(fresh).filter(|fresh| !lacks_room(fresh))
    }

    /// The route that can have the largest share of what the tree wants, with all the room it has.
    fn squeezed(&self, id: TreeId, usable: bool) -> Tree {
        let (old, traffic) = (&self.before[id], self.problem.traffic);
        let books = self.open_to(id, &self.books);
        let at_share = |share| {
            let reduced = Reduced { traffic, share };
            let fresh = self.rerouted(id, &reduced, &books);
            let stays = usable
                && old.route.carried() >= fresh.route.carried()
                && books.fits(
                    old.route.hops().map(|(arc, members)| (arc, reduced.wanted(id, members))),
                );
            if !stays {
                return fresh;
            }
            // A member that a failure cut off may lack only room, which a smaller share can find.
            explained(self.resized(id, &self.target(id)), &fresh)
        };
        let chosen = [0.75, 0.5, 0.25]
            .into_iter()
            .map(at_share)
            .find(|tree| !lacks_room(tree))
            .unwrap_or_else(|| at_share(0.0));

        let granted = |(arc, members)| {
            traffic.wanted(id, members).min(books.room[arc]).max(traffic.floor(id, members))
        };
        let reserved: Vec<_> = chosen.route.hops().map(granted).collect();
        let mut unplaced = chosen.unplaced;
        unplaced.extend(
            self.problem.scenario.bundles[id]
                .members()
                .filter_map(|member| pinch(traffic, id, &chosen.route, &reserved, member)),
        );
        Tree::new(self.problem.scenario.class_of(id), chosen.route, reserved, unplaced)
    }

    fn resized(&self, id: TreeId, hops: &[(ArcId, Mbps)]) -> Tree {
        let old = &self.before[id];
        let pathless = old.unplaced.iter().filter(|unplaced| !old.route.carries(unplaced.member));
        let reserved = hops.iter().map(|&(_, amount)| amount).collect();
        Tree::new(
            self.problem.scenario.class_of(id),
            Arc::clone(&old.route),
            reserved,
            pathless.copied().collect(),
        )
    }

    fn rerouted(&self, id: TreeId, traffic: &dyn Traffic, books: &Books) -> Tree {
        let task = Task { traffic, ..Task::new(self.problem, id) };
        best_tree(task, &self.atlas, &books.room)
    }
}

/// `tree`, with what `fresh` found to stand in the way of its members that have no path.
fn explained(mut tree: Tree, fresh: &Tree) -> Tree {
    for listed in &mut tree.unplaced {
        let latest = fresh.unplaced.iter().find(|other| other.member == listed.member);
        *listed = latest.copied().unwrap_or(*listed);
    }
    tree
}

fn lacks_room(tree: &Tree) -> bool {
    tree.unplaced.iter().any(|unplaced| matches!(unplaced.obstacle, Obstacle::Full { .. }))
}

/// The hop of `member` that is furthest short of its present load. Missing headroom is not reported.
fn pinch(
    traffic: &dyn Traffic,
    id: TreeId,
    route: &Route,
    reserved: &[Mbps],
    member: Member,
) -> Option<Unplaced> {
    let shortfalls = route
        .hops_of(member)
        .map(|hop| (route.arcs()[hop], traffic.present(id, route.crossing(hop)) - reserved[hop]));
    let (arc, short) = shortfalls.max_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
    short
        .exceeds(Mbps::ZERO)
        .then_some(Unplaced { member, obstacle: Obstacle::Full { arc, short } })
}

/// Traffic that wants its floor and only a share of the rest.
struct Reduced<'a> {
    traffic: &'a dyn Traffic,
    share: f64,
}

impl Traffic for Reduced<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.traffic.level(tree, member)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let floor = self.traffic.floor(tree, members);
        floor + (self.traffic.wanted(tree, members) - floor) * self.share
    }
}
