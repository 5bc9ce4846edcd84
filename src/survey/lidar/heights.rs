//! Copying footprints with the roof and the ground that were measured under each.

use std::ops::ControlFlow;
use std::path::Path;

use gdal::spatial_ref::SpatialRef;
use gdal::vector::{Feature, Layer, LayerAccess, LayerOptions, OGRFieldType};
use gdal::{Dataset, DriverManager};
use geo::{MultiPolygon, Polygon};

use super::Mosaic;
use crate::geodesy::{Crs, Geodesy};
use crate::gis::DataError;
use crate::gis::vector::{self, VectorFile};
use crate::location::round_to;

/// High enough to pass over eaves and lower wings, low enough to pass over chimneys and masts.
const ROOF_PERCENTILE: usize = 90;
/// Fewer cells than this may be an edge or a branch.
const MIN_CELLS: usize = 3;
/// A lower "building" was not there when the survey flew.
const MIN_HEIGHT: f64 = 1.5;

/// The added fields, all in metres; the first two are in the source's vertical datum.
const FIELDS: [&str; 3] = ["ground_m", "roof_m", "height_m"];

#[derive(Debug, Default, Clone, Copy)]
pub struct Measured {
    pub with_height: u64,
    pub without_height: u64,
}

/// The footprints to measure.
pub struct Footprints {
    file: VectorFile,
    layer: vector::Layer,
    crs: Crs,
}

impl Footprints {
    /// The named layer, or else the only one with polygons.
    pub fn open(path: &Path, layer: Option<&str>, geodesy: &Geodesy) -> Result<Self, DataError> {
        let file = VectorFile::open(path)?;
        let mut layers = file.layers();
        layers.retain(|layer| matches!(layer.kind, vector::Kind::Polygons | vector::Kind::Mixed));
        let layer = match (layer, layers.as_slice()) {
            (Some(name), _) => file.layer(name)?,
            (None, [only]) => only.clone(),
            (None, _) => {
                let count = layers.len();
                return Err(DataError(format!(
                    "{} has {count} layers of polygons; name one with --layer",
                    path.display()
                )));
            }
        };
        let no_crs = || DataError("it has no CRS; give it one with `ogr2ogr -a_srs`".into());
        let crs = layer.crs.as_deref().ok_or_else(no_crs).and_then(|crs| geodesy.crs(crs));
        Ok(Self { crs: crs.map_err(|error| error.in_file(path))?, file, layer })
    }

    /// Writes a GeoPackage with every footprint and field, and three more fields.
    pub fn measure(
        &self,
        roofs: &mut Mosaic,
        ground: &mut Mosaic,
        out: &Path,
        progress: &dyn Fn(u64),
    ) -> Result<Measured, DataError> {
        if let Some((top, bottom)) = roofs.datum.zip(ground.datum).filter(|(top, bottom)| top != bottom) {
            return Err(DataError(format!(
                "the surface is above {top} and the terrain above {bottom}; give two with one vertical datum"
            )));
        }
        let partial = out.with_extension("partial.gpkg");
        let measured = self.write(roofs, ground, &partial, progress).and_then(|measured| {
            std::fs::rename(&partial, out)?;
            Ok(measured)
        });
        measured.map_err(|error| {
            let _ = std::fs::remove_file(&partial);
            DataError(format!("cannot make {}: {error}", out.display()))
        })
    }

    fn write(
        &self,
        roofs: &mut Mosaic,
        ground: &mut Mosaic,
        out: &Path,
        progress: &dyn Fn(u64),
    ) -> Fallible<Measured> {
        let crs = SpatialRef::from_wkt(self.layer.crs.as_deref().unwrap_or_default())?;
        let mut dataset = DriverManager::get_driver_by_name("GPKG")?.create_vector_only(out)?;
        let mut transaction = dataset.start_transaction()?;
        let (layer, kept) = self.create_layer(&mut transaction, &crs)?;

        let mut measured = Measured::default();
        let mut copy = |source: &vector::Feature| -> Fallible<()> {
            let polygons = source.geometry().polygons;
            let mut feature = Feature::new(layer.defn())?;
            feature.set_geometry(gdal::vector::ToGdal::to_gdal(&outline(&polygons, |_| {}))?)?;
            for (index, text) in
                kept.iter().enumerate().filter_map(|(index, from)| Some((index, source.text(*from)?)))
            {
                feature.set_field_string(index, &text)?;
            }
            let base = level(self.cells(&polygons, ground)?, 50, 1);
            let top = level(self.cells(&polygons, roofs)?, ROOF_PERCENTILE, MIN_CELLS);
            let height = top.zip(base).map(|(top, base)| top - base).filter(|height| *height >= MIN_HEIGHT);
            for (index, metres) in (kept.len()..).zip([base, height.and(top), height]) {
                metres.map_or(Ok(()), |metres| feature.set_field_double(index, round_to(metres, 2)))?;
            }
            *(if height.is_some() { &mut measured.with_height } else { &mut measured.without_height }) += 1;
            progress(1);
            Ok(feature.create(&layer)?)
        };
        let mut result = Ok(());
        self.file.read(&self.layer, |feature| {
            result = copy(feature);
            if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        result?;
        if measured.with_height == 0 {
            return Err(
                "no footprint has a roof above the ground; check that the files cover the same area, and \
                 that --surface and --terrain are not swapped"
                    .into(),
            );
        }
        transaction.commit()?;
        dataset.close()?;
        Ok(measured)
    }

    fn cells(&self, polygons: &[vector::Polygon], mosaic: &mut Mosaic) -> Result<Vec<f64>, DataError> {
        let outline = outline(polygons, |points| {
            if !self.crs.same_as(&mosaic.crs) {
                self.crs.to_wgs84(points);
                mosaic.crs.to_native(points);
            }
        });
        mosaic.under(&outline)
    }

    /// The new layer, and which of the source's fields it starts with.
    fn create_layer<'a>(
        &self,
        dataset: &'a mut Dataset,
        crs: &SpatialRef,
    ) -> Fallible<(Layer<'a>, Vec<usize>)> {
        let layer = dataset.create_layer(LayerOptions {
            name: "buildings",
            srs: Some(crs),
            ty: gdal::vector::OGRwkbGeometryType::wkbMultiPolygon,
            // The usual names may be among the source's fields.
            options: Some(&["FID=zgate_fid", "GEOMETRY_NAME=zgate_outline"]),
        })?;
        let is_ours = |name: &str| FIELDS.iter().any(|ours| ours.eq_ignore_ascii_case(name));
        let kept: Vec<_> =
            self.layer.fields.iter().enumerate().filter(|(_, field)| !is_ours(&field.name)).collect();
        let kind = |field: &vector::Field| match (field.is_integer, field.is_numeric) {
            (true, _) => OGRFieldType::OFTInteger64,
            (_, true) => OGRFieldType::OFTReal,
            _ => OGRFieldType::OFTString,
        };
        let fields = kept.iter().map(|(_, field)| (field.name.as_str(), kind(field)));
        let ours = FIELDS.map(|name| (name, OGRFieldType::OFTReal));
        layer.create_defn_fields(&fields.chain(ours).collect::<Vec<_>>())?;
        Ok((layer, kept.into_iter().map(|(index, _)| index).collect()))
    }
}

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// The polygons with `transform` applied to each ring.
fn outline(polygons: &[vector::Polygon], transform: impl Fn(&mut [[f64; 2]])) -> MultiPolygon {
    let ring = |vertices: &Vec<vector::Vertex>| {
        let mut points: Vec<_> = vertices.iter().map(|&[x, y, _]| [x, y]).collect();
        transform(&mut points);
        geo::LineString::from(points)
    };
    let polygon = |rings: &vector::Polygon| {
        Some(Polygon::new(ring(rings.first()?), rings[1..].iter().map(ring).collect()))
    };
    polygons.iter().filter_map(polygon).collect()
}

/// A percentile of the cells, if there are as many as `needed`.
fn level(cells: Vec<f64>, percent: usize, needed: usize) -> Option<f64> {
    (cells.len() >= needed).then(|| crate::survey::percentile(cells, percent))
}
