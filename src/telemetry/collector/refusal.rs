//! Why a rule made nothing of a field that it takes.

use std::borrow::Cow;

use super::point::{Quoted, Value};
use crate::telemetry::discard::Discard;

pub struct Refusal(pub Discard, pub Cow<'static, str>);

impl Refusal {
    pub fn unnamed(why: String) -> Self {
        Self(Discard::Unnamed, why.into())
    }

    pub fn bad(value: &Value<'_>, expected: &str) -> Self {
        Self(Discard::BadValue, format!("{} is not {expected}", Quoted(&value.text())).into())
    }
}

impl From<Discard> for Refusal {
    fn from(reason: Discard) -> Self {
        Self(reason, reason.meaning().into())
    }
}
