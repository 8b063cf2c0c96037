//! The ways from one layout to its neighbours.

use super::layout::{Layout, Recut};

impl Layout<'_> {
    /// The streams that change from `first` to `second` get one path along both.
    pub fn extend(&mut self, first: usize, second: usize) -> Recut {
        let joined =
            self.path_along(&[&self.paths[first].arcs[..], &self.paths[second].arcs].concat());
        self.curves.spend(self.paths[first].streams.len());
        let rejoin = |&stream: &usize| {
            let legs = &self.legs[stream];
            let at = legs.windows(2).position(|pair| pair == [first, second])?;
            Some((stream, [&legs[..at], &[joined], &legs[at + 2..]].concat()))
        };
        self.paths[first].streams.iter().filter_map(rejoin).collect()
    }

    /// Two paths become one along the first run of links that they share, with stubs for the rest.
    pub fn contract(&mut self, one: usize, other: usize) -> Recut {
        let [ours, theirs] = [one, other].map(|id| self.paths[id].arcs.clone());
        let meeting = |(at, arc)| Some((at, theirs.iter().position(|their| their == arc)?));
        let Some((here, there)) =
            ours.iter().enumerate().find_map(meeting).filter(|_| one != other)
        else {
            return Vec::new();
        };
        let shared = ours[here..].iter().zip(&theirs[there..]).take_while(|(a, b)| a == b).count();
        let mut recut = Vec::new();
        // No stream rides both, as it would cross a link twice.
        for (id, arcs, start) in [(one, ours, here), (other, theirs, there)] {
            let runs = [&arcs[..start], &arcs[start..start + shared], &arcs[start + shared..]];
            let runs = runs.into_iter().filter(|run| !run.is_empty());
            let pieces: Vec<_> = runs.map(|run| self.path_along(run)).collect();
            for &stream in self.paths[id].streams.iter().filter(|_| pieces.len() > 1) {
                let around: Vec<_> = self.legs[stream].split(|&leg| leg == id).collect();
                recut.push((stream, around.join(&pieces[..])));
            }
        }
        recut
    }

    /// One stream leaves the path `shunned` for the fewest others that are open already.
    pub fn transfer(&self, stream: usize, shunned: usize) -> Recut {
        let route = &self.curves.problem.streams[stream].route;
        self.curves.spend(2 * route.len() * route.len());
        // The best legs to each node of the route.
        let mut best: Vec<Option<Vec<usize>>> = vec![Some(Vec::new())];
        for end in 1..=route.len() {
            let from = |start: usize| {
                let last = self.open_along(&route[start..end]).filter(|&id| id != shunned)?;
                Some((best[start].as_ref()?, last))
            };
            let fewest = (0..end).filter_map(from).min_by_key(|(legs, _)| legs.len());
            best.push(fewest.map(|(legs, last)| [&legs[..], &[last]].concat()));
        }
        best.pop().flatten().map(|legs| (stream, legs)).into_iter().collect()
    }
}
