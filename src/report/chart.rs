//! Lines over a common pair of axes.

use super::COLOURS;
use super::markup::{Markup, SAMPLE};
use super::scale::{extent, number_ticks, round_step, time_ticks};

const SIZE: [f64; 2] = [1000.0, 320.0];
const LEFT: f64 = 72.0;
const RIGHT: f64 = 962.0;
const TOP: f64 = 34.0;
const BOTTOM: f64 = 274.0;
/// Lines differ in their dashes as well as their colour.
const DASHES: [&str; 4] = ["", " long", " dotted", " dashed"];
/// A line with no more points than this shows each.
const FEW_POINTS: usize = 24;

pub struct Line {
    pub name: String,
    /// As x and y. Those that are not finite are left out.
    pub points: Vec<[f64; 2]>,
    /// Drawn as a grey area behind the others.
    pub shaded: bool,
}

impl Line {
    pub fn new(name: impl ToString, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { name: name.to_string(), points: points.into_iter().collect(), shaded: false }
    }

    fn finite(&self) -> impl Iterator<Item = [f64; 2]> {
        self.points.iter().copied().filter(|[x, y]| x.is_finite() && y.is_finite())
    }
}

/// Its x is Unix seconds, shown in UTC. Its y axis always includes zero.
pub struct Chart {
    /// The caption of the y axis.
    pub y: String,
    /// The first is drawn on top.
    pub lines: Vec<Line>,
}

impl Chart {
    pub(super) fn draw(&self, out: &mut Markup) {
        let range =
            |axis: usize| extent(self.lines.iter().flat_map(Line::finite).map(|point| point[axis]));
        let widened = |[low, high]: [f64; 2]| [low, if high > low { high } else { low + 1.0 }];
        let (xs, [low, high]) = (widened(range(0)), range(1));
        let [low, high] = widened([low.min(0.0), high.max(0.0)]);
        let step = round_step(high - low, 6.0);
        let ys = [(low / step).floor() * step, (high / step).ceil() * step];
        let across = |x: f64| LEFT + (RIGHT - LEFT) * (x - xs[0]) / (xs[1] - xs[0]);
        let down = |y: f64| BOTTOM - (BOTTOM - TOP) * (y - ys[0]) / (ys[1] - ys[0]);
        let ticks = time_ticks(xs);

        out.drawing(SIZE, &self.y, |out| {
            out.label([12.0, 16.0], "axis", &self.y);
            out.label([(LEFT + RIGHT) / 2.0, BOTTOM + 40.0], "axis middle", "UTC");
            for (y, text) in number_ticks(ys, step) {
                out.stroke(&format!("M{LEFT} {:.1}H{RIGHT}", down(y)), "grid", 1.0);
                out.label([LEFT - 8.0, down(y) + 4.0], "axis end", &text);
            }
            for (x, text) in ticks {
                out.stroke(&format!("M{:.1} {BOTTOM}v5", across(x)), "idle", 1.0);
                out.label([across(x), BOTTOM + 20.0], "axis middle", &text);
            }
            let mut lines: Vec<_> = self.lines.iter().enumerate().rev().collect();
            lines.sort_by_key(|(_, line)| !line.shaded);
            for (index, line) in lines {
                let points: Vec<_> = line.finite().map(|[x, y]| [across(x), down(y)]).collect();
                out.nest("g", &[], |out| {
                    out.leaf("title", &[], &line.name);
                    trace(out, &points, index, line.shaded.then(|| down(0.0)));
                });
            }
        });
        out.nest("ul", &[("class", &"legend")], |out| {
            for (index, line) in self.lines.iter().enumerate() {
                out.key(&line.name, |out| {
                    if line.shaded {
                        out.stroke("M1 2H27V12H1Z", "area", 0.0);
                    } else {
                        out.stroke(SAMPLE, &class(index), 2.2);
                    }
                });
            }
        });
    }
}

fn class(index: usize) -> String {
    format!("c{}{}", index % COLOURS, DASHES[index % DASHES.len()])
}

/// With a `floor`, the area down to it.
fn trace(out: &mut Markup, points: &[[f64; 2]], index: usize, floor: Option<f64>) {
    let Some([start, _]) = points.first() else { return };
    let steps: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1} {y:.1}")).collect();
    let path = format!("M{}", steps.join(" "));
    if let Some(floor) = floor {
        return out.stroke(&format!("{path}V{floor:.1}H{start:.1}Z"), "area", 0.0);
    }
    out.stroke(&path, &class(index), if index == 0 { 1.8 } else { 1.4 });
    if points.len() <= FEW_POINTS {
        let dots = format!("M{}h0", steps.join("h0M"));
        out.stroke(&dots, &format!("c{} dots", index % COLOURS), 6.0);
    }
}
