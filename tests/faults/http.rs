//! A LIS, a call handler that dereferences, and a SIP server that calls the hook.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

use crate::call::{Call, Fault, Path, Script};
use crate::callers::Line;
use crate::common::peers::{ANY_PORT, read_head, serve};
use crate::common::server::Reply;
use crate::wire::{Tls, Wire, unless_closed};

const REQUEST: &str = "<locationRequest xmlns='urn:ietf:params:xml:ns:geopriv:held'/>";

pub fn start_lis(script: Arc<Script>, tls: Option<Tls>) -> SocketAddr {
    serve(ANY_PORT, move |socket| {
        let mut wire = Wire::accepted(socket, tls.as_ref())?;
        loop {
            let request = read_head(&mut wire.reader)?;
            wire.expect(REQUEST.as_bytes())?;
            let call = script.take(&request["post /".len()..][..10]);
            if call.has(Fault::Reset) && resets_before_answering(&call) {
                return wire.reset();
            }
            let body = call.message(Path::HeldProxy);
            let head = head("HTTP/1.1 200 OK", "application/pidf+xml", body.len());
            wire.send_as_sender(&call, head.as_bytes(), &body)?;
        }
    })
}

/// zgate must then ask again, and the whole answer must come.
pub fn resets_before_answering(call: &Call) -> bool {
    call.luck.is_multiple_of(2)
}

fn head(start: &str, media_type: &str, length: usize) -> String {
    format!("{start}\r\nHost: peer\r\nContent-Type: {media_type}\r\nContent-Length: {length}\r\n\r\n")
}

/// A HELD client, of the proxy or of E2 mode.
pub struct Handler(pub Wire);

impl Line for Handler {
    fn exchange(&mut self, calls: &[Call], received: &mut [Vec<u8>]) -> io::Result<()> {
        let (Self(wire), call) = (self, &calls[0]);
        let start = format!("POST /{} HTTP/1.1", call.phone());
        wire.send_as_receiver(
            call,
            (head(&start, "application/held+xml", REQUEST.len()) + REQUEST).as_bytes(),
        )?;
        if call.has(Fault::Vanish) {
            return Ok(());
        }
        let read = Reply::read_head(&mut wire.reader).and_then(|mut reply| {
            let read = reply.read_body(&mut wire.reader);
            received[0] = reply.body;
            read.and(if reply.status == 200 { Ok(()) } else { Err(unexpected(reply.status)) })
        });
        if call.has(Fault::Close) || call.has(Fault::Reset) { unless_closed(read) } else { read }
    }
}

/// What it receives is the body with which the INVITE goes on.
pub struct SipServer(pub Wire);

impl Line for SipServer {
    fn exchange(&mut self, calls: &[Call], received: &mut [Vec<u8>]) -> io::Result<()> {
        let (Self(wire), call) = (self, &calls[0]);
        let body = call.message(Path::SipHook);
        let start = "INVITE urn:service:sos SIP/2.0\r\nGeolocation: <cid:here@example.com>";
        let invite = [head(start, "multipart/mixed;boundary=part", body.len()).as_bytes(), &body].concat();
        let invite = BASE64_STANDARD.encode(invite).into_bytes();
        let head = head("POST /v1/sip HTTP/1.1", "text/plain", invite.len()).into_bytes();
        match call.fault {
            Some(Fault::Vanish) => return wire.send_as_receiver(call, &[head, invite].concat()),
            // The rest never comes, and zgate must not wait for it.
            Some(Fault::Hang) => wire.send(&[&head, call.split(&invite).0].concat())?,
            Some(Fault::Close) => wire.send_as_sender(call, &head, &invite)?,
            _ => {
                let (start, end) = head.split_at(head.len() - 2);
                wire.send_as_receiver(call, start)?;
                wire.send(&[end, &invite].concat())?;
            }
        }
        let reply = Reply::read(&mut wire.reader)?;
        received[0] = match (reply.status, call.fault) {
            (200, _) => advised_body(&reply.text()).ok_or_else(|| io::Error::other("garbled advice"))?,
            (204, _) | (400, Some(Fault::Hang | Fault::Close)) => body,
            (status, _) => return Err(unexpected(status)),
        };
        Ok(())
    }
}

fn advised_body(advice: &str) -> Option<Vec<u8>> {
    let (digest, fields) = advice.split_once(';')?;
    let body = fields.strip_suffix(';').filter(|_| digest == hex::encode(Sha256::digest(fields)))?;
    BASE64_STANDARD.decode(body).ok()
}

fn unexpected(status: u16) -> io::Error {
    io::Error::other(format!("HTTP status {status}"))
}
