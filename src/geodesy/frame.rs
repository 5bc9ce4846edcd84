//! Plate-fixed reference frames, and how far each is from ITRF2014 at an epoch.

use serde::Deserialize;

use crate::location::LatLon;

const SEMI_MAJOR_AXIS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_380_022_900_787e-3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Frame {
    /// Taken as labelled: the phone's own frame.
    #[serde(alias = "wgs84")]
    Wgs84,
    /// NAD83(2011), or on the Pacific and Mariana plates PA11 and MA11.
    #[serde(alias = "nad83")]
    Nad83,
    /// As ETRF2000.
    #[serde(alias = "etrs89")]
    Etrs89,
    #[serde(alias = "gda2020")]
    Gda2020,
}

/// A 14-parameter transformation to ITRF2014 in the position-vector convention. Each row is three
/// translations in metres, three rotations in milliarcseconds, and a scale in parts per billion.
struct Helmert {
    epoch: f64,
    values: [f64; 7],
    yearly: [f64; 7],
}

/// EPSG:8970, reversed.
const NAD83_2011: Helmert = Helmert {
    epoch: 2010.0,
    values: [-1.0053, 1.9092, 0.5416, 26.7814, -0.4203, 10.9321, -0.37],
    yearly: [-0.0008, 0.0006, 0.0014, 0.0667, -0.7574, -0.0513, 0.07],
};
/// EPSG:7808 reversed, plus ITRF2008 to ITRF2014.
const NAD83_PA11: Helmert = Helmert {
    epoch: 1997.0,
    values: [-0.9096, 2.0142, 0.5616, 27.741, 13.469, 2.712, -0.69],
    yearly: [-0.0001, -0.0001, 0.0019, -0.384, 1.007, -2.186, -0.11],
};
/// EPSG:7809 reversed, plus ITRF2008 to ITRF2014.
const NAD83_MA11: Helmert = Helmert {
    epoch: 1997.0,
    values: [-0.9096, 2.0142, 0.5616, 28.971, 10.420, 8.928, -0.69],
    yearly: [-0.0001, -0.0001, 0.0019, -0.020, 0.105, -0.347, -0.11],
};
/// EPSG:8405, reversed.
const ETRF2000: Helmert = Helmert {
    epoch: 2010.0,
    values: [-0.0547, -0.0522, 0.0741, -1.701, -10.290, 16.632, -2.12],
    yearly: [-0.0001, -0.0001, 0.0019, -0.081, -0.490, 0.792, -0.11],
};
/// EPSG:8049, reversed.
const GDA2020: Helmert =
    Helmert { epoch: 2020.0, values: [0.0; 7], yearly: [0.0, 0.0, 0.0, 1.50379, 1.18346, 1.20716, 0.0] };

impl Frame {
    /// The frame that a geodetic datum's name belongs to, if zgate shifts it itself.
    pub fn of_datum(name: &str) -> Option<Self> {
        let name = crate::formats::text::fold(name);
        let families = [
            (
                Self::Nad83,
                ["nad83", "nad1983", "northamericandatum1983", "northamericandatumof1983"].as_slice(),
            ),
            (Self::Wgs84, &["wgs84", "wgs1984", "worldgeodeticsystem1984", "internationalterrestrial"]),
            (Self::Etrs89, &["etrs89", "etrs1989", "europeanterrestrial"]),
            (Self::Gda2020, &["gda2020", "geocentricdatumofaustralia2020"]),
        ];
        let found =
            families.into_iter().find(|(_, starts)| starts.iter().any(|start| name.starts_with(start)));
        found.map(|(frame, _)| frame)
    }

    pub fn name(self, at: LatLon) -> &'static str {
        self.realisation(at).map_or("WGS84", |(name, _)| name)
    }

    fn realisation(self, at: LatLon) -> Option<(&'static str, &'static Helmert)> {
        let east = at.longitude.rem_euclid(360.0);
        match self {
            Self::Wgs84 => None,
            Self::Nad83 if at.latitude < 40.0 && (125.0..155.0).contains(&east) => {
                Some(("NAD83(MA11)", &NAD83_MA11))
            }
            Self::Nad83 if at.latitude < 40.0 && (155.0..220.0).contains(&east) => {
                Some(("NAD83(PA11)", &NAD83_PA11))
            }
            Self::Nad83 => Some(("NAD83(2011)", &NAD83_2011)),
            Self::Etrs89 => Some(("ETRF2000", &ETRF2000)),
            Self::Gda2020 => Some(("GDA2020", &GDA2020)),
        }
    }

    /// What to add to this frame's longitude, latitude and ellipsoid height to get ITRF2014's.
    /// The shift is a few metres, so working it out in either frame, and on the ellipsoid rather
    /// than at the ground, changes it by less than 2 mm.
    pub fn shift(self, at: LatLon, epoch: f64) -> [f64; 3] {
        let Some((_, helmert)) = self.realisation(at) else {
            return [0.0; 3];
        };
        let (sin_lat, cos_lat) = at.latitude.to_radians().sin_cos();
        let (sin_lon, cos_lon) = at.longitude.to_radians().sin_cos();
        let w_squared = 1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat;
        let prime_vertical = SEMI_MAJOR_AXIS / w_squared.sqrt();
        let meridian = prime_vertical * (1.0 - ECCENTRICITY_SQUARED) / w_squared;
        let parallel = prime_vertical * cos_lat;
        let z = prime_vertical * (1.0 - ECCENTRICITY_SQUARED) * sin_lat;
        let [dx, dy, dz] = helmert.displacement([parallel * cos_lon, parallel * sin_lon, z], epoch);
        let outward = cos_lon * dx + sin_lon * dy;
        [
            ((cos_lon * dy - sin_lon * dx) / parallel.max(1.0)).to_degrees(),
            ((cos_lat * dz - sin_lat * outward) / meridian).to_degrees(),
            cos_lat * outward + sin_lat * dz,
        ]
    }
}

impl Helmert {
    fn displacement(&self, [x, y, z]: [f64; 3], epoch: f64) -> [f64; 3] {
        let [tx, ty, tz, rx, ry, rz, scale] =
            std::array::from_fn(|i| self.values[i] + self.yearly[i] * (epoch - self.epoch));
        let [rx, ry, rz] = [rx, ry, rz].map(|mas| (mas / 3.6e6).to_radians());
        let scale = scale * 1e-9;
        [tx + scale * x - rz * y + ry * z, ty + rz * x + scale * y - rx * z, tz - ry * x + rx * y + scale * z]
    }
}
