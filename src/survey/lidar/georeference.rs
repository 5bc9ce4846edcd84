//! What a point cloud's coordinates mean.

use gdal::spatial_ref::SpatialRef;
use las::crs::GeoTiffData;

use crate::geodesy::{Declared, VerticalDatum};
use crate::gis::geokeys::{VERTICAL_CRS, VERTICAL_DATUM, VERTICAL_UNIT, unit_by_code};
use crate::location::LengthUnit;

/// What the user says, which wins over the files.
#[derive(Debug, Clone, Default)]
pub struct Overrides {
    pub crs: Option<String>,
    pub unit: Option<LengthUnit>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Georeference {
    /// WKT; compound if the vertical datum is declared.
    pub crs: String,
    /// Metres in one unit of x and y.
    pub horizontal_unit: f64,
    pub vertical_unit: LengthUnit,
}

// GeoTIFF keys.
const PROJECTED_CRS: u16 = 3072;
const PROJECTED_UNIT: u16 = 3076;
/// NAVD88 as a datum and as a CRS in each unit. Writers put any of these in either key.
const NAVD88_CODES: [u16; 4] = [5103, 5703, 6360, 8228];

impl Georeference {
    /// The error completes "the file …".
    pub fn of(header: &las::Header, overrides: &Overrides) -> Result<Self, String> {
        crate::gis::prepare_gdal();
        let keys = header.get_geotiff_crs().ok().flatten().map(|keys| keys.entries).unwrap_or_default();
        let key = |id| {
            keys.iter().find_map(|key| match key.data {
                GeoTiffData::U16(code @ 1..32767) if key.id == id => Some(code),
                _ => None,
            })
        };
        let wkt = header.get_wkt_crs_bytes().map(|bytes| String::from_utf8_lossy(bytes).replace('\0', ""));
        let wkt = wkt.filter(|wkt| wkt.contains('['));
        let stated = overrides.crs.clone().or(wkt.clone());
        let definition = stated.clone().or_else(|| Some(format!("EPSG:{}", key(PROJECTED_CRS)?)));
        let definition = definition.ok_or("does not say its CRS; name it, as in --crs EPSG:26918")?;
        let not_understood = "has a CRS that is not understood; name it, as in --crs EPSG:26918";
        let declared = Declared::of(&definition).map_err(|_| not_understood)?;
        let mut crs = SpatialRef::from_definition(&definition).map_err(|_| not_understood)?;
        if !crs.is_projected() {
            return Err(
                "is not in a projected CRS; reproject it first, for example with `pdal translate`".into()
            );
        }
        let horizontal_unit = crs.linear_units();
        let keyed_unit = key(PROJECTED_UNIT).and_then(unit_by_code).filter(|_| stated.is_none());
        if keyed_unit.is_some_and(|unit| (unit.metres() - horizontal_unit).abs() > 1e-7) {
            return Err(format!(
                "names {definition} but a unit that is not that CRS's; name the right one with --crs"
            ));
        }

        // Naming the horizontal CRS does not take back what the header says of heights.
        let in_header = (wkt.and_then(|wkt| Declared::of(&wkt).ok()?.unit))
            .or(key(VERTICAL_UNIT).and_then(unit_by_code))
            .or(key(VERTICAL_CRS).and_then(|code| VerticalDatum::from_epsg(code.into()).foot()));
        let is_plainly_metric =
            horizontal_unit == 1.0 && declared.doubt.is_none() && key(VERTICAL_UNIT).is_none();
        let vertical_unit = (overrides.unit.or(declared.unit).or(in_header))
            .or(is_plainly_metric.then_some(LengthUnit::Metre))
            .ok_or("does not say whether its heights are in metres or feet; give --unit m, ft or us-ft")?;
        if declared.unit.is_some_and(|declared| declared != vertical_unit) {
            return Err("declares another unit than --unit; give --crs without its vertical part too".into());
        }
        if vertical_unit != LengthUnit::Metre {
            crs = without_metric_code(&crs).unwrap_or(crs);
        }
        let mut vertical_codes = [VERTICAL_CRS, VERTICAL_DATUM].into_iter().filter_map(key);
        let is_navd88 = match declared.datum {
            Some(datum) => datum == VerticalDatum::NAVD88,
            None => vertical_codes.any(|code| NAVD88_CODES.contains(&code)),
        };
        if is_navd88 && !crs.is_compound() {
            crs = with_navd88(&crs, vertical_unit).unwrap_or(crs);
        }
        Ok(Self { crs: crs.to_wkt().map_err(|error| error.to_string())?, horizontal_unit, vertical_unit })
    }

    /// The same place and units, however each file spells them.
    pub fn matches(&self, other: &Self) -> bool {
        let parse = |wkt| SpatialRef::from_wkt(wkt).ok();
        self == other || (self.vertical_unit == other.vertical_unit && parse(&self.crs) == parse(&other.crs))
    }
}

/// The horizontal part of a CRS whose vertical code is not one in feet. Producers keep a datum's
/// code in metres and change its unit, and GDAL would write the code alone.
fn without_metric_code(crs: &SpatialRef) -> Option<SpatialRef> {
    let json: serde_json::Value = serde_json::from_str(&crs.to_projjson().ok()?).ok()?;
    let code = u32::try_from(json["components"][1]["id"]["code"].as_u64()?).ok()?;
    let horizontal = || SpatialRef::from_definition(&json["components"][0].to_string()).ok();
    VerticalDatum::from_epsg(code).foot().is_none().then(horizontal)?
}

fn with_navd88(horizontal: &SpatialRef, unit: LengthUnit) -> Option<SpatialRef> {
    let code = match unit {
        LengthUnit::Metre => 5703,
        LengthUnit::UsSurveyFoot => 6360,
        LengthUnit::Foot => 8228,
    };
    let vertical = SpatialRef::from_epsg(code).ok()?.to_wkt().ok()?;
    let name = horizontal.name()?.replace('"', "");
    SpatialRef::from_wkt(&format!("COMPD_CS[\"{name} + NAVD88\",{},{vertical}]", horizontal.to_wkt().ok()?))
        .ok()
}
