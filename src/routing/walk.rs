//! Where the packets for one destination can end up.
//!
//! What lies ahead of a packet depends only on its [`Position`]. Each position is therefore looked
//! at once, however many routes pass it.

use foldhash::{HashMap, HashSet};

use super::tables::{Slot, Tables};
use super::topology::{Outage, RouterId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub router: RouterId,
    /// The router before, and whether this one was a first choice there. Only signalling cares.
    came_from: Option<(RouterId, bool)>,
}

impl From<RouterId> for Position {
    fn from(router: RouterId) -> Self {
        Self { router, came_from: None }
    }
}

/// How the routes from a position end. Where one `loops`, the other fields may miss something.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outlook {
    pub loops: bool,
    pub incomplete: bool,
    pub cut: bool,
    /// The hops of the longest route that arrives.
    pub longest: Option<u32>,
}

impl Outlook {
    fn include(&mut self, next: Self) {
        self.loops |= next.loops;
        self.incomplete |= next.incomplete;
        self.cut |= next.cut;
        self.longest = self.longest.max(next.longest.map(|hops| hops + 1));
    }

    pub fn arrives(self) -> bool {
        self.longest.is_some()
    }

    /// Signalling reports failures. It knows nothing of loops, or of entries that are missing.
    fn is_withdrawn(self) -> bool {
        !(self.loops || self.incomplete || self.arrives())
    }
}

/// Which of a router's working next hops get packets.
enum Choice<'a> {
    /// Each does under some further failure: that of the links to all the others.
    Any,
    Preferred,
    /// The preferred among those that have not withdrawn, which the inner walk tells.
    Signalled(Box<Walk<'a>>),
}

pub struct Walk<'a> {
    tables: &'a Tables,
    destination: RouterId,
    down: &'a Outage,
    signalling: bool,
    choice: Choice<'a>,
    known: HashMap<Position, Outlook>,
}

/// A position on the route being followed.
struct Frame {
    position: Position,
    outlook: Outlook,
    untried: Vec<Position>,
}

impl<'a> Walk<'a> {
    /// With `down` down, and any other links and routers besides.
    pub fn under_any_failures(
        tables: &'a Tables,
        destination: RouterId,
        down: &'a Outage,
        signalling: bool,
    ) -> Self {
        let known = HashMap::with_capacity_and_hasher(24, Default::default());
        Self { tables, destination, down, signalling, choice: Choice::Any, known }
    }

    /// The same, with nothing else down.
    pub fn and_no_others(self) -> Self {
        let Self { tables, destination, down, signalling, .. } = self;
        // With nothing down, no first choice is withdrawn.
        if !signalling || down.0.is_empty() {
            return Self { choice: Choice::Preferred, ..self };
        }
        let fresh = Self::under_any_failures(tables, destination, down, signalling);
        Self { choice: Choice::Signalled(Box::new(self)), ..fresh }
    }

    /// Keeps its own stack, as a route can be as long as the tables are.
    pub fn outlook(&mut self, start: Position) -> Outlook {
        if let Some(&known) = self.known.get(&start) {
            return known;
        }
        let (mut frame, mut behind) = (self.enter(start), Vec::new());
        loop {
            while let Some(next) = frame.untried.pop() {
                match self.known.get(&next) {
                    Some(&known) => frame.outlook.include(known),
                    None => behind.push(std::mem::replace(&mut frame, self.enter(next))),
                }
            }
            let Frame { position, outlook, .. } = frame;
            self.known.insert(position, outlook);
            let Some(previous) = behind.pop() else { return outlook };
            frame = previous;
            frame.outlook.include(outlook);
        }
    }

    fn enter(&mut self, position: Position) -> Frame {
        // Whatever finds this before it is replaced has come round in a circle.
        self.known.insert(position, Outlook { loops: true, ..Outlook::default() });
        let (mut outlook, untried) = (Outlook::default(), self.onward(position));
        if position.router == self.destination {
            outlook.longest = Some(0);
        } else if untried.is_empty() {
            let slot = Slot { router: position.router, destination: self.destination };
            outlook.incomplete = self.tables.hops(slot).is_empty();
            outlook.cut = !outlook.incomplete;
        }
        Frame { position, outlook, untried }
    }

    /// Where a packet can go next.
    fn onward(&mut self, Position { router, came_from }: Position) -> Vec<Position> {
        let hops = self.tables.hops(Slot { router, destination: self.destination });
        let (mut onward, mut taken) = (Vec::new(), None);
        let mut last_resort = None;
        for hop in hops {
            if taken.is_some_and(|priority| priority < hop.priority) {
                break;
            }
            let is_first = hop.priority == hops[0].priority;
            // A router that falls back on a neighbour tells it not to send the packets back.
            let is_barred = came_from.is_some_and(|(previous, was_first)| {
                previous == hop.to && !(was_first && is_first)
            });
            if is_barred || !self.down.passes(router, hop.to) {
                continue;
            }
            let came_from = self.signalling.then_some((router, is_first));
            let next = Position { router: hop.to, came_from };
            if let Choice::Signalled(ahead) = &mut self.choice
                && ahead.outlook(next).is_withdrawn()
            {
                last_resort.get_or_insert(next);
                continue;
            }
            onward.push(next);
            taken = (!matches!(self.choice, Choice::Any)).then_some(hop.priority);
        }
        if onward.is_empty() {
            // The packet is lost either way, and this leads to the failure that is to blame.
            onward.extend(last_resort);
        }
        onward
    }

    /// The route from `start` that always takes the next hop with the best `score`. It ends where
    /// the packet does, or once it has closed a loop.
    pub fn route<Score: Ord>(
        &mut self,
        start: Position,
        score: impl Fn(Outlook) -> Score,
    ) -> Vec<RouterId> {
        let (mut route, mut at, mut seen) = (vec![start.router], start, HashSet::default());
        while let Some(next) =
            self.onward(at).into_iter().rev().max_by_key(|&next| score(self.outlook(next)))
            && seen.insert((at.router, next.router))
        {
            route.push(next.router);
            at = next;
        }
        route
    }

    /// A route from `start` that arrives, and has a hop for which `is_odd` holds. No route from
    /// `start` may loop.
    pub fn route_with(
        &mut self,
        start: Position,
        is_odd: impl Fn(RouterId, RouterId) -> bool,
    ) -> Option<Vec<RouterId>> {
        let (mut open, mut previous) = (vec![start], HashMap::default());
        while let Some(at) = open.pop() {
            for next in self.onward(at) {
                if !self.outlook(next).arrives() {
                    continue;
                }
                if is_odd(at.router, next.router) {
                    let back = std::iter::successors(Some(at), |at| previous.get(at).copied());
                    let mut route: Vec<_> = back.map(|position| position.router).collect();
                    route.reverse();
                    route.extend(self.route(next, Outlook::arrives));
                    return Some(route);
                }
                previous.entry(next).or_insert_with(|| {
                    open.push(next);
                    at
                });
            }
        }
        None
    }
}
