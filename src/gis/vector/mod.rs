//! Reads any vector file that GDAL opens, one feature at a time.

mod geometry;
mod open;
mod tags;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use gdal::vector::{LayerAccess, OGRFieldType, OGRwkbGeometryType, geometry_type_flatten, sql::Dialect};

pub use geometry::{Geometry, Polygon, Vertex};
pub use open::is_cityjson;
pub use tags::parse_tags;

use super::DataError;
use super::setup::take_damage;
use open::{Opened, decode_raw};

/// What a folder is searched for.
pub const EXTENSIONS: &[&str] = &[
    "gpkg", "geojson", "geojsonl", "json", "shp", "fgb", "gdb", "sqlite", "gml", "kml", "osm", "pbf", "zip",
    "cityjson",
];

pub struct VectorFile {
    opened: Opened,
    path: PathBuf,
}

/// What a layer says that it holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Points,
    Lines,
    Polygons,
    /// Any geometry: only the features tell.
    Mixed,
    /// No geometry.
    Table,
}

#[derive(Debug, Clone)]
pub struct Field {
    pub name: String,
    pub is_numeric: bool,
    pub is_integer: bool,
}

#[derive(Debug, Clone)]
pub struct Layer {
    index: usize,
    pub name: String,
    pub kind: Kind,
    /// As WKT. Coordinates come east first, whatever it says of its axes.
    pub crs: Option<String>,
    pub fields: Vec<Field>,
}

impl Layer {
    /// The index of a field, in any letter case.
    pub fn field(&self, name: &str) -> Option<usize> {
        let exact = self.fields.iter().position(|field| field.name == name);
        exact.or_else(|| self.fields.iter().position(|field| field.name.eq_ignore_ascii_case(name)))
    }
}

/// One row. Only what is asked for is decoded.
pub struct Feature<'a> {
    inner: gdal::vector::Feature<'a>,
    layer: &'a Layer,
    has_raw_text: bool,
    /// The file's own id for the row, or else its position from 0.
    pub id: u64,
}

impl Feature<'_> {
    /// A field of any type as trimmed text, unless it is null or blank.
    pub fn text(&self, field: usize) -> Option<String> {
        let text = self.inner.field_as_string(field).ok()??;
        let text = if self.has_raw_text { decode_raw(text) } else { text };
        let text = if self.layer.fields.get(field)?.is_numeric { self.plainly(field, text) } else { text };
        let trimmed = text.trim();
        match trimmed.len() {
            0 => None,
            length if length == text.len() => Some(text),
            _ => Some(trimmed.to_owned()),
        }
    }

    /// GDAL writes the house number 800 as "800.00000" if its field has decimals, and a long id with an exponent.
    fn plainly(&self, field: usize, number: String) -> String {
        if number.contains('e') {
            self.inner.field_as_double(field).ok().flatten().map_or(number, |number| number.to_string())
        } else if number.contains('.') {
            number.trim_end_matches('0').trim_end_matches('.').to_owned()
        } else {
            number
        }
    }

    /// A finite number, from a numeric field or from text that is only a number.
    pub fn number(&self, field: usize) -> Option<f64> {
        let number = if self.layer.fields.get(field)?.is_numeric {
            // GDAL reads a field that was never set as 0; only its text is blank.
            self.inner.field_as_double(field).ok()?.filter(|n| *n != 0.0 || self.text(field).is_some())?
        } else {
            self.text(field)?.parse().ok()?
        };
        number.is_finite().then_some(number)
    }

    /// Empty if the row has none.
    pub fn geometry(&self) -> Geometry {
        self.inner.geometry_by_index(0).map(Geometry::from_gdal).unwrap_or_default()
    }
}

impl VectorFile {
    /// Opens a file, also inside `.zip` or `.gz`.
    pub fn open(path: &Path) -> Result<Self, DataError> {
        super::prepare_gdal();
        if super::has_extension(path, &["las", "laz"]) {
            let path = super::shown(path);
            return Err(DataError(format!(
                "{path} is lidar; `zgate data` turns it into terrain and building heights"
            )));
        }
        let opened = open::open(path).map_err(|cause| {
            DataError(format!("cannot read {} as vector data: {cause}", super::shown(path)))
        })?;
        Ok(Self { opened, path: path.to_owned() })
    }

    /// Whether it should have been UTF-8, and was read as Windows-1252.
    pub fn has_guessed_encoding(&self) -> bool {
        self.opened.is_guessed
    }

    pub fn is_open_street_map(&self) -> bool {
        self.opened.dataset.driver().short_name() == "OSM"
    }

    pub fn layers(&self) -> Vec<Layer> {
        let layers = self.opened.dataset.layers().enumerate();
        layers.map(|(index, layer)| describe(index, &layer, self.opened.has_raw_text)).collect()
    }

    /// The layer of this name, in any letter case.
    pub fn layer(&self, name: &str) -> Result<Layer, DataError> {
        let layers = self.layers();
        layers.iter().find(|layer| layer.name.eq_ignore_ascii_case(name)).cloned().ok_or_else(|| {
            let names: Vec<&str> = layers.iter().map(|layer| layer.name.as_str()).collect();
            DataError(format!(
                "{} has no layer {name:?}; it has {}",
                super::shown(&self.path),
                names.join(", ")
            ))
        })
    }

    /// Visits a layer's features until `visit` breaks. A file that ends early is an error.
    pub fn read(
        &self,
        layer: &Layer,
        mut visit: impl FnMut(&Feature) -> ControlFlow<()>,
    ) -> Result<(), DataError> {
        let unreadable = |cause: String| {
            DataError(format!("cannot read {}: {cause}; copy or export it again", super::shown(&self.path)))
        };
        // What is left over is about another file.
        take_damage();
        let mut read_all = |source: &mut gdal::vector::Layer| {
            let promised = source.try_feature_count().unwrap_or(0);
            let mut count = 0;
            for inner in source.features() {
                let id = inner.fid().unwrap_or(count);
                if visit(&Feature { inner, layer, has_raw_text: self.opened.has_raw_text, id }).is_break() {
                    return Ok(());
                }
                count += 1;
            }
            if let Some(words) = take_damage() {
                return Err(unreadable(format!(
                    "it is cut short or damaged ({})",
                    words.trim_end_matches('.')
                )));
            }
            // A shapefile's count includes its deleted rows.
            if count < promised && self.opened.dataset.driver().short_name() != "ESRI Shapefile" {
                return Err(unreadable(format!("it ends after {count} of its {promised} features")));
            }
            Ok(())
        };
        if self.is_open_street_map() {
            // A query tells the driver to skip the other layers, which it would buffer and overflow.
            let query = format!("SELECT * FROM {}", layer.name);
            let rows = self.opened.dataset.execute_sql(query, None, Dialect::DEFAULT);
            return rows
                .map_err(|error| unreadable(error.to_string()))?
                .map_or(Ok(()), |mut rows| read_all(&mut rows));
        }
        read_all(&mut self.opened.dataset.layer(layer.index).map_err(|error| unreadable(error.to_string()))?)
    }
}

fn describe(index: usize, layer: &gdal::vector::Layer, has_raw_text: bool) -> Layer {
    use OGRwkbGeometryType::*;
    let fields = layer.defn().fields().map(|field| {
        let is_integer = [OGRFieldType::OFTInteger, OGRFieldType::OFTInteger64].contains(&field.field_type());
        Field {
            name: if has_raw_text { decode_raw(field.name()) } else { field.name() },
            is_numeric: is_integer || field.field_type() == OGRFieldType::OFTReal,
            is_integer,
        }
    });
    let is_one_of = |kinds: &[Type]| kinds.contains(&geometry_type_flatten(layer.defn().geometry_type()));
    let kind = if is_one_of(&[wkbNone]) {
        Kind::Table
    } else if is_one_of(&[wkbPoint, wkbMultiPoint]) {
        Kind::Points
    } else if is_one_of(&[wkbLineString, wkbMultiLineString, wkbCompoundCurve, wkbMultiCurve]) {
        Kind::Lines
    } else if is_one_of(&[wkbPolygon, wkbMultiPolygon, wkbCurvePolygon, wkbMultiSurface]) {
        Kind::Polygons
    } else {
        Kind::Mixed
    };
    Layer {
        index,
        name: layer.name(),
        kind,
        crs: layer.spatial_ref().and_then(|crs| crs.to_wkt().ok()),
        fields: fields.collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_is_absent_or_null_is_not_zero() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.geojson");
        let rows = [r#"{"h": 0}"#, r#"{"h": null}"#, "{}", r#"{"h": 2.5}"#]
            .map(|fields| format!(r#"{{"type": "Feature", "geometry": null, "properties": {fields}}}"#));
        std::fs::write(
            &path,
            format!(r#"{{"type": "FeatureCollection", "features": [{}]}}"#, rows.join(",")),
        )
        .unwrap();
        let file = VectorFile::open(&path).unwrap();
        let (layer, mut values) = (file.layer("A").unwrap(), Vec::new());
        file.read(&layer, |feature| {
            assert!(feature.geometry().polygons.is_empty());
            values.push(feature.number(layer.field("H").unwrap()));
            ControlFlow::Continue(())
        })
        .unwrap();
        assert_eq!(values, [Some(0.0), None, None, Some(2.5)]);
    }
}
