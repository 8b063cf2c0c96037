//! A rule as a `note` action, which a switch keeps and ignores. Names reach a flow only this way,
//! in hexadecimal.

use crate::model::Rule;

/// A switch pads the action to a multiple of 8 bytes, of which its header takes 10.
const HEADER_BYTES: usize = 10;

/// Padded already, so that it is printed as it was written.
pub fn encode(rule: &Rule) -> Result<String, String> {
    let mut bytes = serde_json::to_vec(rule).map_err(|error| error.to_string())?;
    bytes.resize((HEADER_BYTES + bytes.len()).next_multiple_of(8) - HEADER_BYTES, b' ');
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    let octets = bytes.iter().flat_map(|byte| ['.', digit(byte >> 4), digit(byte & 0xf)]);
    Ok("note:".chars().chain(octets.skip(1)).collect())
}

pub fn decode(action: &str) -> Option<Rule> {
    let octets = action.strip_prefix("note:")?.split('.');
    let bytes: Option<Vec<u8>> = octets.map(|octet| u8::from_str_radix(octet, 16).ok()).collect();
    serde_json::from_slice(&bytes?).ok()
}
