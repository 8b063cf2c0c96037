//! The best design of a tiny network with ample links, from every set of trunks that fits.

pub struct Tiny {
    pub links: Vec<(usize, usize)>,
    pub demands: Vec<(usize, usize, f64)>,
    pub limits: Vec<u32>,
    pub transit: Option<usize>,
}

impl Tiny {
    /// Infinite if there is no design. With ample links, splitting gains nothing.
    pub fn optimum(&self) -> f64 {
        let mut paths: Vec<Vec<usize>> = (0..self.limits.len()).map(|node| vec![node]).collect();
        let mut next = 0;
        while let Some(path) = paths.get(next).cloned() {
            for (a, b) in self.links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
                if path.last() == Some(&a) && !path.contains(&b) {
                    paths.push([&path[..], &[b]].concat());
                }
            }
            next += 1;
        }
        paths.retain(|path| path.first() < path.last());
        self.best(&paths, &mut self.limits.clone(), &mut Vec::new())
    }

    fn best(&self, paths: &[Vec<usize>], left: &mut [u32], ends: &mut Vec<[usize; 2]>) -> f64 {
        let Some((path, rest)) = paths.split_first() else { return self.cost(ends) };
        let mut best = self.best(rest, left, ends);
        ends.push([path[0], path[path.len() - 1]]);
        let spokes = ends.iter().flatten().filter(|&&end| Some(end) == self.transit).count();
        if spokes <= 1 && path.iter().all(|&node| left[node] > 0) {
            path.iter().for_each(|&node| left[node] -= 1);
            best = best.min(self.best(rest, left, ends));
            path.iter().for_each(|&node| left[node] += 1);
        }
        ends.pop();
        best
    }

    fn cost(&self, ends: &[[usize; 2]]) -> f64 {
        let hops = |from: usize, to: usize| {
            let mut reached = 1 << from;
            let count = (1..self.limits.len()).find(|_| {
                let pairs = ends.iter().map(|[a, b]| 1 << a | 1 << b);
                reached = pairs.filter(|pair| pair & reached != 0).fold(reached, |all, p| all | p);
                reached >> to & 1 == 1
            });
            count.map_or(f64::INFINITY, |count| count as f64)
        };
        self.demands.iter().map(|&(from, to, load)| load * hops(from, to)).sum()
    }
}
