//! An MPC that a test plays octet by octet, sharing no code with zgate's.

use std::net::TcpListener;

use crate::common::legacy::{is_request_of, read_package, response};
use crate::common::server::Server;
use crate::peers::{ACK, PATIENT, Peer, listener, portland_ground};

/// 45.516014, -122.634866, 44 m; 13.6 m across and 3.5 m vertically, at 90 %.
pub const POSITION: &str = "038240bbe0a8cb0109002c035a";

/// The next package whose request type is `kind`.
pub fn next_query(node: &mut Peer, kind: u8) -> Vec<u8> {
    let mut packages = std::iter::repeat_with(|| read_package(&mut node.0).unwrap());
    packages.find(|package| is_request_of(kind, package)).unwrap()
}

/// A gateway in E2 mode, named "link", with both nodes of its MPC connected.
pub struct Source {
    pub server: Server,
    pub listeners: [TcpListener; 2],
    pub nodes: [Peer; 2],
}

impl Source {
    pub fn in_portland(keys: &str) -> Option<Self> {
        Some(Self::start(&(portland_ground()? + PATIENT), keys))
    }

    pub fn start(site: &str, keys: &str) -> Self {
        let [(first, a), (second, b)] = [listener(), listener()];
        let times =
            ["timeout_ms", "failover_ms", "heartbeat_ms"].into_iter().filter(|key| !keys.contains(key));
        let times: String = times.map(|key| format!("{key} = 100000\n")).collect();
        let server = Server::start(&format!(
            "{site}\n[[e2]]\nname = 'link'\nlisten = '127.0.0.1:0'\nheld_listen = '127.0.0.1:0'\nupstreams = ['{a}', '{b}']\n{times}{keys}"
        ));
        let mut nodes = [Peer::accept(&first), Peer::accept(&second)];
        // A node's own heartbeat is answered only once the gateway counts it as up.
        for node in &mut nodes {
            node.send(&hex::decode("e216c70400000063e80ee90ccf0107d1020101f203810104").unwrap());
            let mut package = Vec::new();
            while !package.starts_with(&[0xe4]) {
                package = read_package(&mut node.0).unwrap();
            }
            assert_eq!(hex::encode(package), "e412c70400000063e80aea08cf0107f20380010a");
        }
        Self { server, listeners: [first, second], nodes }
    }

    /// A CPE whose bid has been acknowledged.
    pub fn bid(&self, bid: &[u8]) -> Peer {
        let mut cpe = Peer::connect(self.server.address("link"));
        cpe.send(bid);
        cpe.expect(ACK);
        cpe
    }

    /// Has a node answer its next initial request.
    pub fn answer(&mut self, node: usize, position: &str, source: u8, description: &str) {
        let query = next_query(&mut self.nodes[node], 1);
        self.nodes[node].send(&response(&query, position, source, description));
    }
}
