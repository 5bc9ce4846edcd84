//! Reading the eight shapes of RFC 5491 §5.2.

use super::coordinates::{self, Coordinates};
use super::xml::Node;
use crate::formats::{DecodeError, text};
use crate::location::{Altitude, Confidence, Geodetic, LatLon, LengthUnit, Pdf, Shape, Warning, WarningCode};

const SHAPES: [&str; 8] =
    ["Point", "Circle", "Sphere", "Ellipse", "Ellipsoid", "ArcBand", "Polygon", "Prism"];

/// The first shape in a `location-info`, known or not. Those in an RFC 7035 `relative-location`
/// are offsets, and lie deeper than this looks.
pub fn find(info: Node) -> Option<Node> {
    let unwrapped = || {
        info.children()
            .filter_map(|child| if child.is("location") { child.children().next() } else { Some(child) })
    };
    unwrapped()
        .find(|node| SHAPES.iter().any(|name| node.is(name)))
        .or_else(|| unwrapped().find(|node| node.attribute("srsName").is_some()))
}

pub fn read(node: Node, warnings: &mut Vec<Warning>) -> Result<Geodetic, DecodeError> {
    let three_dimensional = is_three_dimensional(node)?;
    let mut reader = Reader { node, warnings };
    let mut geodetic = match SHAPES.into_iter().find(|name| node.is(name)) {
        Some("Polygon") => reader.polygon(three_dimensional)?,
        Some("Prism") => reader.prism()?,
        Some(name) => reader.centred(name)?,
        None => {
            return Err(DecodeError::unsupported(format!(
                "{} is not a PIDF-LO shape; use one of {}",
                text::quote(node.name()),
                SHAPES.join(", ")
            )));
        }
    };
    (geodetic.confidence, geodetic.pdf) = confidence(node);
    Ok(geodetic.checked()?)
}

/// Also refuses any datum but WGS84.
fn is_three_dimensional(shape: Node) -> Result<bool, DecodeError> {
    match shape.attribute("srsName").as_deref().map(|name| (name, last_word(name))) {
        None | Some((_, "4326")) => Ok(false),
        Some((_, "4979")) => Ok(true),
        Some((name, _)) => Err(DecodeError::unsupported(format!(
            "the srsName {} is not WGS84; PIDF-LO allows only EPSG 4326 and 4979",
            text::quote(name)
        ))),
    }
}

/// The code that ends an EPSG name in any of its spellings.
fn last_word(name: &str) -> &str {
    name.rsplit([':', '/', '#']).next().unwrap_or(name)
}

/// RFC 7459 puts it beside the shape; some senders put it inside, or one level up.
fn confidence(shape: Node) -> (Confidence, Pdf) {
    let Some(node) = shape.lineage().take(3).find_map(|node| node.child("confidence")) else {
        return (Confidence::Conventional, Pdf::Normal);
    };
    let percent = coordinates::number(node.text().trim_end_matches(['%', ' ']));
    let pdf = match node.attribute("pdf") {
        None => Pdf::Normal,
        Some(name) if name.eq_ignore_ascii_case("normal") => Pdf::Normal,
        Some(name) if name.eq_ignore_ascii_case("rectangular") => Pdf::Rectangular,
        Some(_) => Pdf::Unknown,
    };
    (percent.map_or(Confidence::Unknown, Confidence::stated), pdf)
}

struct Reader<'a, 'w> {
    node: Node<'a>,
    warnings: &'w mut Vec<Warning>,
}

impl Reader<'_, '_> {
    fn centred(&mut self, name: &str) -> Result<Geodetic, DecodeError> {
        let centre = coordinates::centre(self.node)?;
        let origin = position(centre, self.must_swap(&[centre]))?;
        let shape = match name {
            "Circle" | "Sphere" => Shape::from_radius(Some(self.length("radius")?)),
            // It could then lie any way round.
            "Ellipse" | "Ellipsoid" if self.node.child("orientation").is_none() => {
                Shape::from_radius(Some(self.length("semiMajorAxis")?.max(self.length("semiMinorAxis")?)))
            }
            "Ellipse" | "Ellipsoid" => Shape::Ellipse {
                semi_major: self.length("semiMajorAxis")?,
                semi_minor: self.length("semiMinorAxis")?,
                orientation: self.angle("orientation")?,
            },
            "ArcBand" => self.arc_band()?,
            _ => Shape::Point,
        };
        let vertical = match name {
            "Sphere" => Some(self.length("radius")?),
            "Ellipsoid" if self.node.child("verticalAxis").is_some() => Some(self.length("verticalAxis")?),
            _ => None,
        };
        Ok(Geodetic {
            shape,
            altitude: centre.altitude.map(Altitude),
            vertical_uncertainty: centre.altitude.and(vertical),
            ..Geodetic::at(origin)
        })
    }

    fn arc_band(&mut self) -> Result<Shape, DecodeError> {
        let (inner_radius, outer_radius) = (self.length("innerRadius")?, self.length("outerRadius")?);
        let (start_angle, opening_angle) = (self.angle("startAngle")?, self.angle("openingAngle")?);
        if inner_radius > outer_radius || opening_angle <= 0.0 {
            return Err(DecodeError::invalid_value(
                "an <ArcBand> needs an innerRadius within its outerRadius, and an openingAngle above 0",
            ));
        }
        Ok(Shape::ArcBand { inner_radius, outer_radius, start_angle, opening_angle })
    }

    fn polygon(&mut self, three_dimensional: bool) -> Result<Geodetic, DecodeError> {
        let ring = coordinates::ring(self.node, three_dimensional)?;
        let swap = self.must_swap(&ring);
        let vertices = ring.iter().map(|vertex| position(*vertex, swap)).collect::<Result<Vec<_>, _>>()?;
        let mut altitude = ring[0].altitude;
        if ring.iter().any(|vertex| vertex.altitude != altitude) {
            altitude = None;
            let message = "The polygon's vertices differ in altitude, so none is used.";
            self.warnings.push(Warning::new(WarningCode::IRREGULAR_INPUT, message));
        }
        let origin = Geodetic::at(vertices[0]);
        Ok(Geodetic { shape: Shape::Polygon(vertices), altitude: altitude.map(Altitude), ..origin })
    }

    fn prism(&mut self) -> Result<Geodetic, DecodeError> {
        let (base, half) = (self.polygon(true)?, self.length("height")? / 2.0);
        Ok(Geodetic {
            altitude: base.altitude.map(|floor| Altitude(floor.0 + half)),
            vertical_uncertainty: base.altitude.map(|_| half.abs()),
            ..base
        })
    }

    fn must_swap(&mut self, stated: &[Coordinates]) -> bool {
        let swap = stated.iter().any(|at| at.first.abs() > 90.0)
            && stated.iter().all(|at| LatLon::new(at.second, at.first).is_ok());
        if swap {
            let message = "Latitude and longitude were exchanged: the stated order is impossible.";
            self.warnings.push(Warning::new(WarningCode::AXES_SWAPPED, message));
        }
        swap
    }

    fn length(&mut self, name: &str) -> Result<f64, DecodeError> {
        self.measure(name, "metres (urn:ogc:def:uom:EPSG::9001)", |unit| match unit {
            "9001" => Some(1.0),
            "9002" => Some(LengthUnit::Foot.metres()),
            "9003" => Some(LengthUnit::UsSurveyFoot.metres()),
            label => LengthUnit::from_label(label).map(LengthUnit::metres),
        })
    }

    fn angle(&mut self, name: &str) -> Result<f64, DecodeError> {
        self.measure(name, "degrees (urn:ogc:def:uom:EPSG::9102)", |unit| match unit {
            "9102" | "deg" | "degree" | "degrees" => Some(1.0),
            "9101" | "rad" | "radian" | "radians" => Some(1f64.to_degrees()),
            _ => None,
        })
    }

    /// A child's number in the `standard` unit, which `scale` gives for each unit that it knows.
    fn measure(
        &mut self,
        name: &str,
        standard: &str,
        scale: fn(&str) -> Option<f64>,
    ) -> Result<f64, DecodeError> {
        let mut found = self.node.children().filter(|child| child.is(name));
        let (Some(child), None) = (found.next(), found.next()) else {
            return Err(DecodeError::invalid_value(format!(
                "<{}> needs exactly one <{name}>",
                self.node.name()
            )));
        };
        let stated = child.text();
        let value = coordinates::number(&stated).ok_or_else(|| {
            DecodeError::invalid_value(format!(
                "<{name}> must be a number such as 12.5, not {}",
                text::quote(&stated)
            ))
        })?;
        let Some(unit) = child.attribute("uom") else {
            let warning = Warning::new(
                WarningCode::IRREGULAR_INPUT,
                format!("The {name} has no unit; RFC 5491 asks for {standard}."),
            );
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
            return Ok(value);
        };
        let scale = scale(last_word(&unit)).ok_or_else(|| {
            DecodeError::unsupported(format!(
                "<{name}> is in the unknown unit {}; use {standard}",
                text::quote(&unit)
            ))
        })?;
        Ok(value * scale)
    }
}

fn position(at: Coordinates, swap: bool) -> Result<LatLon, DecodeError> {
    Ok(if swap { LatLon::new(at.second, at.first) } else { LatLon::new(at.first, at.second) }?)
}
