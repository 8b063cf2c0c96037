//! Whatever comes through the broker, the daemon goes on.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::json;

use crate::start;
use crate::support::{DEMAND_TOPIC, LINK_TOPIC, Peer, eventually, request, sample};

const QUEUED_SAMPLES: usize = 300_000;

#[test]
fn a_flood_sheds_the_oldest_samples_and_starves_neither_admission_nor_failover() {
    // Each message overfills the queue by its first sample, however fast the agent is.
    let filler = r#"{"vpn":"v","class":"c","from":"A","to":"B","mbps":1},"#;
    let (oldest, newest) = (sample("blue", 500.0), sample("red", 200.0));
    let message = format!("[{oldest},{}{newest}]", filler.repeat(QUEUED_SAMPLES - 1));
    let (_site, weir) = start();
    let (mut peer, mut collector) = (Peer::beside(&weir), Peer::beside(&weir));
    std::thread::scope(|scope| {
        let users = scope.spawn(|| {
            let shed = r#"weir_samples_ignored_total{reason="shed"}"#;
            eventually("samples are shed", || weir.metric(shed) > 0.0);
            for call in 0..10 {
                assert_eq!(weir.admit(request(&format!("call{call}"), "blue", 1.0)).0, 201);
            }
            let reply = peer.ask("reserve", json!({ "body": request("mqtt", "blue", 1.0) }));
            assert_eq!(reply["status"], 201);
            peer.publish(LINK_TOPIC, json!({ "link": "C-D", "up": false }), false);
            eventually("the link is left", || weir.tree("spur").0.is_empty());
            eventually("the newest sample is used", || weir.tree("red").1 >= 200.0);
        });
        while !users.is_finished() {
            collector.publish(DEMAND_TOPIC, &message, false);
        }
    });
    assert_eq!(weir.tree("blue").1, 40.0);
}

#[test]
fn a_client_that_would_break_the_embedded_broker_is_hung_up_on() {
    let (_site, weir) = start();
    weir.await_broker(true);
    let connect = |id: &str| [b"\x10\x0d\0\x04MQTT\x04\x02\0\x3c\0\x01", id.as_bytes()].concat();
    let accented_topic = [&connect("c")[..], b"\x30\x04\0\x02\xc3\xa9"].concat();
    for bytes in [accented_topic, connect("#"), connect("#"), connect("#")] {
        let mut client = TcpStream::connect(("127.0.0.1", weir.broker_port())).unwrap();
        client.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        client.write_all(&bytes).unwrap();
        client.read_to_end(&mut Vec::new()).unwrap();
    }
    assert!(!weir.log().contains("panicked"), "{}", weir.log());

    let mut peer = Peer::beside(&weir);
    peer.publish(DEMAND_TOPIC, sample("red", 200.0), false);
    peer.event("overflow");
}
