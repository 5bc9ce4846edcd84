//! A new PIDF-LO, for a fix that came in another format.

use base64::Engine;

use super::markup::{self, Markup};
use super::policy::Policy;
use super::write::{self, Holder, Kind, Wanted};
use super::{civic, namespace};
use crate::location::{Answer, Fix, Original};

pub fn bare(fix: &Fix, answer: &Answer) -> Vec<u8> {
    let mut out = Markup::document();
    presence(&mut out, fix, answer, Wanted::ALL);
    out.finish_document()
}

pub fn presence(out: &mut Markup, fix: &Fix, answer: &Answer, wanted: Wanted) {
    let is_number = |text: &&str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let user = fix.call.number.as_deref().filter(is_number).unwrap_or("anonymous");
    let tag = out.tag("presence").attribute("xmlns", namespace::PIDF);
    tag.attribute("entity", format_args!("pres:{user}@zgate.invalid"))
        .children(|out| tuples(out, fix, answer, wanted));
}

fn tuples(out: &mut Markup, fix: &Fix, answer: &Answer, wanted: Wanted) {
    let policy = Policy::dated(fix.time);
    let holder = Holder { kind: Kind::Tuple, namespace: None, id: "zgate", policy: &policy };
    // Whatever else it is called, the next reader must know a tower's position for one.
    let method = fix.method_token();
    let address = fix.civic.as_ref().filter(|_| wanted.civic);
    let location = |out: &mut Markup| match address {
        _ if wanted.geodetic => write::location(out, fix, answer, address),
        Some(address) => civic::write(out, address),
        None => {}
    };
    holder.write(out, "location", method, location, |out| {
        write::warnings(out, answer);
        original(out, &fix.original);
    });

    // A flat shape has no room for the altitude, which a reader who knows only the RFCs can get here.
    let position = answer.position.as_ref().filter(|position| {
        position.altitude.and(position.horizontal_uncertainty).is_some()
            && position.vertical_uncertainty.is_none()
    });
    if let Some(position) = position.filter(|_| wanted.geodetic) {
        holder.write(out, "altitude", method, |out| write::point(out, position), |_| {});
    }
    if wanted.civic {
        write::derived_address(out, &holder, answer);
    }
}

fn original(out: &mut Markup, original: &Original) {
    let tag = out.tag("original").attribute("format", original.format.name());
    match std::str::from_utf8(&original.bytes) {
        Ok(text) if text.chars().all(markup::is_allowed) => tag.text(text),
        _ => {
            tag.attribute("encoding", "base64").text(base64::prelude::BASE64_STANDARD.encode(&original.bytes))
        }
    }
}
