//! Reading and checking requests for bandwidth. Each error begins with the name of its field.

use std::time::Duration;

use serde::de::DeserializeOwned;

use super::failure::Failure;
use super::messages::{AmendRequest, Request};
use crate::admission::{Amendment, Reservation, Span};
use crate::model::{Bps, DemandKey, Mbps, Timestamp, check_name};

/// Ten years: any further, and the time is probably in milliseconds.
pub const HORIZON: Duration = Duration::from_secs(315_360_000);
/// Under `/v1/reservations/`, each means something else.
const UNFIT_IDS: [&str; 3] = [".", "..", "batch"];

pub fn read<Body: DeserializeOwned>(body: &[u8]) -> Result<Body, Failure> {
    serde_json::from_slice(body).map_err(|error| explain::<Body>(body, error))
}

/// How much is asked for, and for when.
pub fn terms(request: &Request, now: Timestamp) -> Result<(Bps, Span), String> {
    let starts = request.starts.map(|time| near("starts", time, now)).transpose()?;
    let ends = end(request.ends, request.ttl_s, starts.unwrap_or(now), now)?;
    Ok((rate(request.mbps)?, Span::new(starts, ends)))
}

pub fn reservation(request: &Request, now: Timestamp) -> Result<Reservation, String> {
    let (rate, span) = terms(request, now)?;
    let id = request.id.clone().ok_or("id: is needed to reserve")?;
    check_name(&id).map_err(|cause| format!("id: {cause}"))?;
    if UNFIT_IDS.contains(&id.as_str()) {
        return Err(format!("id: `{id}` cannot name a reservation in a URL"));
    }
    let demand = DemandKey::new([&request.vpn, &request.class, &request.from, &request.to]);
    Ok(Reservation { id, demand, rate, starts: span.starts(), expires: span.ends() })
}

pub fn amendment(
    request: &AmendRequest,
    held: &Reservation,
    now: Timestamp,
) -> Result<Amendment, String> {
    let from = held.starts.map_or(now, |start| start.max(now));
    let expires = match (request.ends, request.ttl_s) {
        (None, None) if request.mbps.is_none() => {
            return Err("give `mbps`, `ttl_s` or `ends`".into());
        }
        (None, None) => None,
        (Some(_), Some(_)) => return Err(TWO_ENDS.into()),
        (ends, ttl_s) => Some(end(ends.flatten(), ttl_s, from, now)?),
    };
    Ok(Amendment { rate: request.mbps.map(rate).transpose()?, expires })
}

const TWO_ENDS: &str = "ends: give it or `ttl_s`, not both";

fn rate(mbps: Mbps) -> Result<Bps, String> {
    let sound = mbps > Mbps::ZERO && mbps <= Mbps::MAX;
    sound
        .then(|| mbps.ceil())
        .ok_or_else(|| format!("mbps: must be above 0 and at most {}", Mbps::MAX.0))
}

/// `ttl_s` runs `from` that time.
fn end(
    ends: Option<Timestamp>,
    ttl_s: Option<f64>,
    from: Timestamp,
    now: Timestamp,
) -> Result<Option<Timestamp>, String> {
    let (field, end) = match (ends, ttl_s) {
        (None, None) => return Ok(None),
        (Some(_), Some(_)) => return Err(TWO_ENDS.into()),
        (Some(end), None) => ("ends", near("ends", end, now)?),
        (None, Some(ttl)) if (0.001..=HORIZON.as_secs_f64()).contains(&ttl) => {
            ("ttl_s", from + Duration::from_secs_f64(ttl))
        }
        (None, Some(_)) => {
            return Err(format!("ttl_s: must be from 0.001 to {}", HORIZON.as_secs()));
        }
    };
    match end {
        _ if end <= now => Err(format!("{field}: the window ended at {end}, and it is {now}")),
        _ if end <= from => Err(format!("{field}: the window must end after it starts, at {from}")),
        _ => Ok(Some(end)),
    }
}

fn near(field: &str, time: Timestamp, now: Timestamp) -> Result<Timestamp, String> {
    let is_near = time.since(now).max(now.since(time)) <= HORIZON;
    is_near.then_some(time).ok_or_else(|| format!("{field}: must be within ten years of now"))
}

/// Reads the body again to name the field, so that good requests do not pay for tracking it.
#[cold]
fn explain<Body: DeserializeOwned>(body: &[u8], error: serde_json::Error) -> Failure {
    if !error.is_data() {
        return Failure::not_json(&error);
    }
    let json = &mut serde_json::Deserializer::from_slice(body);
    match serde_path_to_error::deserialize::<_, Body>(json) {
        Err(located) => Failure::invalid(located.to_string()),
        Ok(_) => Failure::invalid(error.to_string()),
    }
}
