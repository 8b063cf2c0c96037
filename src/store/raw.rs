//! Tables as rows of bytes, whatever their types.

use redb::{
    Key, ReadTransaction, ReadableTable, TableDefinition, TableHandle, Value, WriteTransaction,
};

use super::error::Problem;

/// A key and its value.
pub type Row<'a> = (&'a [u8], &'a [u8]);

pub trait RawTable {
    fn title(&self) -> &str;

    fn export(&self, from: &ReadTransaction, each: &mut dyn FnMut(Row<'_>)) -> Result<(), Problem>;

    fn import(&self, into: &WriteTransaction, rows: &[Row<'_>]) -> Result<(), Problem>;
}

impl<K: Key + Cell, V: Cell> RawTable for TableDefinition<'static, K, V> {
    fn title(&self) -> &str {
        self.name()
    }

    fn export(&self, from: &ReadTransaction, each: &mut dyn FnMut(Row<'_>)) -> Result<(), Problem> {
        for row in from.open_table(*self)?.iter()? {
            let (key, value) = row?;
            each((K::as_bytes(&key.value()).as_ref(), V::as_bytes(&value.value()).as_ref()));
        }
        Ok(())
    }

    fn import(&self, into: &WriteTransaction, rows: &[Row<'_>]) -> Result<(), Problem> {
        let mut table = into.open_table(*self)?;
        for &(key, value) in rows {
            if !(K::accepts(key) && V::accepts(value)) {
                return Err(Problem::Damaged(format!("a row does not fit `{}`", self.name())));
            }
            table.insert(K::from_bytes(key), V::from_bytes(value))?;
        }
        Ok(())
    }
}

/// redb panics on bytes that are not of a column's type, so they are checked first.
pub trait Cell: Value + 'static {
    fn accepts(bytes: &[u8]) -> bool {
        Self::fixed_width().is_none_or(|width| width == bytes.len())
    }
}

impl Cell for () {}
impl Cell for u32 {}
impl Cell for u64 {}
impl Cell for &'static [u8] {}

impl Cell for &'static str {
    fn accepts(bytes: &[u8]) -> bool {
        str::from_utf8(bytes).is_ok()
    }
}
