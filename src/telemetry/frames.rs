//! From a broker's bytes to packets, in bounded memory.
//!
//! MQTT 3.1.1 has no way to tell a broker how large a message may be. Hanging up on a large one
//! does not help, since a retained one comes again with each subscription. So it is let go by.

use bytes::{Buf, BytesMut};
use rumqttc::{FixedHeader, Packet, PacketType, Publish, QoS};

/// Of a packet that is not a message. The longest has a byte for each filter subscribed to.
const MAX_CONTROL_BYTES: usize = 1 << 16;
const MAX_LENGTH_BYTES: usize = 4;

#[derive(Debug, PartialEq)]
pub enum Frame {
    Whole(Packet),
    /// A message whose payload was over the limit, without that payload.
    Skipped(Publish),
}

#[derive(Debug, thiserror::Error)]
pub enum Garbled {
    #[error("an unexpected {0:?} packet")]
    Unexpected(PacketType),
    #[error("an impossible length")]
    Length,
    #[error("a message at QoS 2")]
    ExactlyOnce,
    #[error(transparent)]
    Packet(#[from] rumqttc::Error),
}

pub struct Framer {
    max_payload: usize,
    /// The message that is going by, and how many bytes of it are still to come.
    skipping: Option<(Publish, usize)>,
}

impl Framer {
    pub fn new(max_payload: usize) -> Self {
        Self { max_payload, skipping: None }
    }

    /// Takes the next frame off `bytes`. Without one, what stays there is less than one packet
    /// within the limit.
    pub fn next(&mut self, bytes: &mut BytesMut) -> Result<Option<Frame>, Garbled> {
        if let Some((message, left)) = self.skipping.take() {
            return Ok(self.skip(message, left, bytes));
        }
        let Some((header, start)) = fixed_header(bytes)? else { return Ok(None) };
        let end = header.frame_length();
        match header.packet_type()? {
            PacketType::Publish => {
                let Some(payload) = payload_offset(bytes, start, end)? else { return Ok(None) };
                if end - payload > self.max_payload {
                    let message = Publish::read(header, bytes.copy_to_bytes(payload))?;
                    return Ok(self.skip(message, end - payload, bytes));
                }
            }
            PacketType::ConnAck
            | PacketType::SubAck
            | PacketType::PubAck
            | PacketType::PingResp => {
                if end > MAX_CONTROL_BYTES {
                    return Err(Garbled::Length);
                }
            }
            other => return Err(Garbled::Unexpected(other)),
        }
        if bytes.len() < end {
            bytes.reserve(end - bytes.len());
            return Ok(None);
        }
        Ok(Some(Frame::Whole(Packet::read(bytes, end)?)))
    }

    fn skip(&mut self, message: Publish, left: usize, bytes: &mut BytesMut) -> Option<Frame> {
        let here = left.min(bytes.len());
        bytes.advance(here);
        if here == left {
            return Some(Frame::Skipped(message));
        }
        self.skipping = Some((message, left - here));
        None
    }
}

/// With its own length, once it is all there.
fn fixed_header(bytes: &[u8]) -> Result<Option<(FixedHeader, usize)>, Garbled> {
    let mut remaining = 0;
    for digit in 0..MAX_LENGTH_BYTES {
        let Some(&byte) = bytes.get(1 + digit) else { return Ok(None) };
        remaining |= usize::from(byte & 0x7f) << (7 * digit);
        if byte & 0x80 == 0 {
            return Ok(Some((FixedHeader::new(bytes[0], digit + 1, remaining), digit + 2)));
        }
    }
    Err(Garbled::Length)
}

/// Where a message's topic and packet id end, once they are there. They begin at `start`.
fn payload_offset(bytes: &[u8], start: usize, end: usize) -> Result<Option<usize>, Garbled> {
    let id_bytes = match rumqttc::qos(bytes[0] >> 1 & 0b11)? {
        QoS::AtMostOnce => 0,
        QoS::AtLeastOnce => 2,
        QoS::ExactlyOnce => return Err(Garbled::ExactlyOnce),
    };
    let Some(&topic_bytes) = bytes[start..].first_chunk() else { return Ok(None) };
    let offset = start + 2 + usize::from(u16::from_be_bytes(topic_bytes)) + id_bytes;
    if offset > end {
        return Err(Garbled::Length);
    }
    Ok((offset <= bytes.len()).then_some(offset))
}

/// For tests and fuzzing. Panics unless `bytes` give the same frames however they are cut into
/// reads, with little held back in between. Returns how many frames they give.
#[cfg(any(test, feature = "internals"))]
pub fn check_mqtt_framing(bytes: &[u8]) -> usize {
    let whole = read_in_steps(bytes, bytes.len().max(1));
    for step in [1, 7] {
        assert_eq!(read_in_steps(bytes, step), whole);
    }
    whole.0.len()
}

#[cfg(any(test, feature = "internals"))]
const TRIAL_LIMIT: usize = 100;

/// The frames, and whether an error ended them.
#[cfg(any(test, feature = "internals"))]
fn read_in_steps(bytes: &[u8], step: usize) -> (Vec<Frame>, bool) {
    let (mut framer, mut held, mut frames) = (Framer::new(TRIAL_LIMIT), BytesMut::new(), vec![]);
    for read in bytes.chunks(step) {
        held.extend_from_slice(read);
        loop {
            match framer.next(&mut held) {
                Ok(Some(frame)) => frames.push(frame),
                Ok(None) => break,
                Err(_) => return (frames, true),
            }
        }
        assert!(held.len() < 2 * MAX_CONTROL_BYTES, "{} bytes are held", held.len());
    }
    (frames, false)
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use rumqttc::PubAck;

    use super::*;

    fn packet() -> impl Strategy<Value = Packet> {
        let size = prop_oneof![0..3 * TRIAL_LIMIT, TRIAL_LIMIT..TRIAL_LIMIT + 2];
        let message = ("[a-z/é]{1,9}", size, 0..3u16, any::<bool>());
        let message = message.prop_map(|(topic, size, pkid, retain)| {
            let qos = if pkid == 0 { QoS::AtMostOnce } else { QoS::AtLeastOnce };
            Packet::Publish(Publish { pkid, retain, ..Publish::new(topic, qos, vec![0x30; size]) })
        });
        let ack = (1..9u16).prop_map(|pkid| Packet::PubAck(PubAck::new(pkid)));
        prop_oneof![4 => message, 1 => ack, 1 => Just(Packet::PingResp)]
    }

    fn written(packets: &[Packet]) -> BytesMut {
        let mut bytes = BytesMut::new();
        for packet in packets {
            packet.write(&mut bytes, usize::MAX).unwrap();
        }
        bytes
    }

    #[test]
    fn a_long_message_goes_by_without_being_held() {
        let long = Publish::new("t", QoS::AtMostOnce, vec![0; 3 << 20]);
        let bytes = written(&[Packet::Publish(long), Packet::PingResp]);
        let skipped = Frame::Skipped(Publish::new("t", QoS::AtMostOnce, ""));
        assert_eq!(read_in_steps(&bytes, 4096).0, [skipped, Frame::Whole(Packet::PingResp)]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn only_payloads_over_the_limit_are_lost(packets in vec(packet(), 0..8), step in 1..400usize) {
            let bytes = written(&packets);
            let expected = packets.into_iter().map(|packet| match packet {
                Packet::Publish(message) if message.payload.len() > TRIAL_LIMIT => {
                    Frame::Skipped(Publish { payload: Default::default(), ..message })
                }
                packet => Frame::Whole(packet),
            });
            prop_assert_eq!(read_in_steps(&bytes, step), (expected.collect(), false));
        }

        #[test]
        fn damage_reads_the_same_however_it_arrives(
            packets in vec(packet(), 1..5),
            damage in vec((0..40usize, any::<u8>()), 1..4),
        ) {
            let mut bytes = written(&packets);
            let length = bytes.len();
            for (at, byte) in damage {
                bytes[at % length] = byte;
            }
            check_mqtt_framing(&bytes);
        }
    }
}
