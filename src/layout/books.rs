use crate::graph::ArcId;
use crate::model::Mbps;

/// The room left on each arc. Negative where it is overbooked.
#[derive(Clone)]
pub struct Books {
    pub room: Vec<Mbps>,
}

impl Books {
    pub fn new(limits: &[Mbps]) -> Self {
        Self { room: limits.to_vec() }
    }

    pub fn take(&mut self, hops: impl IntoIterator<Item = (ArcId, Mbps)>) {
        hops.into_iter().for_each(|(arc, amount)| self.room[arc] -= amount);
    }

    pub fn give_back(&mut self, hops: impl IntoIterator<Item = (ArcId, Mbps)>) {
        hops.into_iter().for_each(|(arc, amount)| self.room[arc] += amount);
    }

    pub fn fits(&self, hops: impl IntoIterator<Item = (ArcId, Mbps)>) -> bool {
        hops.into_iter().all(|(arc, amount)| fits(amount, self.room[arc]))
    }

    /// The room that both have.
    pub fn within(&self, other: &Self) -> Self {
        Self {
            room: self.room.iter().zip(&other.room).map(|(&one, &other)| one.min(other)).collect(),
        }
    }

    pub fn is_overbooked(&self, arc: ArcId) -> bool {
        Mbps::ZERO.exceeds(self.room[arc] + Mbps::RESOLUTION)
    }
}

/// Nothing always fits.
pub fn fits(amount: Mbps, room: Mbps) -> bool {
    amount <= Mbps::ZERO || !amount.exceeds(room)
}
