//! Both ends of an ALI link or a CAD spill.

use std::io::{self, BufRead, Read};
use std::net::{SocketAddr, TcpListener};
use std::sync::Mutex;

use crate::call::{Call, Fault, Path};
use crate::callers::Line;
use crate::common::peers::listener;
use crate::common::server::PATIENCE;
use crate::wire::{Tls, Wire, unless_closed};

pub const ACK: &[u8] = b"\x06";
pub const ETX: u8 = 3;

/// Where zgate connects. One link is opened at a time, so that its two ends are known.
pub struct FarSide {
    listener: Mutex<TcpListener>,
    pub address: SocketAddr,
}

impl FarSide {
    pub fn listen() -> Self {
        let (listener, address) = listener();
        socket2::SockRef::from(&listener).set_read_timeout(Some(PATIENCE)).unwrap();
        Self { listener: listener.into(), address }
    }

    pub fn open(&self, path: Path, gateway: SocketAddr, tls: Option<&Tls>) -> io::Result<Relay> {
        let listener = self.listener.lock().unwrap();
        let (near, far) = (Wire::connect(gateway, tls)?, Wire::accepted(listener.accept()?.0, tls)?);
        let (sender, receiver) = if path == Path::AliLink { (far, near) } else { (near, far) };
        Ok(Relay { path, sender, receiver })
    }
}

pub struct Relay {
    path: Path,
    sender: Wire,
    receiver: Wire,
}

impl Line for Relay {
    fn exchange(&mut self, calls: &[Call], received: &mut [Vec<u8>]) -> io::Result<()> {
        let Self { path, sender, receiver } = self;
        let is_ali = *path == Path::AliLink;
        let head = if is_ali { ACK } else { b"" };
        for call in calls {
            // CAD asks for nothing, but acknowledges the frame before.
            let request = if is_ali { call.bid(7) } else { ACK.into() };
            receiver.send_as_receiver(call, &request)?;
            if call.has(Fault::Vanish) {
                unless_closed(sender.send(&call.message(*path)))?;
                return sender.read_until_closed(&mut Vec::new());
            }
            sender.expect(&request)?;
        }
        calls.iter().try_for_each(|call| sender.send_as_sender(call, head, &call.message(*path)))?;
        for (call, bytes) in calls.iter().zip(received) {
            if call.has(Fault::Close) || call.has(Fault::Reset) {
                receiver.read_until_closed(bytes)?;
                *bytes = bytes.strip_prefix(head).unwrap_or(bytes).to_vec();
                continue;
            }
            receiver.expect(head)?;
            let more = if call.has(Fault::Half) {
                call.split(&call.message(*path)).0.len() as u64
            } else {
                receiver.reader.read_until(ETX, bytes)?;
                (!is_ali).into()
            };
            receiver.reader.by_ref().take(more).read_to_end(bytes)?;
        }
        Ok(())
    }
}
