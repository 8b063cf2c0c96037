//! The paths that exist, the streams that ride them, and the max-min fair capacity of each.

use std::collections::{BTreeSet, BinaryHeap};
use std::mem;
use std::rc::Rc;

use foldhash::HashMap;

use super::curve::{Curves, Grant};
use crate::graph::ArcId;

/// A path that refuses less than this share of what a stream aims for is not what holds it back.
const BLAMELESS: f64 = 0.02;

/// New legs for some streams, each named once.
pub type Recut = Vec<(usize, Vec<usize>)>;

/// A run of links. It is open while it has streams; two paths never share one run.
#[derive(Clone)]
pub struct Path {
    pub arcs: Rc<[ArcId]>,
    /// Ascending.
    pub streams: Vec<usize>,
    pub grant: Option<Grant>,
}

impl Path {
    pub fn bps(&self) -> u64 {
        self.grant.as_ref().map_or(0, Grant::bps)
    }
}

#[derive(Clone)]
pub struct Layout<'a> {
    pub curves: &'a Curves<'a>,
    pub paths: Vec<Path>,
    ids: HashMap<Rc<[ArcId]>, usize>,
    /// By stream, the paths that it rides, in order.
    pub legs: Vec<Vec<usize>>,
    /// By arc, the open paths.
    pub crossing: Vec<Vec<usize>>,
    /// By arc, in bit/s.
    free: Vec<i128>,
    pub cost: f64,
    /// The hops beyond the limit, over all streams.
    pub excess: usize,
    /// The grants replaced since the layout was last sound.
    journal: Vec<(usize, Option<Grant>)>,
}

impl<'a> Layout<'a> {
    /// Streams stay on one path between the arcs that are `joined`. No path has capacity yet.
    pub fn new(curves: &'a Curves<'a>, joined: &dyn Fn(ArcId, ArcId) -> bool) -> Self {
        let problem = curves.problem;
        let mut layout = Self {
            curves,
            paths: Vec::new(),
            ids: HashMap::default(),
            legs: vec![Vec::new(); problem.streams.len()],
            crossing: vec![Vec::new(); problem.limits.len()],
            free: problem.limits.iter().map(|&limit| limit.into()).collect(),
            cost: 0.0,
            excess: 0,
            journal: Vec::new(),
        };
        for (id, stream) in problem.streams.iter().enumerate() {
            let runs = stream.route.chunk_by(|&one, &next| joined(one, next));
            let legs = runs.map(|run| layout.path_along(run)).collect();
            layout.swap(&mut vec![(id, legs)]);
        }
        layout
    }

    pub fn path_along(&mut self, arcs: &[ArcId]) -> usize {
        self.ids.get(arcs).copied().unwrap_or_else(|| {
            self.paths.push(Path { arcs: arcs.into(), streams: Vec::new(), grant: None });
            self.ids.insert(arcs.into(), self.paths.len() - 1);
            self.paths.len() - 1
        })
    }

    pub fn open_along(&self, arcs: &[ArcId]) -> Option<usize> {
        self.ids.get(arcs).copied().filter(|&id| !self.paths[id].streams.is_empty())
    }

    pub fn open(&self) -> Vec<usize> {
        (0..self.paths.len()).filter(|&id| !self.paths[id].streams.is_empty()).collect()
    }

    /// Trades the streams' legs for those of `recut`, so that a second call undoes the first.
    /// Capacities are left as they were.
    pub fn swap(&mut self, recut: &mut Recut) {
        let problem = self.curves.problem;
        for (stream, legs) in recut {
            mem::swap(&mut self.legs[*stream], legs);
            let (old, new) = (&*legs, &self.legs[*stream]);
            self.curves.spend(4 * (old.len() + new.len()));
            self.cost += problem.streams[*stream].weight * (new.len() as f64 - old.len() as f64);
            self.excess += new.len().saturating_sub(problem.max_hops);
            self.excess -= old.len().saturating_sub(problem.max_hops);
            for &id in old.iter().filter(|id| !new.contains(id)) {
                let Path { arcs, streams, .. } = &mut self.paths[id];
                streams.remove(streams.partition_point(|other| other < stream));
                if streams.is_empty() {
                    self.cost -= problem.path_link_cost * arcs.len() as f64;
                    arcs.iter().for_each(|&arc| self.crossing[arc].retain(|&other| other != id));
                }
            }
            for &id in new.iter().filter(|id| !old.contains(id)) {
                let Path { arcs, streams, .. } = &mut self.paths[id];
                if streams.is_empty() {
                    self.cost += problem.path_link_cost * arcs.len() as f64;
                    arcs.iter().for_each(|&arc| self.crossing[arc].push(id));
                }
                streams.insert(streams.partition_point(|other| other < stream), *stream);
            }
        }
    }

    /// Makes the change if capacities can be found that keep every stream within its limit.
    pub fn attempt(&mut self, mut recut: Recut) -> bool {
        self.journal.clear();
        let mut changed = BTreeSet::new();
        for (stream, new) in &recut {
            let old = &self.legs[*stream];
            changed.extend(old.iter().chain(new).filter(|id| old.contains(id) != new.contains(id)));
        }
        let changed: Vec<usize> = changed.into_iter().collect();
        self.swap(&mut recut);
        let fits = (self.resize(&changed) && self.share(&changed, 1.0, true)) || {
            // Neighbours may hold more than they need now.
            let arcs = changed.iter().flat_map(|&id| self.paths[id].arcs.iter());
            let mut near: Vec<_> = arcs.flat_map(|&arc| &self.crossing[arc]).copied().collect();
            near.extend(self.journal.iter().map(|entry| entry.0));
            near.sort_unstable();
            near.dedup();
            self.lower(&near) && self.share(&near, 1.0, true)
        };
        if !fits {
            self.swap(&mut recut);
            self.roll_back();
        }
        fits
    }

    /// Gives every path its first capacity. Says whether the links hold them and the limits are met.
    pub fn allocate(&mut self) -> bool {
        let open = self.open();
        self.resize(&open) && self.share(&open, 1.0, false)
    }

    /// Shares the links out afresh, if that meets the limits, and then goes on towards `aim` of them.
    pub fn settle(&mut self, aim: f64) {
        self.journal.clear();
        let open = self.open();
        if !(self.lower(&open) && self.share(&open, 1.0, true)) {
            self.roll_back();
        }
        self.share(&open, aim, false);
    }

    pub fn overfull(&self) -> Option<ArcId> {
        self.free.iter().position(|&free| free < 0).map(ArcId::new)
    }

    /// The arc of a stream's route with the least capacity left.
    pub fn tightest(&self, stream: usize) -> ArcId {
        let route = &self.curves.problem.streams[stream].route;
        route.iter().fold(
            route[0],
            |least, &arc| if self.free[arc] < self.free[least] { arc } else { least },
        )
    }

    /// Puts paths whose streams changed at their floors, and says whether those fit.
    fn resize(&mut self, paths: &[usize]) -> bool {
        for &id in paths {
            let Path { arcs, streams, .. } = &self.paths[id];
            let ceiling = arcs.iter().map(|&arc| self.curves.problem.limits[arc]).min();
            let ceiling = ceiling.filter(|_| !streams.is_empty());
            self.regrant(id, ceiling.map(|ceiling| self.curves.least(streams, ceiling)));
        }
        self.fit(paths)
    }

    fn lower(&mut self, paths: &[usize]) -> bool {
        for &id in paths {
            self.regrant(id, self.paths[id].grant.as_ref().map(|grant| self.curves.lowered(grant)));
        }
        self.fit(paths)
    }

    fn fit(&self, paths: &[usize]) -> bool {
        paths.iter().all(|&id| self.paths[id].arcs.iter().all(|&arc| self.free[arc] >= 0))
    }

    /// Max-min fairness: of the streams on `paths`, the worst served gets the next step of capacity,
    /// until each is within `aim` of its limit or can get no more. Says whether all got there; if
    /// `hasty`, as soon as one cannot.
    fn share(&mut self, paths: &[usize], aim: f64, hasty: bool) -> bool {
        let (mut waiting, mut served) = (BinaryHeap::new(), true);
        let mut queued = vec![false; self.legs.len()];
        self.curves.spend(queued.len() / 64);
        paths.iter().for_each(|&id| self.enqueue(id, aim, &mut waiting, &mut queued));
        while let Some((bits, stream)) = waiting.pop() {
            let distress = self.distress(stream);
            if distress > aim && distress.to_bits() < bits {
                waiting.push((distress.to_bits(), stream));
                continue;
            }
            queued[stream] = false;
            if distress <= aim {
                continue;
            }
            match self.relief(stream, aim) {
                Some((id, grant)) => {
                    self.regrant(id, Some(grant));
                    // More room can let in a large call that shuts out small ones.
                    self.enqueue(id, aim, &mut waiting, &mut queued);
                }
                None if hasty => return false,
                None => served = false,
            }
        }
        served
    }

    fn enqueue(
        &self,
        path: usize,
        aim: f64,
        waiting: &mut BinaryHeap<(u64, usize)>,
        queued: &mut [bool],
    ) {
        for &stream in &self.paths[path].streams {
            let distress = if queued[stream] { 0.0 } else { self.distress(stream) };
            if distress > aim {
                queued[stream] = true;
                // Non-negative floats sort like their bits.
                waiting.push((distress.to_bits(), stream));
            }
        }
    }

    /// A stream's blocking as a share of its limit.
    fn distress(&self, stream: usize) -> f64 {
        self.curves.spend(2 + self.legs[stream].len());
        let class = self.curves.problem.streams[stream].class;
        let grants = self.legs[stream].iter().filter_map(|&id| self.paths[id].grant.as_ref());
        grants.fold(0.0, |lost, grant| lost + (1.0 - lost) * grant.blocking(class))
            / self.curves.limit(class)
    }

    /// One more step for the stream's leg that refuses most for the scarcity of its links.
    fn relief(&self, stream: usize, aim: f64) -> Option<(usize, Grant)> {
        let (legs, class) = (&self.legs[stream], self.curves.problem.streams[stream].class);
        let blameless = BLAMELESS * aim * self.curves.limit(class) / legs.len() as f64;
        let candidate = |&id: &usize| {
            let Path { arcs, grant, .. } = &self.paths[id];
            let grant = grant.as_ref()?;
            let (step, blocking) = (i128::from(grant.next_step()), grant.blocking(class));
            let helps =
                step > 0 && blocking > blameless && arcs.iter().all(|&arc| self.free[arc] >= step);
            let scarcity =
                || arcs.iter().map(|&arc| 1.0 / self.free[arc] as u64 as f64).sum::<f64>();
            helps.then(|| (blocking / scarcity(), id, grant))
        };
        self.curves.spend(20);
        let (_, id, grant) =
            legs.iter().filter_map(candidate).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((id, self.curves.raised(grant)))
    }

    fn regrant(&mut self, id: usize, grant: Option<Grant>) {
        let old = self.replace(id, grant);
        self.journal.push((id, old));
    }

    fn roll_back(&mut self) {
        while let Some((id, grant)) = self.journal.pop() {
            self.replace(id, grant);
        }
    }

    fn replace(&mut self, id: usize, grant: Option<Grant>) -> Option<Grant> {
        self.curves.spend(6);
        let path = &mut self.paths[id];
        let (before, old) = (path.bps(), mem::replace(&mut path.grant, grant));
        let freed = i128::from(before) - i128::from(path.bps());
        path.arcs.iter().for_each(|&arc| self.free[arc] += freed);
        old
    }
}
