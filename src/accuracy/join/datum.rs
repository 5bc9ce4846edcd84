//! Surveyed truth, brought to the frame that phones report in.

use crate::accuracy::CampaignError;
use crate::accuracy::campaign::{Datum, Source};
use crate::accuracy::read::Truth;
use crate::geodesy::{Crs, Declared, Geodesy, Heights, VerticalDatum};
use crate::location::{LatLon, LengthUnit};

/// NAD83(2011), which plain NAD83 is taken to mean.
const NAD83: &str = "EPSG:6318";

pub struct Conversion {
    across: Option<Crs>,
    upward: Option<Heights>,
}

impl Conversion {
    pub fn new(truth: &Source, geodesy: &Geodesy) -> Result<Self, CampaignError> {
        Ok(Self {
            across: (truth.datum == Some(Datum::Nad83)).then(|| geodesy.crs(NAD83)).transpose()?,
            upward: truth.vertical_datum.map(|datum| heights(geodesy, datum)).transpose()?,
        })
    }

    pub fn to_wgs84(&self, truth: Truth) -> Result<Truth, String> {
        let mut point = [[truth.at.longitude, truth.at.latitude]];
        if let Some(crs) = &self.across {
            crs.to_wgs84(&mut point);
        }
        let [[longitude, latitude]] = point;
        let at = LatLon::new(latitude, longitude)
            .map_err(|_| "the truth is outside NAD83; check `truth.datum`")?;
        let altitude = match (truth.altitude, &self.upward) {
            (Some(metres), Some(heights)) => Some(heights.to_ellipsoid(at, metres).map_err(|error| error.0)?),
            (Some(_), None) if self.across.is_some() => {
                return Err(
                    "truth in NAD83 needs `truth.vertical_datum` too: NAVD88 or NAD83-ellipsoid".into()
                );
            }
            (altitude, _) => altitude,
        };
        Ok(Truth { at, altitude })
    }
}

/// For heights that are in metres already.
pub fn heights(geodesy: &Geodesy, datum: VerticalDatum) -> Result<Heights, CampaignError> {
    Ok(geodesy.heights(&Declared::default(), Some(datum), Some(LengthUnit::Metre))?)
}
