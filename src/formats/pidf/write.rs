//! Writing locations. Each declares the namespaces that it uses, so that it can stand anywhere.

use super::markup::Markup;
use super::policy::Policy;
use super::xml::Node;
use super::{civic, namespace};
use crate::location::{Answer, Civic, Fix, FloorEstimate, Pdf, Position, Shape, round_to};

const METRES: &str = "urn:ogc:def:uom:EPSG::9001";
const DEGREES: &str = "urn:ogc:def:uom:EPSG::9102";

/// The types of location that the receiver will take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wanted {
    pub geodetic: bool,
    pub civic: bool,
}

impl Wanted {
    pub const ALL: Self = Self { geodetic: true, civic: true };
}

/// What holds a location, from the highest priority to the lowest (RFC 5491 rule 8).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Device,
    Tuple,
    Person,
}

impl Kind {
    /// Anything unknown ranks last.
    pub fn of(holder: Node) -> Self {
        [Self::Device, Self::Tuple].into_iter().find(|kind| kind.is_named(holder)).unwrap_or(Self::Person)
    }

    pub fn is_named(self, holder: Node) -> bool {
        holder.is(self.tag().trim_start_matches("dm:"))
    }

    pub fn namespace(self) -> &'static str {
        if self == Self::Tuple { namespace::PIDF } else { namespace::DATA_MODEL }
    }

    fn tag(self) -> &'static str {
        match self {
            Self::Device => "dm:device",
            Self::Tuple => "tuple",
            Self::Person => "dm:person",
        }
    }
}

/// The tuple, device or person to write around a location.
pub struct Holder<'a> {
    pub kind: Kind,
    pub namespace: Option<&'a str>,
    /// The start of an id that is unique in the document.
    pub id: &'a str,
    pub policy: &'a Policy,
}

impl Holder<'_> {
    /// Inside, names without a prefix are in zgate's namespace.
    pub fn write(
        &self,
        out: &mut Markup,
        id_suffix: &str,
        method: Option<&str>,
        location: impl FnOnce(&mut Markup),
        extensions: impl FnOnce(&mut Markup),
    ) {
        let geopriv = |out: &mut Markup| {
            out.tag("gp:geopriv")
                .attribute("xmlns:gp", namespace::GEOPRIV)
                .attribute("xmlns", namespace::OURS)
                .children(|out| {
                    out.tag("gp:location-info").children(location);
                    self.policy.write_rules(out);
                    if let Some(method) = method {
                        out.tag("gp:method").text(method);
                    }
                    extensions(out);
                });
        };
        let is_tuple = self.kind == Kind::Tuple;
        let (binding, timestamp) =
            if is_tuple { ("xmlns", "timestamp") } else { ("xmlns:dm", "dm:timestamp") };
        out.tag(self.kind.tag())
            .attribute(binding, self.namespace.unwrap_or(self.kind.namespace()))
            .attribute("id", format_args!("{}-{id_suffix}", self.id))
            .children(|out| {
                if is_tuple {
                    out.tag("status").children(geopriv)
                } else {
                    geopriv(out)
                }
                if self.kind == Kind::Device {
                    out.tag("dm:deviceID")
                        .text(self.policy.device_id.as_deref().unwrap_or("urn:zgate:unknown-device"));
                }
                if let Some(time) = &self.policy.timestamp {
                    out.tag(timestamp).text(time);
                }
            });
    }
}

/// The shape at 90 % with its height and floors, to stand beside the original.
pub fn derived_shape(out: &mut Markup, holder: &Holder, fix: &Fix, answer: &Answer, address: Option<&Civic>) {
    let location = |out: &mut Markup| location(out, fix, answer, address);
    holder.write(out, "vertical", Some("Derived"), location, |out| {
        out.tag("derived")
            .attribute("dataVersion", &answer.data_version)
            .optional("sourceMethod", fix.method.as_ref())
            .empty();
        warnings(out, answer);
    });
}

/// The dispatchable location, if there is one.
pub fn derived_address(out: &mut Markup, holder: &Holder, answer: &Answer) {
    let Some(found) = &answer.dispatchable_location else { return };
    let address = civic::without_stray_floor(&found.civic);
    if address.is_empty() {
        return;
    }
    let location = |out: &mut Markup| civic::write(out, &address);
    holder.write(out, "address", Some(found.quality.method_token()), location, |out| {
        out.tag("derived")
            .attribute("dataVersion", &answer.data_version)
            .attribute("confidence", found.confidence)
            .empty();
    });
}

/// The content of a `location-info`: the standard elements, then ours.
pub fn location(out: &mut Markup, fix: &Fix, answer: &Answer, address: Option<&Civic>) {
    if let Some(position) = &answer.position {
        shape(out, position);
    }
    if let Some(address) = address {
        civic::write(out, address);
    }
    if let Some(position) = &answer.position {
        let pdf = fix.geodetic.as_ref().map_or(Pdf::Normal, |stated| stated.pdf);
        confidence(out, position, pdf);
        altitude(out, position, pdf);
        vertical(out, answer);
    }
}

pub fn warnings(out: &mut Markup, answer: &Answer) {
    for warning in &answer.warnings {
        out.tag("warning").attribute("code", warning.code.as_str()).text(&warning.message);
    }
}

/// Never claims an uncertainty that is unknown: the shape has only the axes that are known.
fn shape(out: &mut Markup, position: &Position) {
    let (major, minor, orientation) = match position.shape {
        Shape::Circle { radius } => (radius, radius, None),
        Shape::Ellipse { semi_major, semi_minor, orientation } => (semi_major, semi_minor, Some(orientation)),
        _ => return point(out, position),
    };
    let vertical = position.altitude.and(position.vertical_uncertainty);
    let name = match (vertical, orientation) {
        (Some(_), _) => "gs:Ellipsoid",
        (None, Some(_)) => "gs:Ellipse",
        (None, None) => "gs:Circle",
    };
    let length =
        |out: &mut Markup, name, metres| out.tag(name).attribute("uom", METRES).text(centimetres_up(metres));
    let tag = out.tag(name).attribute("xmlns:gs", namespace::SHAPES).attribute("xmlns:gml", namespace::GML);
    tag.attribute("srsName", system(vertical.is_some())).children(|out| {
        pos(out, position, vertical.and(position.altitude));
        if vertical.or(orientation).is_none() {
            return length(out, "gs:radius", major);
        }
        length(out, "gs:semiMajorAxis", major);
        length(out, "gs:semiMinorAxis", minor);
        if let Some(metres) = vertical {
            length(out, "gs:verticalAxis", metres);
        }
        out.tag("gs:orientation").attribute("uom", DEGREES).text(round_to(orientation.unwrap_or(0.0), 2));
    });
}

pub fn point(out: &mut Markup, position: &Position) {
    out.tag("gml:Point")
        .attribute("xmlns:gml", namespace::GML)
        .attribute("srsName", system(position.altitude.is_some()))
        .children(|out| pos(out, position, position.altitude));
}

fn system(three_dimensional: bool) -> &'static str {
    if three_dimensional { "urn:ogc:def:crs:EPSG::4979" } else { "urn:ogc:def:crs:EPSG::4326" }
}

fn pos(out: &mut Markup, position: &Position, altitude: Option<f64>) {
    let (latitude, longitude) = (round_to(position.latitude, 9), round_to(position.longitude, 9));
    match altitude {
        Some(metres) => {
            out.tag("gml:pos").text(format_args!("{latitude} {longitude} {}", round_to(metres, 3)))
        }
        None => out.tag("gml:pos").text(format_args!("{latitude} {longitude}")),
    }
}

/// One element speaks for every axis, so it gives the lowest confidence among them.
fn confidence(out: &mut Markup, position: &Position, pdf: Pdf) {
    // A point has none (RFC 7459 §4.1).
    if position.horizontal_uncertainty.is_none() {
        return;
    }
    let pdf = match pdf {
        Pdf::Normal => "normal",
        Pdf::Rectangular => "rectangular",
        Pdf::Unknown => "unknown",
    };
    let tag = out.tag("con:confidence").attribute("xmlns:con", namespace::CONFIDENCE).attribute("pdf", pdf);
    match position.confidence.zip(position.confidence_upward()) {
        Some((across, upward)) => tag.text(across.min(upward)),
        None => tag.text("unknown"),
    }
}

/// No standard shape has an altitude and only one of the two uncertainties.
fn altitude(out: &mut Markup, position: &Position, pdf: Pdf) {
    let has_no_shape = position.horizontal_uncertainty.is_some() != position.vertical_uncertainty.is_some();
    if let Some(metres) = position.altitude.filter(|_| has_no_shape) {
        // The attribute cannot name a pdf.
        let confidence =
            position.vertical_uncertainty.and(position.confidence_upward()).filter(|_| pdf == Pdf::Normal);
        out.tag("altitude")
            .optional("uncertainty", position.vertical_uncertainty.map(centimetres_up))
            .optional("confidence", confidence)
            .text(round_to(metres, 3));
    }
}

fn vertical(out: &mut Markup, answer: &Answer) {
    if let Some(height) = &answer.height {
        out.tag("height")
            .optional("uncertainty", height.uncertainty.map(centimetres_up))
            .optional("confidence", height.confidence)
            .text(round_to(height.value, 2));
    }
    if let Some(estimate) = &answer.floor_estimate {
        floors(out, estimate, answer.outdoor_probability);
    }
    if let Some(bridge) = &answer.bridge {
        out.tag("bridge")
            .attribute("id", &bridge.id)
            .optional("name", bridge.name.as_ref())
            .attribute("onProbability", probability(bridge.on_probability))
            .attribute("underProbability", probability(bridge.under_probability))
            .empty();
    }
}

fn floors(out: &mut Markup, estimate: &FloorEstimate, outdoors: Option<f64>) {
    out.tag("floorEstimate")
        .attribute("confidence", estimate.confidence)
        .attribute("basis", estimate.basis.name())
        .optional("outdoorProbability", outdoors.map(probability))
        .children(|out| {
            for floor in &estimate.floors {
                out.tag("floor").attribute("floorInt", floor.floor_int).text(&floor.floor);
            }
        });
}

/// An uncertainty never shrinks, but for the last bits of a value that is whole centimetres.
fn centimetres_up(metres: f64) -> f64 {
    (metres * 100.0 - 1e-6).ceil() / 100.0 + 0.0
}

fn probability(value: f64) -> f64 {
    round_to(value, 3)
}
