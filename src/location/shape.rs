//! The horizontal extent of a fix.

use super::{LatLon, Plane};

/// Lengths are metres; angles are degrees clockwise from north.
///
/// A sphere, ellipsoid or prism is one of these with a vertical uncertainty, since queries treat
/// them all as upright columns (REQ-003 §2.7.6).
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// The uncertainty is unknown, not zero.
    Point,
    Circle {
        radius: f64,
    },
    Ellipse {
        semi_major: f64,
        semi_minor: f64,
        orientation: f64,
    },
    ArcBand {
        inner_radius: f64,
        outer_radius: f64,
        start_angle: f64,
        opening_angle: f64,
    },
    /// Three or more vertices; the first is not repeated.
    Polygon(Vec<LatLon>),
}

impl Shape {
    /// A circle, or a bare point where the radius is missing or zero.
    pub fn from_radius(radius: Option<f64>) -> Self {
        radius.filter(|radius| *radius != 0.0).map_or(Self::Point, |radius| Self::Circle { radius })
    }

    /// The centroid, and the radius around it that holds the whole shape (RFC 7459 §5.1, §5.2).
    pub fn enclosing_circle(&self, origin: LatLon) -> (LatLon, Option<f64>) {
        match *self {
            Self::Point => (origin, None),
            Self::Circle { radius } => (origin, Some(radius)),
            Self::Ellipse { semi_major, semi_minor, .. } => (origin, Some(semi_major.max(semi_minor))),
            Self::ArcBand { inner_radius, outer_radius, start_angle, opening_angle } => {
                let half = opening_angle.min(360.0).to_radians() / 2.0;
                let (r, big_r) = (inner_radius, outer_radius);
                let sinc = if half > 0.0 { half.sin() / half } else { 1.0 };
                let distance = if r + big_r > 0.0 {
                    2.0 * sinc * (big_r * big_r + big_r * r + r * r) / (3.0 * (big_r + r))
                } else {
                    0.0
                };
                let to_corner = |radius: f64| (radius * half.cos() - distance).hypot(radius * half.sin());
                let (east, north) = (start_angle.to_radians() + half).sin_cos();
                let centroid = Plane::at(origin).to_position([distance * east, distance * north]);
                (centroid, Some(to_corner(r).max(to_corner(big_r))))
            }
            Self::Polygon(ref vertices) => {
                let plane = Plane::at(origin);
                let ring: geo::LineString = vertices.iter().map(|at| plane.to_metres(*at)).collect();
                let centroid = geo::Centroid::centroid(&geo::Polygon::new(ring, Vec::new()))
                    .map_or(origin, |point| plane.to_position([point.x(), point.y()]));
                let plane = Plane::at(centroid);
                let distances = vertices.iter().map(|at| plane.to_metres(*at)).map(|[x, y]| x.hypot(y));
                (centroid, Some(distances.fold(0.0, f64::max)))
            }
        }
    }

    /// Every length and angle, for checks.
    pub(super) fn measures(&self) -> ([f64; 2], [f64; 2]) {
        match *self {
            Self::Point | Self::Polygon(_) => ([0.0; 2], [0.0; 2]),
            Self::Circle { radius } => ([radius; 2], [0.0; 2]),
            Self::Ellipse { semi_major, semi_minor, orientation } => {
                ([semi_major, semi_minor], [orientation; 2])
            }
            Self::ArcBand { inner_radius, outer_radius, start_angle, opening_angle } => {
                ([inner_radius, outer_radius], [start_angle, opening_angle])
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polygon_reduces_to_the_circle_in_rfc_7459() {
        let vertices = [
            (-33.856625, 151.215906),
            (-33.856299, 151.215343),
            (-33.856326, 151.214731),
            (-33.857533, 151.214495),
            (-33.857720, 151.214613),
            (-33.857369, 151.215375),
        ]
        .map(|(latitude, longitude)| LatLon { latitude, longitude });
        let (centre, radius) = Shape::Polygon(vertices.to_vec()).enclosing_circle(vertices[0]);
        assert!((centre.latitude + 33.856926).abs() < 1e-6 && (centre.longitude - 151.215102).abs() < 1e-6);
        assert!((radius.unwrap() - 99.1).abs() < 0.1);
    }

    #[test]
    fn a_half_disc_has_its_centroid_at_four_thirds_r_over_pi() {
        let origin = LatLon { latitude: 40.0, longitude: -100.0 };
        let half_disc =
            Shape::ArcBand { inner_radius: 0.0, outer_radius: 100.0, start_angle: 0.0, opening_angle: 180.0 };
        let (centre, radius) = half_disc.enclosing_circle(origin);
        let [east, north] = Plane::at(origin).to_metres(centre);
        assert!((east - 42.441).abs() < 1e-3 && north.abs() < 1e-3);
        assert!((radius.unwrap() - 108.634).abs() < 1e-3);
    }
}
