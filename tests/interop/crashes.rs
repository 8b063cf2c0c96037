//! Kills the daemon and its broker at random under load, and holds each new daemon to the answers
//! that the old ones gave. The seed fixes the faults and their delays, but not what they interrupt.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::thread::{scope, sleep};
use std::time::Duration;

use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rumqttc::{Client, Connection, Event, MqttOptions, Packet, QoS};
use serde_json::{Value, json};

use crate::mosquitto::Mosquitto;
use crate::sandbox::sandboxed;
use crate::support::{DEMAND_TOPIC, Site, Weir, request, sample};

const KILLS: usize = 200;
const HTTP_CLIENTS: usize = 3;
/// Of every link of the site.
const CAPACITY_MBPS: f64 = 1000.0;

/// What the clients know of a reservation.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fate {
    /// A request to reserve or release it has had no answer, so either is right.
    InDoubt,
    Held,
    /// Refused or released.
    Gone,
}

/// The clients' own record.
#[derive(Default)]
struct Book {
    /// Each id's rate and fate.
    entries: Mutex<BTreeMap<String, (f64, Fate)>>,
    admitted: AtomicUsize,
    refused: AtomicUsize,
    released: AtomicUsize,
    replies_by_mqtt: AtomicUsize,
}

impl Book {
    fn entries(&self) -> MutexGuard<'_, BTreeMap<String, (f64, Fate)>> {
        self.entries.lock().unwrap()
    }

    fn new_request(&self, random: &mut Pcg64) -> Value {
        let (mbps, mut entries) = (f64::from(random.random_range(1..60)), self.entries());
        let id = format!("call-{}", entries.len());
        entries.insert(id.clone(), (mbps, Fate::InDoubt));
        let (vpn, to) = *[("red", "B"), ("blue", "B"), ("spur", "D")].choose(random).unwrap();
        let mut body = request(&id, vpn, mbps);
        body["to"] = to.into();
        body
    }

    fn new_release(&self, random: &mut Pcg64) -> Option<String> {
        let mut entries = self.entries();
        let held = entries.iter_mut().filter(|(_, (_, fate))| *fate == Fate::Held);
        let (id, (_, fate)) = held.choose(random)?;
        *fate = Fate::InDoubt;
        Some(id.clone())
    }

    fn answered(&self, id: &str, status: u64) {
        let (fate, count) = match status {
            201 => (Fate::Held, &self.admitted),
            204 => (Fate::Gone, &self.released),
            409 => (Fate::Gone, &self.refused),
            _ => panic!("{id} got {status}"),
        };
        self.entries().get_mut(id).unwrap().1 = fate;
        count.fetch_add(1, Relaxed);
    }

    /// Holds a new daemon to every answer so far. Returns the load of its fullest link.
    fn audit(&self, weir: &Weir) -> f64 {
        let page = weir.get("/v1/reservations?limit=1000");
        assert!(page["next"].is_null());
        let listed = page["reservations"].as_array().unwrap().iter();
        let mut listed: BTreeMap<_, _> =
            listed.map(|it| (it["id"].as_str().unwrap(), it)).collect();
        let mut loads = BTreeMap::<String, f64>::new();
        for (id, (mbps, fate)) in self.entries().iter_mut() {
            let Some(reservation) = listed.remove(id.as_str()) else {
                assert_ne!(*fate, Fate::Held, "{id} was acknowledged, and is lost");
                continue;
            };
            assert_ne!(*fate, Fate::Gone, "{id} was refused or released, and is held");
            assert!(
                reservation["mbps"] == *mbps && reservation["state"] == "active",
                "{reservation}"
            );
            *fate = Fate::Held;
            for hop in reservation["path"].as_array().unwrap() {
                *loads.entry(hop.to_string()).or_default() += *mbps;
            }
        }
        assert!(listed.is_empty(), "nobody asked for {listed:?}");
        let fullest = loads.values().copied().fold(0.0, f64::max);
        assert!(fullest <= CAPACITY_MBPS, "over-committed: {loads:?}");
        fullest
    }
}

/// Reserves more than it releases, so that links stay full. Ends with the daemon.
fn call_by_http(weir: &Weir, book: &Book, mut random: Pcg64) -> Option<()> {
    loop {
        let release = random.random_bool(0.3).then(|| book.new_release(&mut random)).flatten();
        if let Some(id) = release {
            let (status, _) = weir.try_call("DELETE", &format!("/v1/reservations/{id}"), "")?;
            book.answered(&id, status.into());
        } else {
            let body = book.new_request(&mut random);
            let (status, _) = weir.try_call("POST", "/v1/reservations", &body)?;
            book.answered(body["id"].as_str().unwrap(), status.into());
        }
    }
}

/// Requests, and samples that keep the plan changing. QoS 0 never delivers one twice.
fn publish(client: Client, book: &Book, mut random: Pcg64, is_over: &AtomicBool) {
    while !is_over.load(Relaxed) {
        let body = book.new_request(&mut random);
        let reserve = json!({ "tag": body["id"], "body": body });
        let vpn = ["red", "blue"].choose(&mut random).unwrap();
        let reading = sample(vpn, random.random_range(10.0..600.0));
        for (topic, payload) in
            [("weir/requests/crashes/reserve", reserve), (DEMAND_TOPIC, reading)]
        {
            // Its queue is full while the broker is down.
            let _ = client.try_publish(topic, QoS::AtMostOnce, false, payload.to_string());
        }
        sleep(Duration::from_millis(10));
    }
    let _ = client.try_disconnect();
}

fn hear_replies(client: Client, mut connection: Connection, book: &Book, is_over: &AtomicBool) {
    connection.eventloop.network_options.set_tcp_nodelay(true);
    for event in connection.iter().take_while(|_| !is_over.load(Relaxed)) {
        match event {
            Ok(Event::Incoming(Packet::ConnAck(_))) => {
                let _ = client.try_subscribe("weir/replies/crashes", QoS::AtMostOnce);
            }
            Ok(Event::Incoming(Packet::Publish(message))) => {
                let reply: Value = serde_json::from_slice(&message.payload).unwrap();
                book.answered(reply["tag"].as_str().unwrap(), reply["status"].as_u64().unwrap());
                book.replies_by_mqtt.fetch_add(1, Relaxed);
            }
            Ok(_) => {}
            Err(_) => sleep(Duration::from_millis(5)),
        }
    }
}

fn pause(random: &mut Pcg64, longest_ms: u64) {
    sleep(Duration::from_micros(random.random_range(0..longest_ms * 1000)));
}

/// Ends the load even if the test fails, so that its threads can be joined.
struct KillOnDrop<'a>(&'a Weir, &'a AtomicBool);

impl Drop for KillOnDrop<'_> {
    fn drop(&mut self) {
        self.0.signal("KILL");
        self.1.store(true, Relaxed);
    }
}

#[test]
#[ignore = "needs root and mosquitto"]
fn random_kills_and_broker_restarts_lose_nothing_and_over_commit_nothing() {
    sandboxed(|| {
        let (mut random, book) = (Pcg64::seed_from_u64(1), &Book::default());
        let mut broker = Mosquitto::start();
        let port = broker.port;
        let site = Site::lending(&format!("url = 'mqtt://127.0.0.1:{port}'"));
        let (mut restarts, mut early_kills, mut fullest) = (0, 0, 0.0_f64);
        for _ in 0..KILLS {
            if random.random_bool(0.2) {
                // While it creates or recovers the store, or makes its first plan.
                let mut starting = site.command().stderr(Stdio::null()).spawn().unwrap();
                pause(&mut random, 40);
                starting.kill().unwrap();
                assert_eq!(starting.wait().unwrap().code(), None, "it could not start");
                early_kills += 1;
            }
            let (weir, is_over) = (&Weir::start(site.command()), &AtomicBool::new(false));
            fullest = fullest.max(book.audit(weir));
            broker = scope(|scope| {
                let _kill = KillOnDrop(weir, is_over);
                for _ in 0..HTTP_CLIENTS {
                    let random = Pcg64::from_rng(&mut random);
                    scope.spawn(move || call_by_http(weir, book, random));
                }
                let options = MqttOptions::new("crashes", "127.0.0.1", port);
                let (client, connection) = Client::new(options, 64);
                let (publisher, own) = (client.clone(), Pcg64::from_rng(&mut random));
                scope.spawn(move || publish(publisher, book, own, is_over));
                scope.spawn(move || hear_replies(client, connection, book, is_over));

                pause(&mut random, 150);
                if random.random_bool(0.25) {
                    broker = Mosquitto::start_on(broker.stop());
                    restarts += 1;
                    pause(&mut random, 300);
                }
                assert_eq!(weir.call("GET", "/readyz", "").0, 200);
                broker
            });
        }
        book.audit(&Weir::start(site.command()));

        let counts = [&book.admitted, &book.refused, &book.released, &book.replies_by_mqtt];
        let counts @ [admitted, refused, released, by_mqtt] = counts.map(|it| it.load(Relaxed));
        eprintln!(
            "{KILLS} kills under load, {early_kills} at start-up, {restarts} broker restarts: \
             {admitted} admitted, {refused} refused, {released} released, {by_mqtt} by MQTT; \
             the fullest link carried {fullest} Mbit/s"
        );
        assert!(counts.iter().all(|&count| count > 50), "the load was too light to show anything");
        assert!(fullest > 0.95 * CAPACITY_MBPS, "no link was ever full");
    });
}
