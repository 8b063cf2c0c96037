//! A network, with its links painted by load or by kind.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::markup::{Markup, SAMPLE, tenths};
use super::placement::{Placement, Position};
use super::{COLOURS, Point, labels};

/// The highest share, the class, the width and the legend. Width repeats what colour says.
const BANDS: [(f64, &str, f64, &str); 7] = [
    (0.0, "idle", 1.2, "unused"),
    (0.25, "l1", 3.0, "to 25%"),
    (0.5, "l2", 3.8, "to 50%"),
    (0.75, "l3", 4.6, "to 75%"),
    (0.9, "l4", 5.4, "to 90%"),
    (1.0, "l5", 6.4, "to 100%"),
    (f64::INFINITY, "l6", 7.6, "over 100%"),
];
/// Between the middles of parallel edges.
const FAN: f64 = 13.0;

/// A later kind is drawn on top, and has its name shown first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Marker {
    #[default]
    Circle,
    Triangle,
    Diamond,
    Square,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub name: String,
    pub position: Option<Position>,
    pub marker: Marker,
    /// Shown under the name.
    pub tooltip: String,
}

/// Shares of what one direction can hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub working: f64,
    pub spare: f64,
}

#[derive(Clone, Debug)]
pub enum Paint {
    /// One share of capacity for the whole edge.
    Share(f64),
    /// From the first end, and from the second.
    Directed([Load; 2]),
    /// Its entry in the legend. Colours are given out in order of first use.
    Category(String),
}

#[derive(Clone, Debug)]
pub struct Edge {
    /// Indices of the map's nodes.
    pub ends: [usize; 2],
    pub paint: Paint,
    /// Times the usual.
    pub width: f64,
    pub dashed: bool,
    pub tooltip: String,
}

impl Edge {
    pub fn new(ends: [usize; 2], paint: Paint) -> Self {
        Self { ends, paint, width: 1.0, dashed: false, tooltip: String::new() }
    }

    fn fullest(&self) -> Option<f64> {
        match self.paint {
            Paint::Share(share) => Some(share),
            Paint::Directed([a, b]) => Some((a.working + a.spare).max(b.working + b.spare)),
            Paint::Category(_) => None,
        }
    }

    fn has_spare(&self) -> bool {
        matches!(self.paint, Paint::Directed([a, b]) if a.spare + b.spare > 0.0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Map {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// For the legend: what each marker means.
    pub markers: Vec<(Marker, String)>,
    /// For the legend: what dashes mean on an edge that is painted by load.
    pub dashes: Option<String>,
}

impl Map {
    pub(super) fn draw(&self, out: &mut Markup) {
        let mut neighbours = vec![Vec::new(); self.nodes.len()];
        for &Edge { ends: [a, b], .. } in &self.edges {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let positions: Vec<_> = self.nodes.iter().map(|node| node.position).collect();
        let Placement { points, size, computed } = Placement::new(&positions, &neighbours);
        // Strokes thin out as the map fills.
        let zoom = (8.0 / (points.len().max(self.edges.len() / 2) as f64).sqrt()).clamp(0.42, 1.0);
        let (radius, categories) = (1.5 + 3.5 * zoom, self.categories());
        let mut edges: Vec<_> = self.edges.iter().zip(self.curves(&points, zoom)).collect();
        edges.sort_by_key(|(edge, _)| edge.fullest().map_or(BANDS.len(), band));
        let mut ranked: Vec<_> = (0..points.len()).collect();
        ranked.sort_by_key(|&node| Reverse((self.nodes[node].marker, neighbours[node].len())));

        let names = ranked.iter().map(|&node| (node, self.nodes[node].name.as_str()));
        let labels = labels::place(names, &points, 0.8 * radius, size);
        let named: BTreeSet<_> = labels.iter().map(|label| label.node).collect();

        let summary = format!("A map of {} nodes and {} links", points.len(), edges.len());
        out.drawing(size, &summary, |out| {
            for (edge, curve) in edges {
                out.nest("g", &[], |out| draw_edge(out, edge, &curve, zoom, &categories));
            }
            for &index in ranked.iter().rev() {
                let Node { name, marker, tooltip, .. } = &self.nodes[index];
                out.nest("g", &[], |out| {
                    out.leaf("title", &[], format!("{name}\n{tooltip}").trim_end());
                    // In a crowd, it must be plain which node a name belongs to.
                    if zoom < 0.7 && *marker == Marker::Circle && !named.contains(&index) {
                        out.stroke(&format!("M{}h0", written(points[index])), "dots faint", radius);
                    } else {
                        draw_marker(out, *marker, points[index], 1.1 * radius);
                    }
                });
            }
            for label in labels {
                out.label(label.at, "name middle", &label.text);
            }
        });
        out.nest("ul", &[("class", &"legend")], |out| self.legend(out, &categories));
        if computed > 0 {
            let all = points.len();
            let note = if computed < all {
                format!("Placed by their links, for want of a position: {computed} of {all} nodes.")
            } else {
                "The layout is computed from the links, and is not geographic.".into()
            };
            out.leaf("figcaption", &[], note);
        }
    }

    /// Each name, with the class of its first edge.
    fn categories(&self) -> Vec<(&str, String)> {
        let mut seen = BTreeSet::new();
        let named = self.edges.iter().filter_map(|edge| match &edge.paint {
            Paint::Category(name) => seen.insert(name).then_some(name.as_str()),
            _ => None,
        });
        named.enumerate().map(|(index, name)| (name, format!("c{}", index % COLOURS))).collect()
    }

    /// By edge. Those between the same nodes fan out.
    fn curves(&self, points: &[Point], zoom: f64) -> Vec<Curve> {
        let pair = |&Edge { ends: [a, b], .. }: &Edge| (a.min(b), a.max(b));
        // The next place in each fan, counted from its middle.
        let mut places = BTreeMap::new();
        self.edges.iter().for_each(|edge| *places.entry(pair(edge)).or_insert(0.5) -= 0.5);
        let curve = |edge: &Edge| {
            let place = places.entry(pair(edge)).or_default();
            let side = if edge.ends[0] < edge.ends[1] { *place } else { -*place };
            *place += 1.0;
            Curve::bowed(edge.ends.map(|end| points[end]), side * FAN * zoom)
        };
        self.edges.iter().map(curve).collect()
    }

    fn legend(&self, out: &mut Markup, categories: &[(&str, String)]) {
        if let Some(highest) = self.edges.iter().filter_map(Edge::fullest).map(band).max() {
            for (_, class, width, meaning) in &BANDS[..=highest.max(BANDS.len() - 2)] {
                out.key(meaning, |out| out.stroke(SAMPLE, class, *width));
            }
        }
        if self.edges.iter().any(Edge::has_spare) {
            out.key("hollow: spare", |out| {
                out.stroke(SAMPLE, "l3", 6.0);
                out.stroke("M12 7H27", "hollow", 3.0);
            });
        }
        let dashed_load = self.edges.iter().any(|edge| edge.dashed && edge.fullest().is_some());
        if let Some(meaning) = self.dashes.as_ref().filter(|_| dashed_load) {
            out.key(meaning, |out| out.stroke(SAMPLE, "l3 dashed", 4.0));
        }
        for (name, class) in categories {
            let is_ours = |edge: &&Edge| matches!(&edge.paint, Paint::Category(it) if it == name);
            let dashed = self.edges.iter().filter(is_ours).all(|edge| edge.dashed);
            out.key(name, |out| out.stroke(SAMPLE, &dashing(class, dashed), 3.0));
        }
        for (marker, meaning) in &self.markers {
            out.key(meaning, |out| draw_marker(out, *marker, [18.0, 7.0], 4.5));
        }
    }
}

fn band(share: f64) -> usize {
    BANDS.iter().position(|band| share <= band.0 * (1.0 + 1e-6)).unwrap_or(0)
}

fn dashing(class: &str, dashed: bool) -> String {
    if dashed { format!("{class} dashed") } else { class.into() }
}

fn draw_edge(out: &mut Markup, edge: &Edge, curve: &Curve, zoom: f64, kinds: &[(&str, String)]) {
    out.leaf("title", &[], &edge.tooltip);
    let scaled = |width: f64| (width * edge.width * zoom).max(0.6);
    let whole = curve.part(0.0, 1.0);
    match &edge.paint {
        Paint::Category(name) => {
            let class = kinds.iter().find(|kind| kind.0 == name).map_or("", |kind| &kind.1);
            out.stroke(&whole, &dashing(class, edge.dashed), scaled(2.6));
        }
        Paint::Share(share) => {
            let (_, class, width, _) = BANDS[band(*share)];
            out.stroke(&whole, &dashing(class, edge.dashed), scaled(width));
        }
        Paint::Directed([forth, back]) => {
            for (load, curve) in [(forth, curve), (back, &curve.reversed())] {
                let held = load.working + load.spare;
                let (_, class, width, _) = BANDS[band(held)];
                let (width, length) = (scaled(width), curve.length());
                let has_tip = held > 0.0 && length > 9.0 * width;
                let end = if has_tip { 0.5 - 1.6 * width / length } else { 0.5 };
                out.stroke(&curve.part(0.0, end), &dashing(class, edge.dashed), width);
                if load.spare > 0.0 {
                    out.stroke(&curve.part(end * load.working / held, end), "hollow", 0.42 * width);
                }
                if has_tip {
                    out.stroke(&curve.tip(end, width), &format!("{class} tip"), 0.0);
                }
            }
        }
    }
}

fn draw_marker(out: &mut Markup, marker: Marker, [x, y]: Point, radius: f64) {
    let corners: &[Point] = match marker {
        Marker::Circle => {
            let [x, y, radius] = [x, y, 0.85 * radius].map(tenths);
            let with = [("cx", &x as _), ("cy", &y as _), ("r", &radius as _)];
            return out.shape("circle", &with);
        }
        Marker::Triangle => &[[0.0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
        Marker::Diamond => &[[0.0, -1.35], [1.35, 0.0], [0.0, 1.35], [-1.35, 0.0]],
        Marker::Square => &[[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]],
    };
    let corner = |[dx, dy]: &Point| written([x + dx * radius, y + dy * radius]);
    let corners: Vec<_> = corners.iter().map(corner).collect();
    out.stroke(&format!("M{}Z", corners.join(" ")), "site", 1.0);
}

fn written([x, y]: Point) -> String {
    format!("{x:.1} {y:.1}")
}

/// A quadratic Bézier curve: its start, its control point and its end.
struct Curve([Point; 3]);

impl Curve {
    /// Its middle is `aside` from the straight line.
    fn bowed([a, b]: [Point; 2], aside: f64) -> Self {
        let [dx, dy] = [b[0] - a[0], b[1] - a[1]];
        let bow = 2.0 * aside / dx.hypot(dy).max(1e-9);
        Self([a, [a[0] + dx / 2.0 - dy * bow, a[1] + dy / 2.0 + dx * bow], b])
    }

    fn reversed(&self) -> Self {
        Self([self.0[2], self.0[1], self.0[0]])
    }

    fn length(&self) -> f64 {
        let [a, _, b] = self.0;
        (b[0] - a[0]).hypot(b[1] - a[1])
    }

    /// The control point of the part between two parameters; if they are equal, the point there.
    fn blossom(&self, u: f64, v: f64) -> Point {
        let weights = [(1.0 - u) * (1.0 - v), u + v - 2.0 * u * v, u * v];
        [0, 1].map(|axis| self.0.iter().zip(weights).map(|(point, by)| point[axis] * by).sum())
    }

    fn part(&self, from: f64, to: f64) -> String {
        let [start, control, end] =
            [(from, from), (from, to), (to, to)].map(|(u, v)| written(self.blossom(u, v)));
        format!("M{start}Q{control} {end}")
    }

    /// An arrowhead from `base` to the middle.
    fn tip(&self, base: f64, width: f64) -> String {
        let ([x, y], point) = (self.blossom(base, base), self.blossom(0.5, 0.5));
        let [dx, dy] = [point[0] - x, point[1] - y];
        let wing = (0.8 * width + 0.6) / dx.hypot(dy);
        let corners = [[x - dy * wing, y + dx * wing], point, [x + dy * wing, y - dx * wing]];
        format!("M{}Z", corners.map(written).join(" "))
    }
}
