//! A layout in which distances follow hop counts: stress, lowered one pair of nodes at a time.

use super::Point;

/// Each node is held against so many of its nearest, and against a sample of the rest.
const NEAR: usize = 60;
const FAR: usize = 100;
const ROUNDS: i32 = 40;
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

/// Unit vectors, of which any run is spread evenly round the circle.
pub fn direction(index: usize) -> Point {
    let (sin, cos) = (index as f64 * GOLDEN_ANGLE).sin_cos();
    [cos, sin]
}

/// The nodes that can be reached from `starts`, nearest first, each with its hops.
pub fn reach(neighbours: &[Vec<usize>], starts: &[usize]) -> Vec<(usize, usize)> {
    let mut seen = vec![false; neighbours.len()];
    starts.iter().for_each(|&start| seen[start] = true);
    let mut found: Vec<_> = starts.iter().map(|&start| (start, 0)).collect();
    let mut next = 0;
    while let Some(&(node, hops)) = found.get(next) {
        for &other in &neighbours[node] {
            if !std::mem::replace(&mut seen[other], true) {
                found.push((other, hops + 1));
            }
        }
        next += 1;
    }
    found
}

/// A link is about one unit long, and the whole lies on its long side.
pub fn lay_out(neighbours: &[Vec<usize>]) -> Vec<Point> {
    let mut pairs = pairs(neighbours);
    let spiral = |node: usize| direction(node).map(|part| part * (node as f64).sqrt());
    let mut points: Vec<_> = (0..neighbours.len()).map(spiral).collect();
    let longest = pairs.iter().map(|pair| pair.2).fold(1.0, f64::max);
    let (first, last) = (longest * longest, 0.05);
    let mut random = 1u64;
    for round in 0..ROUNDS {
        for index in 1..pairs.len() {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            pairs.swap(index, (random >> 33) as usize % (index + 1));
        }
        let pace = first * (last / first).powf(f64::from(round) / f64::from(ROUNDS - 1));
        for &(a, b, wanted) in &pairs {
            let [dx, dy] = [points[a][0] - points[b][0], points[a][1] - points[b][1]];
            let apart = (dx * dx + dy * dy).sqrt().max(1e-9);
            let pull = (pace / (wanted * wanted)).min(1.0) * (apart - wanted) / (2.0 * apart);
            points[a] = [points[a][0] - pull * dx, points[a][1] - pull * dy];
            points[b] = [points[b][0] + pull * dx, points[b][1] + pull * dy];
        }
    }
    level(&points)
}

/// Two nodes, and how far apart they should be.
fn pairs(neighbours: &[Vec<usize>]) -> Vec<(usize, usize, f64)> {
    let count = neighbours.len();
    let stride = count.div_ceil(FAR).max(1);
    let mut pairs = Vec::new();
    for node in 0..count {
        let found = reach(neighbours, &[node]);
        // What cannot be reached is kept about as far off as the whole is wide.
        let mut distances = vec![(count as f64).sqrt(); count];
        found.iter().for_each(|&(other, hops)| distances[other] = hops as f64);
        let near = found.iter().take(NEAR).map(|&(other, _)| other);
        let others = near.chain((node % stride..count).step_by(stride));
        pairs.extend(others.filter(|&it| it != node).map(|it| (node, it, distances[it])));
    }
    pairs
}

/// Turns the points so that their principal axis is horizontal.
fn level(points: &[Point]) -> Vec<Point> {
    let mean = |axis: usize| points.iter().map(|it| it[axis]).sum::<f64>() / points.len() as f64;
    let centre = [mean(0), mean(1)];
    let centred = || points.iter().map(|[x, y]| [x - centre[0], y - centre[1]]);
    let skew: f64 = centred().map(|[x, y]| 2.0 * x * y).sum();
    let stretch: f64 = centred().map(|[x, y]| x * x - y * y).sum();
    let (sin, cos) = (skew.atan2(stretch) / 2.0).sin_cos();
    centred().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}
