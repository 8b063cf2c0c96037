//! Where each node of a map is drawn.

use std::collections::BTreeMap;

use super::Point;
use super::scale::extent;
use super::stress::{direction, lay_out, reach};

const WIDTH: f64 = 1000.0;
const TALLEST: f64 = 760.0;
const MARGIN: f64 = 44.0;
const SMOOTHING_ROUNDS: usize = 200;

/// One map should keep to one kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    /// In degrees.
    Globe { lon: f64, lat: f64 },
    /// In any one unit, with y upwards.
    Plane { x: f64, y: f64 },
}

pub struct Placement {
    pub points: Vec<Point>,
    pub size: [f64; 2],
    /// How many nodes are not at a position of their own.
    pub computed: usize,
}

impl Placement {
    pub fn new(positions: &[Option<Position>], neighbours: &[Vec<usize>]) -> Self {
        let given = project(positions);
        let known: Vec<_> = given.iter().flatten().copied().collect();
        // A few positions say too little about where the rest belong.
        let (points, computed) = if 4 * known.len() < given.len() || breadth(&known) == 0.0 {
            (lay_out(neighbours), given.len())
        } else {
            (fill_in(&given, neighbours, breadth(&known)), given.len() - known.len())
        };
        let (mut points, size) = fit(&points);
        separate(&mut points);
        Self { points, size, computed }
    }
}

fn bounds(points: &[Point]) -> [[f64; 2]; 2] {
    [0, 1].map(|axis| extent(points.iter().map(|point| point[axis])))
}

fn breadth(points: &[Point]) -> f64 {
    let [[left, right], [top, bottom]] = bounds(points);
    (right - left).max(bottom - top)
}

/// Equirectangular, true at the middle latitude. The globe is cut at the widest gap between nodes,
/// so that a network across the Pacific stays whole.
fn project(positions: &[Option<Position>]) -> Vec<Option<Point>> {
    let on_globe = positions.iter().filter_map(|position| match *position {
        Some(Position::Globe { lon, lat }) => Some((lon, lat)),
        _ => None,
    });
    let (mut lons, lats): (Vec<_>, Vec<_>) = on_globe.unzip();
    lons.sort_by(f64::total_cmp);
    let before = lons.last().map(|last| last - 360.0).into_iter().chain(lons.iter().copied());
    let gaps = before.zip(&lons).map(|(before, &lon)| (lon - before, lon));
    let west = gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, lon)| lon);
    let [south, north] = extent(lats);
    let narrowing = south.midpoint(north).to_radians().cos().max(0.1);
    let flatten = |position| match position {
        Position::Globe { lon, lat } => [(lon - west).rem_euclid(360.0) * narrowing, -lat],
        Position::Plane { x, y } => [x, -y],
    };
    let is_finite = |[x, y]: &Point| x.is_finite() && y.is_finite();
    positions.iter().map(|position| position.map(flatten).filter(is_finite)).collect()
}

/// Puts a node without a position among its neighbours, or below the map if it leads to none.
fn fill_in(given: &[Option<Point>], neighbours: &[Vec<usize>], span: f64) -> Vec<Point> {
    let anchors: Vec<_> = (0..given.len()).filter(|&node| given[node].is_some()).collect();
    let free = reach(neighbours, &anchors).split_off(anchors.len());
    let mut points = given.to_vec();
    for &(node, _) in std::iter::repeat_n(&free, SMOOTHING_ROUNDS).flatten() {
        let around = || neighbours[node].iter().filter_map(|&other| points[other]);
        let count = around().count() as f64;
        // The nudge keeps a leaf off its parent, and twins off each other.
        let nudge = direction(node).map(|part| part * span / 60.0 / (count * count));
        let mean = |axis: usize| around().map(|point| point[axis]).sum::<f64>() / count;
        points[node] = Some([mean(0) + nudge[0], mean(1) + nudge[1]]);
    }

    let stranded: Vec<_> = (0..given.len()).filter(|&node| points[node].is_none()).collect();
    let renumber = |&node: &usize| -> Vec<_> {
        neighbours[node].iter().filter_map(|other| stranded.binary_search(other).ok()).collect()
    };
    let island = lay_out(&Vec::from_iter(stranded.iter().map(renumber)));
    let [[left, _], [_, bottom]] = bounds(&Vec::from_iter(points.iter().flatten().copied()));
    let [[x0, _], [y0, _]] = bounds(&island);
    let scale = span / (4.0 * breadth(&island)).max(25.0);
    for (&node, [x, y]) in stranded.iter().zip(island) {
        points[node] = Some([left + (x - x0) * scale, bottom + span / 25.0 + (y - y0) * scale]);
    }
    points.into_iter().flatten().collect()
}

fn fit(points: &[Point]) -> (Vec<Point>, [f64; 2]) {
    let [[left, right], [top, bottom]] = bounds(points);
    // A handful of nodes needs no whole page.
    let tallest = (120.0 * (points.len() as f64).sqrt()).min(TALLEST);
    let scale = ((WIDTH - 2.0 * MARGIN) / (right - left)).min(tallest / (bottom - top));
    let scale = if scale.is_finite() { scale } else { 1.0 };
    let place = |&[x, y]: &Point| {
        [WIDTH / 2.0 + (x - left.midpoint(right)) * scale, MARGIN + (y - top) * scale]
    };
    (points.iter().map(place).collect(), [WIDTH, (bottom - top) * scale + 2.0 * MARGIN])
}

/// Winds the nodes of one site round it, so that each can be seen.
fn separate(points: &mut [Point]) {
    let step = if points.len() > 200 { 4.0 } else { 11.0 };
    let mut crowds = BTreeMap::new();
    for point in points {
        let earlier = crowds.entry(point.map(|part| (part / 2.0).round() as i64)).or_insert(0);
        let (away, [dx, dy]) = (step * (*earlier as f64).sqrt(), direction(*earlier));
        let away = away.min(MARGIN - 8.0);
        *point = [point[0] + away * dx, point[1] + away * dy];
        *earlier += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chain(count: usize) -> Vec<Vec<usize>> {
        let beside = |node: usize| (0..count).filter(|other| other.abs_diff(node) == 1).collect();
        (0..count).map(beside).collect()
    }

    #[test]
    fn the_pacific_is_not_cut_and_a_node_without_a_position_goes_between_its_neighbours() {
        let at = |lon| Some(Position::Globe { lon, lat: 35.0 });
        let Placement { points, computed, .. } =
            Placement::new(&[at(140.0), None, at(-122.0)], &chain(3));
        assert!(points.is_sorted_by(|west, east| west[0] + 300.0 < east[0]), "{points:?}");
        assert_eq!(computed, 1);
    }

    #[test]
    fn a_chain_without_positions_is_laid_out_straight_and_within_the_frame() {
        for count in [0, 1, 2, 30] {
            let Placement { points, size, .. } = Placement::new(&vec![None; count], &chain(count));
            assert!(points.is_sorted_by_key(|it| it[0]) || points.is_sorted_by_key(|it| -it[0]));
            let inside = |[x, y]: &Point| (0.0..size[0]).contains(x) && (0.0..size[1]).contains(y);
            assert!(points.iter().all(inside), "{points:?}");
        }
    }
}
