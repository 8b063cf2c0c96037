//! Links, and the streams of calls that cross them.

use super::lane::Lane;
use super::reduced_load::{self, Losses, Stream};
use super::resource::{self, Approximation, Link};

/// A network in which a call that does not fit is lost. Capacities and sizes share any one unit.
#[derive(Debug, Default)]
pub struct LossNetwork {
    links: Vec<Link>,
    lanes: Vec<Lane>,
    streams: Vec<Stream>,
}

#[derive(Clone, Copy, Debug)]
pub struct LaneId(usize);

impl LossNetwork {
    /// Links are numbered from 0, in this order.
    pub fn new(capacities: impl IntoIterator<Item = f64>) -> Self {
        Self { links: capacities.into_iter().map(Link::new).collect(), ..Self::default() }
    }

    /// Adds Poisson calls that take `size` on every link of `path`, and numbers their stream.
    #[cfg_attr(not(any(test, feature = "internals")), expect(dead_code))]
    pub fn add_stream(&mut self, path: &[usize], size: f64, erlangs: f64) -> usize {
        let lanes: Vec<_> = path.iter().map(|&link| self.add_lane(link, Lane::of(size))).collect();
        self.offer(&lanes, erlangs, 0.0)
    }

    /// Opens `link` to calls that may have a reservation on top of its capacity.
    pub fn add_lane(&mut self, link: usize, lane: Lane) -> LaneId {
        let (on_link, lanes) = (&mut self.links[link].lanes, &mut self.lanes);
        // Without a reservation, nothing tells calls of one width apart.
        let twin = |width| on_link.iter().copied().find(|&id| lanes[id].width() == Some(width));
        LaneId(lane.width().and_then(twin).unwrap_or_else(|| {
            on_link.push(lanes.len());
            lanes.push(lane);
            lanes.len() - 1
        }))
    }

    /// A lane with nothing beyond its reservation.
    pub fn add_trunk(&mut self, lane: Lane) -> LaneId {
        self.links.push(Link::new(0.0));
        self.add_lane(self.links.len() - 1, lane)
    }

    /// Adds Poisson calls that need room in all of `lanes`, and numbers their stream. `retry` is
    /// the share of blocked attempts that are made again.
    pub fn offer(&mut self, lanes: &[LaneId], erlangs: f64, retry: f64) -> usize {
        self.streams.push(Stream { lanes: lanes.iter().map(|id| id.0).collect(), erlangs, retry });
        self.streams.len() - 1
    }

    pub fn losses(&self, approximation: Approximation) -> Losses {
        let (mut users, mut offered) =
            (vec![Vec::new(); self.lanes.len()], vec![0.0; self.lanes.len()]);
        for (id, stream) in self.streams.iter().enumerate() {
            for &lane in &stream.lanes {
                users[lane].push(id);
                offered[lane] += stream.erlangs;
            }
        }
        let resources = resource::divide(&self.links, &self.lanes, &users, &offered, approximation);
        reduced_load::solve(resources, &self.streams, &users)
    }
}
