//! Admission control inside another program: a video service books streams from several threads
//! until the network is full, and then makes room by lowering their rates.
//!
//!     cargo run --example embed

use std::error::Error;
use std::thread;

use weir::{Admission, Demand, RequestError, Routing, Scenario};

const SCENARIO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/studios.toml");
const HIGH_MBPS: f64 = 25.0;
const LOW_MBPS: f64 = 8.0;

fn main() -> Result<(), Box<dyn Error>> {
    let scenario = Scenario::load(SCENARIO)?;
    let plan = scenario.plan();
    if let Some(demand) = plan.unplaced().next() {
        return Err(format!("the network cannot carry {demand}").into());
    }
    let admission = &Admission::new(&plan, Routing::Search);

    let mut streams = Vec::new();
    thread::scope(|scope| {
        let spawn = |demand| scope.spawn(move || fill(admission, &demand));
        for studio in scenario.demands().map(spawn).collect::<Vec<_>>() {
            streams.extend(studio.join().expect("a studio's thread panicked")?);
        }
        Ok::<_, RequestError>(())
    })?;

    let newsroom = Demand::new("tv", "video", "LON", "FRA");
    println!(
        "at {HIGH_MBPS} Mbit/s, one more fits: {}",
        admission.check(&newsroom, HIGH_MBPS).is_ok()
    );
    for id in &streams {
        admission.resize(id, LOW_MBPS)?;
    }
    let grant = admission.reserve("breaking-news", &newsroom, HIGH_MBPS)?;
    let links: Vec<_> = grant.path().iter().map(|hop| hop.link()).collect();
    println!("with the rest at {LOW_MBPS} Mbit/s, it goes over {links:?} via {:?}", grant.via());

    let released = streams.iter().filter(|id| admission.release(id)).count();
    println!("released {released} streams");
    Ok(())
}

/// Reserves streams until one is refused, and returns their ids.
fn fill(admission: &Admission, demand: &Demand) -> Result<Vec<String>, RequestError> {
    let mut ids = Vec::new();
    loop {
        let id = format!("{}-{}", demand.from(), ids.len());
        match admission.reserve(&id, demand, HIGH_MBPS) {
            Ok(_) => ids.push(id),
            Err(RequestError::Refused(refusal)) => {
                println!("{demand}: {} streams, then {refusal}", ids.len());
                return Ok(ids);
            }
            Err(error) => return Err(error),
        }
    }
}

#[test]
fn lowering_the_rates_makes_room() {
    main().unwrap();
}
