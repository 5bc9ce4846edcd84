//! The geoid models that zgate knows by name.

use super::VerticalDatum;
use super::frame::Frame;
use crate::location::LatLon;

pub struct Model {
    pub name: &'static str,
    /// The EPSG codes of the datums that it serves.
    datums: &'static [u32],
    /// West, south, east and north, with longitudes from 0 to 360.
    area: [f64; 4],
    /// The file's name on PROJ's CDN, then its older name.
    pub files: [&'static str; 2],
    pub frame: Frame,
    /// Arc minutes between nodes.
    pub spacing: f64,
    /// A latitude, a longitude and the model's value there, to tell it from its kin.
    pub sample: Option<[f64; 3]>,
}

const fn ngs(
    name: &'static str,
    datums: &'static [u32],
    area: [f64; 4],
    files: [&'static str; 2],
    sample: Option<[f64; 3]>,
) -> Model {
    Model { name, datums, area, files, frame: Frame::Nad83, spacing: 1.0, sample }
}

const fn global(name: &'static str, datums: &'static [u32], files: [&'static str; 2], spacing: f64) -> Model {
    Model { name, datums, area: [0.0, -90.0, 360.0, 90.0], files, frame: Frame::Wgs84, spacing, sample: None }
}

/// The first that fits is used. Federal data for the islands is labelled NAVD88 (5703) although
/// its heights are above the local datum, so NAVD88 means the NGS model of the place.
#[rustfmt::skip]
pub static MODELS: [Model; 9] = [
    ngs("GEOID12B Alaska", &[5703], [172.0, 50.0, 230.1, 72.0], ["us_noaa_g2012ba0.tif", "g2012ba0.gtx"], None),
    ngs("GEOID18", &[5703], [230.0, 24.0, 300.0, 58.0], ["us_noaa_g2018u0.tif", "g2018u0.gtx"], Some([33.845_312_7, -117.564_934_5, -33.644])),
    ngs("GEOID18 Puerto Rico", &[5703, 6641, 6642], [291.0, 15.0, 296.0, 21.0], ["us_noaa_g2018p0.tif", "g2018p0.gtx"], None),
    ngs("GEOID12B Hawaii", &[5703], [199.0, 18.0, 206.0, 24.0], ["us_noaa_g2012bh0.tif", "g2012bh0.gtx"], None),
    ngs("GEOID12B Guam", &[5703, 6644, 6640], [143.0, 11.0, 146.0, 18.0], ["us_noaa_g2012bg0.tif", "g2012bg0.gtx"], None),
    ngs("GEOID12B Samoa", &[5703, 6643], [186.0, -17.0, 192.0, -11.0], ["us_noaa_g2012bs0.tif", "g2012bs0.gtx"], None),
    global("EGM96", &[5773], ["us_nga_egm96_15.tif", "egm96_15.gtx"], 15.0),
    global("EGM2008", &[3855], ["us_nga_egm08_25.tif", "egm08_25.gtx"], 2.5),
    Model { name: "NLGEO2018", datums: &[5709], area: [2.0, 50.0, 8.0, 56.0], files: ["nl_nsgi_nlgeo2018.tif", "nlgeo2018.gtx"], frame: Frame::Etrs89, spacing: 0.75, sample: None },
];

impl Model {
    pub fn serves(&self, datum: VerticalDatum) -> bool {
        self.datums.contains(&datum.canonical().code())
    }

    pub fn covers(&self, at: LatLon) -> bool {
        let [west, south, east, north] = self.area;
        (west..=east).contains(&at.longitude.rem_euclid(360.0)) && (south..=north).contains(&at.latitude)
    }
}

/// The file, as `projsync --file` takes it, that heights above `datum` need at a place. There is
/// none for an ellipsoid, or where zgate knows no model.
pub fn grid_needed(datum: VerticalDatum, at: LatLon) -> Option<&'static str> {
    MODELS.iter().find(|model| model.serves(datum) && model.covers(at)).map(|model| model.files[0])
}
