//! The driver over real sockets, on loopback.

use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::codec::{FRR_END_OF_STATE, FRR_OPEN, FRR_REQUEST, bytes};
use super::rig::{ENDPOINT, TIMEOUT};
use crate::admission::{Holding, Placement, Reservation, Via};
use crate::model::{ArcName, Bps, DemandSample, Edit, LinkReport, Order, Phase, Report};
use crate::routers::driver::{Driver, Host, Pending};
use crate::routers::pcep::encode::encode;
use crate::routers::pcep::message::{Outgoing, RequestId};
use crate::routers::pcep::wire::kind;
use crate::routers::pcep::{Config, Server};
use crate::scenario::Scenario;
use crate::testing::{key, spec};

/// It grants everything, over the link from A to B.
struct Generous {
    scenario: Arc<Scenario>,
    reports: UnboundedSender<Report>,
    held: Mutex<Vec<Holding>>,
}

impl Host for Generous {
    fn report(&self, report: Report) {
        let _ = self.reports.send(report);
    }

    fn scenario(&self) -> Arc<Scenario> {
        self.scenario.clone()
    }

    fn working_links(&self, _: &Scenario) -> Vec<bool> {
        vec![true]
    }

    fn observe_demands(&self, _: Vec<DemandSample>) {}

    fn observe_links(&self, _: Vec<LinkReport>) {}

    fn reserve(&self, reservation: Reservation) -> Pending<'_, Result<Holding, String>> {
        self.release(&reservation.id);
        let path = vec![ArcName { link: "A-B".into(), from: "A".into(), to: "B".into() }];
        let holding = Holding { reservation, placement: Placement { via: Via::Tree, path } };
        self.held.lock().unwrap().push(holding.clone());
        Box::pin(async { Ok(holding) })
    }

    fn release(&self, id: &str) {
        self.held.lock().unwrap().retain(|held| held.reservation.id != id);
    }

    fn holdings(&self, _: &str) -> Vec<Holding> {
        self.held.lock().unwrap().clone()
    }
}

async fn start() -> (Server, SocketAddr, Arc<Generous>, UnboundedReceiver<Report>) {
    let mut spec = spec(&["A-B 100"], &["data"], &[]);
    (spec.nodes[1].address, spec.nodes[1].sid) = (Some(ENDPOINT.into()), Some(109));
    let (scenario, (reports, mut heard)) =
        (Scenario::new(&spec).unwrap().into(), unbounded_channel());
    let host = Arc::new(Generous { scenario, reports, held: Mutex::default() });
    let listen = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let text = format!(
        "listen = '{listen}'\npeers = {{ '127.0.0.1' = 'A' }}\n\
         requests = [{{ vpn = 'red', class = 'data', to = 'A' }}, {{ vpn = 'blue', class = 'data' }}]"
    );
    let config: Config = toml::from_str(&text).unwrap();
    let server = Server::start(&config, host.clone(), TIMEOUT).await.unwrap();
    assert!(matches!(heard.recv().await, Some(Report::Lost { .. })));
    (server, listen, host, heard)
}

async fn receive(stream: &mut TcpStream) -> Vec<u8> {
    let header = stream.read_u32().await.unwrap();
    let mut body = vec![0; usize::from(header as u16) - 4];
    stream.read_exact(&mut body).await.unwrap();
    [&header.to_be_bytes(), &body[..]].concat()
}

#[tokio::test]
async fn strangers_get_no_session_and_absent_routers_no_orders() {
    let (mut server, listen, _, mut heard) = start().await;
    let stranger = TcpSocket::new_v4().unwrap();
    stranger.bind("127.0.0.2:0".parse().unwrap()).unwrap();
    assert!(stranger.connect(listen).await.unwrap().read_u8().await.is_err());

    for (router, why) in [("A", "not connected"), ("B", "not among")] {
        let routers = [(router.into(), Edit::default())].into();
        server.send(Order { id: 1, change: 1, step: 1, steps: 1, phase: Phase::Switch, routers });
        let report = heard.recv().await;
        assert!(
            matches!(report, Some(Report::Done { result: Err(cause), .. }) if cause.contains(why))
        );
    }
}

#[tokio::test]
async fn a_router_that_connects_again_replaces_its_session_and_keeps_its_reservation() {
    let (_server, listen, host, mut heard) = start().await;
    let mut streams = Vec::new();
    for _ in 0..2 {
        let mut stream = TcpStream::connect(listen).await.unwrap();
        for byte in [FRR_OPEN, "20020004", FRR_END_OF_STATE, FRR_REQUEST].map(bytes).concat() {
            stream.write_u8(byte).await.unwrap();
            tokio::task::yield_now().await;
        }
        assert_eq!(
            [receive(&mut stream).await[1], receive(&mut stream).await[1]],
            [kind::OPEN, kind::KEEPALIVE]
        );
        let reply = Outgoing::Reply { request: RequestId(1), segments: Some(vec![109]) };
        assert_eq!(receive(&mut stream).await, encode(&reply));
        streams.push(stream);
    }
    assert!(streams[0].read_u8().await.is_err());
    let reports = [heard.recv().await, heard.recv().await, heard.recv().await].map(Option::unwrap);
    assert!(matches!(reports, [Report::Table { .. }, Report::Lost { .. }, Report::Table { .. }]));
    let held: Vec<_> = host.holdings("").into_iter().map(|held| held.reservation).collect();
    assert_eq!(
        held,
        [Reservation::new("pcep:A:10.0.0.9:1".into(), key("blue/data/A/B"), Bps(8_000_000))]
    );
}
