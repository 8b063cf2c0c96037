/// Rows of differing length in one allocation.
#[derive(Clone, Debug, PartialEq)]
pub struct Jagged<T> {
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T> Jagged<T> {
    pub(super) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn row(&self, row: usize) -> &[T] {
        &self.items[self.bounds[row] as usize..self.bounds[row + 1] as usize]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|row| self.row(row))
    }
}

impl<T, Row: IntoIterator<Item = T>> FromIterator<Row> for Jagged<T> {
    fn from_iter<Rows: IntoIterator<Item = Row>>(rows: Rows) -> Self {
        let rows = rows.into_iter();
        // A guess at both sizes spares a failover most of its time in the allocator.
        let guess = rows.size_hint().1.unwrap_or(0);
        let (mut bounds, mut items) =
            (Vec::with_capacity(guess + 1), Vec::with_capacity(4 * guess));
        bounds.push(0);
        for row in rows {
            items.extend(row);
            bounds.push(items.len() as u32);
        }
        bounds.shrink_to_fit();
        items.shrink_to_fit();
        Self { bounds, items }
    }
}
