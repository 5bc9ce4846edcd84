//! Choosing the location in a PIDF document (RFC 5491 §3).

use std::borrow::Cow;

use super::charset::Decoded;
use super::mime::Part;
use super::policy::Policy;
use super::slot::Slot;
use super::write::Kind;
use super::xml::{Node, Tree};
use super::{civic, coordinates, held, namespace, shape};
use crate::formats::{DecodeError, text};
use crate::location::{
    Altitude, Civic, Confidence, Fix, Geodetic, Original, Provenance, Warning, WarningCode,
};

const MAX_LOCATIONS: usize = 64;

/// A `location-info` that holds a shape, an address or both.
pub struct Location<'a> {
    /// The tuple, device or person that it belongs to.
    pub holder: Node<'a>,
    pub kind: Kind,
    pub geopriv: Node<'a>,
    pub shape: Option<Node<'a>>,
    pub civic: Option<Civic>,
    /// An earlier zgate added it.
    derived: bool,
}

pub fn read(part: &Part, original: &Original) -> Result<(Fix, Slot), DecodeError> {
    let bytes = original.bytes.get(part.body.clone()).unwrap_or_default();
    let decoded = Decoded::new(bytes, part.charset)?;
    let tree = Tree::parse(&decoded.text)?;
    let locations = locations(tree.root())?;
    let Some(best) = locations.iter().min_by_key(|location| (location.derived, location.kind)) else {
        return Err(why_none(tree.root()));
    };
    // Servers send a shape and an address in a tuple each, but another device may be elsewhere.
    let peers = || locations.iter().filter(|other| best.is_peer_of(other));
    let source = peers().find(|location| location.shape.is_some()).unwrap_or(best);
    let policy = Policy::read(source.holder, source.geopriv);

    let mut fix = Fix::new(None, original.clone());
    if decoded.guessed {
        let message = "The document is not the UTF-8 that it claims, so its text was read as Windows-1252.";
        fix.warnings.push(Warning::new(WarningCode::IRREGULAR_INPUT, message));
    }
    fix.civic = source.civic.clone().or_else(|| peers().find_map(|location| location.civic.clone()));
    fix.method = source.geopriv.child_text("method").map(Cow::into_owned);
    if fix.method.as_deref().is_some_and(Provenance::is_tower_method) {
        fix.provenance = Provenance::Tower;
    }
    fix.time = policy.timestamp.as_ref().and_then(|time| time.parse().ok());
    fix.call.number =
        source.holder.parent().and_then(|presence| telephone_number(&presence.attribute("entity")?));
    match source.shape {
        Some(shape) => read_shape(shape, &mut fix)?,
        None if locations.iter().any(|location| location.shape.is_some()) => fix.warnings.push(Warning::new(
            WarningCode::IRREGULAR_INPUT,
            "Only a location of lower priority has coordinates, and it may be another place.",
        )),
        None => {}
    }

    let closed = part.sealed || locations.iter().any(Location::is_enriched) || is_signed(tree.root());
    let mut slot = Slot::new(part, &decoded, policy);
    if !closed {
        slot.place(&decoded, &locations, best, fix.civic.as_ref());
    }
    Ok((fix, slot))
}

/// Every location of the first `presence` that has one, in the document's order.
fn locations(root: Node) -> Result<Vec<Location>, DecodeError> {
    let mut found: Vec<Location> = Vec::new();
    for (count, info) in root.descendants().filter(|node| node.is("location-info")).enumerate() {
        if count == MAX_LOCATIONS {
            return Err(DecodeError::too_large(format!(
                "a PIDF-LO may hold at most {MAX_LOCATIONS} locations"
            )));
        }
        let in_same_document =
            |new: &Location| found.first().is_none_or(|first| first.holder.parent() == new.holder.parent());
        found.extend(Location::new(info).filter(in_same_document));
    }
    Ok(found)
}

impl<'a> Location<'a> {
    fn new(info: Node<'a>) -> Option<Self> {
        let geopriv = info.parent()?;
        let holder =
            geopriv.lineage().find(|node| node.parent().is_some_and(|parent| parent.is("presence")))?;
        let (shape, civic) = (shape::find(info), civic::read(info));
        let derived = ours(geopriv, "derived").is_some();
        (shape.is_some() || civic.is_some()).then(|| Self {
            holder,
            kind: Kind::of(holder),
            geopriv,
            shape,
            civic,
            derived,
        })
    }

    fn is_peer_of(&self, other: &Self) -> bool {
        self.derived == other.derived
            && (self.holder == other.holder
                || (self.kind == other.kind
                    && self.holder.child_text("deviceID") == other.holder.child_text("deviceID")))
    }

    fn is_enriched(&self) -> bool {
        self.derived || self.geopriv.child("location-info").and_then(|info| ours(info, "height")).is_some()
    }
}

/// A child in zgate's namespace.
fn ours<'a>(parent: Node<'a>, name: &str) -> Option<Node<'a>> {
    parent.child(name).filter(|child| child.namespace().is_some_and(|uri| uri == namespace::OURS))
}

/// An insertion would break an XML signature.
fn is_signed(root: Node) -> bool {
    root.descendant("SignatureValue").is_some()
}

/// A shape that cannot be read does not cost the caller an address that can.
fn read_shape(shape: Node, fix: &mut Fix) -> Result<(), DecodeError> {
    match shape::read(shape, &mut fix.warnings).and_then(|geodetic| with_our_altitude(geodetic, shape)) {
        Ok(geodetic) => fix.geodetic = Some(geodetic),
        Err(error) if fix.civic.is_none() => return Err(error),
        Err(error) => fix.warnings.push(Warning::new(
            WarningCode::IRREGULAR_INPUT,
            format!("The shape cannot be read ({}), so only the address is used.", error.code()),
        )),
    }
    Ok(())
}

/// Restores what zgate wrote beside a shape that had no room for it.
fn with_our_altitude(geodetic: Geodetic, shape: Node) -> Result<Geodetic, DecodeError> {
    let Some(node) = shape.parent().and_then(|info| ours(info, "altitude")) else { return Ok(geodetic) };
    let altitude = coordinates::number(&node.text()).map(Altitude);
    let vertical_uncertainty = node.attribute("uncertainty").and_then(|metres| coordinates::number(&metres));
    let confidence = match (vertical_uncertainty, geodetic.confidence) {
        (Some(_), Confidence::Conventional) => {
            let percent = node.attribute("confidence").and_then(|percent| coordinates::number(&percent));
            percent.map_or(Confidence::Unknown, Confidence::stated)
        }
        (_, stated) => stated,
    };
    Ok(Geodetic { altitude, vertical_uncertainty, confidence, ..geodetic }.checked()?)
}

/// The ten digits of a North American number in a `tel:`, `sip:` or `pres:` URI.
fn telephone_number(entity: &str) -> Option<String> {
    let user = entity.split_once(':')?.1.split(['@', ';']).next()?;
    let digits = user.strip_prefix("+1").unwrap_or(user);
    (digits.len() == 10 && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| digits.to_owned())
}

fn why_none(root: Node) -> DecodeError {
    if let Some(reason) = held::why_no_location(root) {
        DecodeError::no_location(reason)
    } else if root.is("presence") || root.descendant("presence").is_some() {
        DecodeError::no_location("the PIDF-LO holds neither a shape nor an address")
    } else {
        DecodeError::unsupported(format!(
            "the XML starts with {}; a PIDF-LO is a <presence>, bare or in a HELD <locationResponse>",
            text::quote(root.name())
        ))
    }
}
