//! The least spare, as a linear program solved by the alternating direction method of multipliers.
//!
//! Failures meet only in the spare that they share. With the spare held still, each routes its own
//! loads against prices for exceeding it ([`outage`]). Each arc's spare then moves to the level at
//! which the failures' prices add up to its cost ([`relaxation`]). Such prices prove a bound.

mod outage;
mod relaxation;

pub use relaxation::Relaxation;
