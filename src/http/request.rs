//! Reading and checking a request for bandwidth.

use std::time::Duration;

use axum::http::StatusCode;
use serde::de::DeserializeOwned;

use super::failure::Failure;
use super::messages::Request;
use crate::admission::Reservation;
use crate::model::{DemandKey, Mbps, Timestamp, check_name};

/// Ten years. A reservation with no end has no `ttl_s`.
const MAX_TTL_S: f64 = 315_360_000.0;

pub fn read<Body: DeserializeOwned>(body: &[u8]) -> Result<Body, Failure> {
    serde_json::from_slice(body).map_err(|error| explain::<Body>(body, error))
}

pub fn parse(body: &[u8]) -> Result<Request, Failure> {
    let request: Request = read(body)?;
    if !(request.mbps > Mbps::ZERO && request.mbps <= Mbps::MAX) {
        return Err(Failure::invalid(format!("mbps: must be above 0 and at most {}", Mbps::MAX.0)));
    }
    if request.ttl_s.is_some_and(|ttl| !(0.001..=MAX_TTL_S).contains(&ttl)) {
        return Err(Failure::invalid(format!("ttl_s: must be from 0.001 to {MAX_TTL_S}")));
    }
    Ok(request)
}

/// What a parsed request would reserve.
pub fn reservation(request: &Request, now: Timestamp) -> Result<Reservation, Failure> {
    let id = request.id.clone().ok_or_else(|| Failure::invalid("missing field `id`"))?;
    check_name(&id).map_err(|cause| Failure::invalid(format!("id: {cause}")))?;
    if id == "." || id == ".." {
        return Err(Failure::invalid("id: `.` and `..` cannot be part of a URL"));
    }
    Ok(Reservation {
        id,
        demand: DemandKey::new([&request.vpn, &request.class, &request.from, &request.to]),
        rate: request.mbps.ceil(),
        starts: None,
        expires: request.ttl_s.map(|ttl| now + Duration::from_secs_f64(ttl)),
    })
}

/// Reads the body again to name the field, so that good requests do not pay for tracking it.
#[cold]
fn explain<Body: DeserializeOwned>(body: &[u8], error: serde_json::Error) -> Failure {
    if !error.is_data() {
        return Failure::new(StatusCode::BAD_REQUEST, "invalid", format!("not JSON: {error}"));
    }
    let json = &mut serde_json::Deserializer::from_slice(body);
    match serde_path_to_error::deserialize::<_, Body>(json) {
        Err(located) => Failure::invalid(located.to_string()),
        Ok(_) => Failure::invalid(error.to_string()),
    }
}
