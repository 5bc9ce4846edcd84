//! A file's coordinate reference system: what it declares, and the way to WGS84 and back.

use std::sync::Arc;

use gdal::spatial_ref::SpatialRef;
use serde_json::Value;

use super::VerticalDatum;
use super::frame::Frame;
use super::projection::{Projection, WORST_TRANSFORMATION};
use crate::formats::text;
use crate::gis::DataError;
use crate::location::{LatLon, LengthUnit};

/// What a CRS says of itself, whether or not zgate can use it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Declared {
    pub name: String,
    /// The unit across; none for degrees.
    pub horizontal_unit: Option<LengthUnit>,
    pub datum: Option<VerticalDatum>,
    /// The unit of heights.
    pub unit: Option<LengthUnit>,
    /// Why the unit of heights cannot be taken from the file, as a clause.
    pub doubt: Option<String>,
    /// Whether its values count downward.
    pub is_depth: bool,
}

impl Declared {
    pub fn of(definition: &str) -> Result<Self, DataError> {
        Ok(Parts::parse(definition)?.declared())
    }

    /// The unit of heights: the config's, else the file's, else metres unless the CRS is in feet.
    pub fn height_unit(&self, configured: Option<LengthUnit>) -> Result<LengthUnit, DataError> {
        let in_feet = self.horizontal_unit.is_some_and(|unit| unit != LengthUnit::Metre);
        let doubt = match (configured, &self.doubt, self.unit) {
            (Some(unit), ..) | (None, None, Some(unit)) => return Ok(unit),
            (None, None, None) if !in_feet => return Ok(LengthUnit::Metre),
            (None, None, None) => {
                format!("its CRS, {}, is in feet, and it does not declare the unit of its heights", self.name)
            }
            (None, Some(doubt), _) => doubt.clone(),
        };
        Err(DataError(format!(
            "{doubt}; look in the producer's metadata and set unit to \"us-ft\", \"ft\" or \"m\""
        )))
    }
}

/// A CRS that zgate can use. It is cheap to clone, and any thread may use it.
#[derive(Debug, Clone)]
pub struct Crs(Arc<Chain>);

#[derive(Debug)]
struct Chain {
    declared: Declared,
    is_geographic: bool,
    /// To the frame's degrees and back; none when the CRS is in those already.
    projections: Option<[Projection; 2]>,
    /// The CRS's own datum, when PROJ must take it to the frame.
    foreign_datum: Option<String>,
    frame: Frame,
    epoch: f64,
}

impl Crs {
    pub(super) fn new(definition: &str, epoch: f64) -> Result<Self, DataError> {
        let parts = Parts::parse(definition)?;
        let declared = parts.declared();
        let datum = parts.geodetic_datum().ok_or_else(|| {
            DataError(format!(
                "its CRS, {}, is not tied to the earth; set crs to its EPSG code",
                declared.name
            ))
        })?;
        let own_frame = Frame::of_datum(datum);
        let (frame, degrees) = match own_frame {
            Some(frame) => (frame, parts.degrees()),
            None if is_nad27(datum) => return Err(nad27_refusal()),
            None if parts.is_european() => (Frame::Etrs89, "EPSG:4258".into()),
            None => (Frame::Wgs84, "EPSG:4326".into()),
        };
        let is_geographic = parts.horizontal["type"] == "GeographicCRS";
        let projection = (!is_geographic || own_frame.is_none())
            .then(|| Projection { from: parts.horizontal.to_string(), to: degrees });
        if projection.as_ref().is_some_and(|projection| !projection.exists()) {
            return Err(DataError(format!(
                "PROJ has no transformation good to {WORST_TRANSFORMATION} m from its datum, {datum}; set \
                 crs to the right EPSG code, or reproject it with gdalwarp or ogr2ogr"
            )));
        }
        let projections = projection.map(|projection| [projection.clone(), projection.reversed()]);
        let foreign_datum = own_frame.is_none().then(|| datum.to_owned());
        Ok(Self(Arc::new(Chain { declared, is_geographic, projections, foreign_datum, frame, epoch })))
    }

    pub fn declared(&self) -> &Declared {
        &self.0.declared
    }

    pub fn is_geographic(&self) -> bool {
        self.0.is_geographic
    }

    /// Whether the two give the same coordinates for every place.
    pub fn same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.frame, &self.0.projections) == (other.0.frame, &other.0.projections)
    }

    /// Turns `[x, y]`, east first, into `[longitude, latitude]`. What has no place becomes NaN.
    pub fn to_wgs84(&self, points: &mut [[f64; 2]]) {
        if let Some([to_degrees, _]) = &self.0.projections {
            to_degrees.apply(points);
        }
        self.shift(points, 1.0);
    }

    /// The reverse of [`Self::to_wgs84`].
    pub fn to_native(&self, points: &mut [[f64; 2]]) {
        self.shift(points, -1.0);
        if let Some([_, from_degrees]) = &self.0.projections {
            from_degrees.apply(points);
        }
    }

    fn shift(&self, points: &mut [[f64; 2]], sign: f64) {
        for point in points {
            let [longitude, latitude] = *point;
            let [east, north, _] = self.0.frame.shift(LatLon { latitude, longitude }, self.0.epoch);
            // Grids of the whole globe reach half a cell past the poles, and some run from 0 to 360.
            let on_earth = latitude.abs() <= 91.0 && longitude.abs() <= 370.0;
            *point =
                if on_earth { [longitude + sign * east, latitude + sign * north] } else { [f64::NAN; 2] };
        }
    }

    /// The horizontal steps, for people.
    pub fn steps(&self, at: LatLon) -> String {
        let Chain { foreign_datum, frame, epoch, .. } = &*self.0;
        let first = foreign_datum
            .as_ref()
            .map(|datum| format!("{datum} by PROJ, good to {WORST_TRANSFORMATION} m or better, to "));
        let last = match frame {
            Frame::Wgs84 => "WGS84 as labelled".into(),
            _ => format!("{} to ITRF2014 at {epoch:.1}", frame.name(at)),
        };
        first.unwrap_or_default() + &last
    }
}

fn is_nad27(datum: &str) -> bool {
    let datum = text::fold(datum);
    datum.contains("nad27") || (datum.contains("northamerican") && datum.contains("1927"))
}

fn nad27_refusal() -> DataError {
    DataError(
        "it is in NAD27, which lies up to 100 m from today's positions, and its heights are then \
         probably NGVD29. Get a current edition in NAD83 and NAVD88 (USGS 3DEP), or convert it with gdalwarp \
         or ogr2ogr as \"NAD27 and NGVD29\" in docs/terrain.md shows"
            .into(),
    )
}

/// GDAL takes a definition for a URL or a file's name too, and one may come from a data file.
fn is_elsewhere(definition: &str) -> bool {
    let definition = definition.trim().to_lowercase();
    let is_ogc_name = ["http", "https"]
        .iter()
        .any(|scheme| definition.starts_with(&format!("{scheme}://www.opengis.net/def/crs/")));
    !is_ogc_name
        && ["http:", "https:", "/vsi", "esri::/vsi", "dict:"]
            .iter()
            .any(|start| definition.starts_with(start))
}

/// A CRS as PROJJSON, taken apart.
struct Parts {
    name: String,
    horizontal: Value,
    vertical: Value,
}

impl Parts {
    fn parse(definition: &str) -> Result<Self, DataError> {
        crate::gis::prepare_gdal();
        let bare_code = definition.trim().parse().ok();
        let read =
            || bare_code.map_or_else(|| SpatialRef::from_definition(definition), SpatialRef::from_epsg);
        let json = (!is_elsewhere(definition)).then(|| read().ok()?.to_projjson().ok()).flatten();
        let whole: Value = json.and_then(|json| serde_json::from_str(&json).ok()).ok_or_else(|| {
            DataError(format!(
                "{} is not a CRS; write a code such as \"EPSG:26918\"",
                text::quote(definition)
            ))
        })?;
        // A bound CRS carries its writer's idea of the way to WGS84, often a null step.
        let unbound = |crs: &Value| crs.get("source_crs").unwrap_or(crs).clone();
        let whole = unbound(&whole);
        Ok(Self {
            name: text::one_line(whole["name"].as_str().unwrap_or("unnamed")),
            horizontal: unbound(whole["components"].get(0).unwrap_or(&whole)),
            vertical: unbound(&whole["components"][1]),
        })
    }

    fn geographic(&self) -> &Value {
        self.horizontal.get("base_crs").unwrap_or(&self.horizontal)
    }

    /// The geographic CRS as a definition of its own. As a base it may lack its type.
    fn degrees(&self) -> String {
        let mut crs = self.geographic().as_object().cloned().unwrap_or_default();
        crs.entry("type").or_insert("GeographicCRS".into());
        Value::Object(crs).to_string()
    }

    fn geodetic_datum(&self) -> Option<&str> {
        let on_a_map = ["GeographicCRS", "ProjectedCRS"].iter().any(|kind| self.horizontal["type"] == *kind);
        datum_name(self.geographic()).filter(|_| on_a_map)
    }

    fn is_european(&self) -> bool {
        // An Esri .prj identifies only its datum, and EPSG numbers the old ones 2000 above their CRSs.
        let by_datum = epsg_code(&self.geographic()["datum"]).filter(|code| (6100..7000).contains(code));
        let code = epsg_code(self.geographic()).or(by_datum.map(|code| code - 2000));
        let area = code.and_then(|code| SpatialRef::from_epsg(code).ok()?.area_of_use());
        area.is_some_and(|area| {
            (-17.0..40.0).contains(&area.west_lon_degree)
                && (-17.0..40.0).contains(&area.east_lon_degree)
                && area.south_lat_degree > 34.0
        })
    }

    fn declared(&self) -> Declared {
        let axes = &self.horizontal["coordinate_system"]["axis"];
        let (datum, up) = match axes.get(2) {
            Some(up) => (self.ellipsoid(), up),
            None => (self.vertical_datum(), &self.vertical["coordinate_system"]["axis"][0]),
        };
        // The unit across matters only where there is none upward.
        let telling = if up.is_null() { &axes[0] } else { up };
        let is_odd = telling["unit"]["type"] == "LinearUnit" && unit(telling).is_none();
        let doubt = is_odd.then(|| {
            let name = text::quote(telling["unit"]["name"].as_str().unwrap_or_default());
            format!("its CRS is in {name}, which is neither metres nor feet")
        });
        Declared {
            name: self.name.clone(),
            horizontal_unit: unit(&axes[0]),
            datum,
            unit: unit(up),
            doubt,
            is_depth: up["direction"] == "down",
        }
    }

    fn ellipsoid(&self) -> Option<VerticalDatum> {
        Some(match Frame::of_datum(self.geodetic_datum()?)? {
            Frame::Wgs84 => VerticalDatum::WGS84_ELLIPSOID,
            Frame::Nad83 => VerticalDatum::NAD83_ELLIPSOID,
            Frame::Etrs89 => VerticalDatum::ETRS89_ELLIPSOID,
            Frame::Gda2020 => VerticalDatum::GDA2020_ELLIPSOID,
        })
    }

    fn vertical_datum(&self) -> Option<VerticalDatum> {
        let code = epsg_code(&self.vertical);
        let named = |name: Option<&str>| VerticalDatum::from_description(name?);
        named(datum_name(&self.vertical))
            .or_else(|| code.map(|code| VerticalDatum::from_epsg(code).canonical()))
            .or_else(|| named(self.vertical["name"].as_str()))
    }
}

fn epsg_code(object: &Value) -> Option<u32> {
    let id = Some(&object["id"]).filter(|id| id["authority"] == "EPSG")?;
    u32::try_from(id["code"].as_u64()?).ok()
}

fn datum_name(crs: &Value) -> Option<&str> {
    crs.get("datum").or(crs.get("datum_ensemble"))?["name"].as_str()
}

fn unit(axis: &Value) -> Option<LengthUnit> {
    match &axis["unit"] {
        Value::String(name) => LengthUnit::from_label(name),
        unit if unit["type"] == "LinearUnit" => LengthUnit::from_metres(unit["conversion_factor"].as_f64()?),
        _ => None,
    }
}
