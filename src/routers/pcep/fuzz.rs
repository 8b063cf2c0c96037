//! A router that may say anything, for the fuzzer.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use super::decode::decode;
use super::encode::encode;
use super::grants::Errand;
use super::message::{SrpId, Timers};
use super::peer::{Peer, Profile};

/// Plays `bytes` to a new session, a message a second, and counts the messages read.
pub fn hear_pcep(mut bytes: &[u8]) -> usize {
    let profile = Profile {
        router: "A".into(),
        source: Ipv4Addr::new(192, 0, 2, 1),
        timers: Timers { keepalive: 30, dead: 120 },
        timeout: Duration::from_secs(10),
    };
    let mut now = Instant::now();
    let mut peer = Peer::new(profile, 1, SrpId(0), Vec::new(), now);
    let mut messages = 0;
    while let Some(next) = decode(bytes).transpose().filter(|_| !peer.has_ended()) {
        if let Ok((_, length)) = next {
            bytes = &bytes[length..];
            messages += 1;
        }
        peer.handle_message(next.map(|(message, _)| message), now);
        now += Duration::from_secs(1);
        peer.handle_timeout(now);
        while let Some(errand) = peer.poll_errand(now) {
            if let Errand::Reserve(_) = errand {
                peer.handle_verdict(Err("no room".into()), now);
            }
        }
        while let Some(answer) = peer.poll_transmit(now) {
            let written = encode(&answer);
            assert_eq!(usize::from(u16::from_be_bytes([written[2], written[3]])), written.len());
        }
    }
    messages
}
