//! Straight lines whose minimum is nowhere above a class's equivalent capacity.

use crate::model::Mbps;
use crate::scenario::Class;

/// Loads at which a piece is compared with the curve.
const SAMPLES: u32 = 48;
/// A piece this near the curve is not worth splitting.
const CLOSE: f64 = 1e-3;

pub struct Piece {
    pub fixed: f64,
    pub slope: f64,
    loads: [f64; 2],
    /// The greatest share by which it falls short of the curve, and the load at which it does.
    worst: (f64, f64),
}

impl Piece {
    fn new(class: &Class, [least, most]: [f64; 2]) -> Self {
        let (Mbps(fixed), slope) = class.line_below(Mbps(least), Mbps(most));
        let mut worst = (0.0, least);
        for sample in 1..SAMPLES {
            let load = least * (most / least).powf(f64::from(sample) / f64::from(SAMPLES));
            let short = 1.0 - (fixed + slope * load) / class.reserve(Mbps(load)).0;
            if short > worst.0 {
                worst = (short, load);
            }
        }
        Self { fixed, slope, loads: [least, most], worst }
    }
}

/// At most `count` pieces for `loads` from the least to the most, split where they fit worst.
pub fn pieces(class: &Class, loads: [Mbps; 2], count: usize) -> Vec<Piece> {
    let mut pieces = vec![Piece::new(class, loads.map(|load| load.0))];
    while pieces.len() < count {
        let loose = (0..pieces.len()).filter(|&index| pieces[index].worst.0 > CLOSE);
        let Some(index) = loose.max_by_key(|&index| pieces[index].worst.0.to_bits()) else { break };
        let Piece { loads: [least, most], worst: (_, split), .. } = pieces.swap_remove(index);
        pieces.extend([[least, split], [split, most]].map(|loads| Piece::new(class, loads)));
    }
    pieces
}
