use std::time::SystemTime;

use crate::model::Timestamp;

pub fn now() -> Timestamp {
    Timestamp::default() + SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
