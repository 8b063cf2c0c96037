//! The only module that knows bincode.

use bincode::config::{Config, standard};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Goes up with any change that would have an existing file misread.
pub const FORMAT: u32 = 1;

/// Keeps a wrong length prefix from exhausting memory.
const MAX_RECORD_BYTES: usize = 1 << 30;

fn config() -> impl Config {
    standard().with_limit::<MAX_RECORD_BYTES>()
}

pub fn encode(record: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(record, config()).expect("records are plain data")
}

pub fn decode<Record: DeserializeOwned>(bytes: &[u8]) -> Result<Record, String> {
    match bincode::serde::decode_from_slice(bytes, config()) {
        Ok((record, used)) if used == bytes.len() => Ok(record),
        Ok(_) => Err("a record is longer than its fields".into()),
        Err(error) => Err(format!("a record cannot be read: {error}")),
    }
}
