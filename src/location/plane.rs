//! A flat map, in metres east and north, that is true near one point.

use super::LatLon;

const SEMI_MAJOR_AXIS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_141_316e-3;

/// Distances are off by about 1 cm at 300 m from the origin, at mid latitudes.
#[derive(Debug, Clone, Copy)]
pub struct Plane {
    origin: LatLon,
    /// Metres in a degree of longitude and of latitude.
    scale: [f64; 2],
}

impl Plane {
    pub fn at(origin: LatLon) -> Self {
        let (sin, cos) = origin.latitude.to_radians().sin_cos();
        let w_squared = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
        let prime_vertical = SEMI_MAJOR_AXIS / w_squared.sqrt();
        let meridian = prime_vertical * (1.0 - ECCENTRICITY_SQUARED) / w_squared;
        // The floor keeps the inverse finite at the poles.
        let east = (prime_vertical * cos).to_radians().max(1.0);
        Self { origin, scale: [east, meridian.to_radians()] }
    }

    pub fn origin(&self) -> LatLon {
        self.origin
    }

    /// Metres in a degree of longitude and of latitude.
    pub fn metres_per_degree(&self) -> [f64; 2] {
        self.scale
    }

    pub fn to_metres(self, at: LatLon) -> [f64; 2] {
        [
            wrap_longitude(at.longitude - self.origin.longitude) * self.scale[0],
            (at.latitude - self.origin.latitude) * self.scale[1],
        ]
    }

    pub fn to_position(self, [east, north]: [f64; 2]) -> LatLon {
        LatLon {
            latitude: (self.origin.latitude + north / self.scale[1]).clamp(-90.0, 90.0),
            longitude: wrap_longitude(self.origin.longitude + east / self.scale[0]),
        }
    }
}

fn wrap_longitude(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn degrees_have_their_published_length_at_45_north() {
        let [east, north] = Plane::at(LatLon::new(45.0, 0.0).unwrap()).metres_per_degree();
        assert!((east - 78_847.0).abs() < 1.0 && (north - 111_132.0).abs() < 1.0);
    }

    #[test]
    fn the_antimeridian_is_no_edge() {
        let plane = Plane::at(LatLon::new(0.0, 179.9999).unwrap());
        let [east, _] = plane.to_metres(LatLon::new(0.0, -179.9999).unwrap());
        assert!((east - 22.26).abs() < 0.01);
        assert!((plane.to_position([east, 0.0]).longitude + 179.9999).abs() < 1e-9);
    }
}
