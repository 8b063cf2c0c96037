//! As many names beside their nodes as can be read.

use super::Point;

const HEIGHT: f64 = 13.0;
const LONGEST: usize = 28;
/// Of all names together. More would hide the links.
const TOTAL_WIDTH: f64 = 4200.0;

pub struct Label {
    pub node: usize,
    pub text: String,
    /// The middle of its baseline.
    pub at: Point,
}

struct Patch {
    centre: Point,
    reach: [f64; 2],
}

impl Patch {
    fn touches(&self, other: &Self) -> bool {
        (0..2).all(|axis| {
            (self.centre[axis] - other.centre[axis]).abs() < self.reach[axis] + other.reach[axis]
        })
    }

    fn is_within(&self, size: [f64; 2]) -> bool {
        (0..2).all(|axis| {
            (self.reach[axis]..size[axis] - self.reach[axis]).contains(&self.centre[axis])
        })
    }
}

/// Takes the `names` in order, and leaves out any that would cover a node or an earlier name.
pub fn place<'a>(
    names: impl IntoIterator<Item = (usize, &'a str)>,
    nodes: &[Point],
    radius: f64,
    size: [f64; 2],
) -> Vec<Label> {
    let mut taken: Vec<_> =
        nodes.iter().map(|&centre| Patch { centre, reach: [radius; 2] }).collect();
    let mut room = TOTAL_WIDTH;
    let fit = |(node, name): (usize, &str)| {
        if room <= 0.0 {
            return None;
        }
        let (text, [x, y]) = (shortened(name), nodes[node]);
        let reach = [text.chars().map(width).sum::<f64>() / 2.0 + 2.0, HEIGHT / 2.0];
        let [aside, above] = reach.map(|half| half + radius + 2.0);
        let sides = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
        let patch = |[right, down]: [i8; 2]| Patch {
            centre: [x + aside * f64::from(right), y + above * f64::from(down)],
            reach,
        };
        let is_free = |it: &Patch| it.is_within(size) && !taken.iter().any(|old| old.touches(it));
        let patch = sides.into_iter().map(patch).find(is_free)?;
        let at = [patch.centre[0], patch.centre[1] + 4.0];
        taken.push(patch);
        room -= 2.0 * reach[0];
        Some(Label { node, text, at })
    };
    names.into_iter().filter_map(fit).collect()
}

fn shortened(name: &str) -> String {
    match name.chars().nth(LONGEST) {
        Some(_) => name.chars().take(LONGEST - 1).chain(['…']).collect(),
        None => name.into(),
    }
}

/// A generous guess, since the font is the reader's.
fn width(c: char) -> f64 {
    match c {
        'i' | 'j' | 'l' | 'I' | ' ' | '.' | ',' | '-' => 4.0,
        'm' | 'w' | 'M' | 'W' | '\u{1100}'.. => 11.0,
        _ if c.is_uppercase() => 8.0,
        _ => 6.6,
    }
}
