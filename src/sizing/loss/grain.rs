//! The lattice on which a link's occupancy lies.

use super::lane::Lane;

/// The greatest amount of which every draw is a multiple; 0 if there is none to speak of.
pub fn grain(lanes: &[Lane]) -> f64 {
    let amounts = lanes.iter().map(|lane| Some([lane.pitch()?, lane.first_draw()]));
    let Some(amounts) = amounts.collect::<Option<Vec<_>>>() else { return 0.0 };
    let largest = amounts.as_flattened().iter().copied().fold(0.0, f64::max);
    let rounding = 1e-9 * largest;
    let euclid = |mut one: f64, mut other: f64| {
        while other > rounding {
            (one, other) = (other, (one - other * (one / other).round()).abs());
        }
        // Sheds the error that the remainders gathered.
        largest / (largest / one).round()
    };
    let grain = amounts.into_iter().flatten().fold(largest, euclid);
    if grain > 100.0 * rounding { grain } else { 0.0 }
}

/// `amount` in cells: a whole number if only rounding keeps it from being one.
pub fn in_cells(amount: f64, cell: f64) -> f64 {
    let cells = amount / cell;
    if (cells - cells.round()).abs() < 1e-7 { cells.round() } else { cells }
}
