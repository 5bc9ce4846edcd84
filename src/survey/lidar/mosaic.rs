//! The cells under an outline, from a set of rasters.
//!
//! A site's terrain cannot serve here: it needs a geoid, and a difference of two heights does not.

use std::collections::HashMap;
use std::path::PathBuf;

use gdal::{GeoTransform, GeoTransformEx};
use geo::{BoundingRect, Contains, Coord, MapCoords, MultiPolygon, Rect};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::geodesy::{Crs, Geodesy, VerticalDatum};
use crate::gis::DataError;
use crate::gis::raster::{Raster, Window};
use crate::location::LengthUnit;
use crate::terrain::describe_raster;

const MAX_OPEN_FILES: usize = 32;
/// An outline over more cells than this is no building.
const MAX_WINDOW: usize = 16 << 20;
/// Beyond any land on Earth lies undeclared nodata.
const LAND: std::ops::Range<f64> = -500.0..9000.0;

pub struct Mosaic {
    tiles: Vec<Tile>,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    pub(super) crs: Crs,
    /// The first that a file declares.
    pub(super) datum: Option<VerticalDatum>,
    open: HashMap<usize, Raster>,
}

struct Tile {
    path: PathBuf,
    extent: Rect,
    to_cell: GeoTransform,
    unit: LengthUnit,
    datum: Option<VerticalDatum>,
}

impl Mosaic {
    /// `unit` wins over what the files say.
    pub fn open(files: Vec<PathBuf>, unit: Option<LengthUnit>, geodesy: &Geodesy) -> Result<Self, DataError> {
        let (mut tiles, mut shared) = (Vec::new(), None);
        for path in files {
            let (tile, crs) =
                Tile::describe(path.clone(), unit, geodesy).map_err(|error| error.in_file(&path))?;
            if !shared.get_or_insert_with(|| crs.clone()).same_as(&crs) {
                return Err(DataError(
                    "its CRS is not that of the files before it; use one CRS a run".into(),
                )
                .in_file(&path));
            }
            tiles.push(tile);
        }
        let crs = shared.ok_or_else(|| DataError("name at least one raster".into()))?;
        let boxes = tiles.iter().enumerate().map(|(index, tile): (_, &Tile)| {
            GeomWithData::new(Rectangle::from_aabb(envelope(tile.extent)), index)
        });
        let (index, datum) = (RTree::bulk_load(boxes.collect()), tiles.iter().find_map(|tile| tile.datum));
        Ok(Self { tiles, index, crs, datum, open: HashMap::new() })
    }

    /// The values, in metres, of the cells whose centres are in the outline.
    pub(super) fn under(&mut self, outline: &MultiPolygon) -> Result<Vec<f64>, DataError> {
        let mut values = Vec::new();
        let is_placed = |bounds: &Rect| (bounds.width() + bounds.height()).is_finite();
        let Some(bounds) = outline.bounding_rect().filter(is_placed) else { return Ok(values) };
        for index in self.index.locate_in_envelope_intersecting(envelope(bounds)).map(|entry| entry.data) {
            let tile = &self.tiles[index];
            if self.open.len() >= MAX_OPEN_FILES && !self.open.contains_key(&index) {
                self.open.clear();
            }
            let unreadable = |cause| DataError(cause).in_file(&tile.path);
            let raster =
                self.open.remove(&index).map_or_else(|| Raster::open(&tile.path), Ok).map_err(unreadable)?;
            values.extend(tile.under(&raster, outline).map_err(unreadable)?);
            self.open.insert(index, raster);
        }
        Ok(values)
    }
}

fn envelope(bounds: Rect) -> AABB<[f64; 2]> {
    AABB::from_corners(bounds.min().into(), bounds.max().into())
}

impl Tile {
    fn describe(
        path: PathBuf,
        unit: Option<LengthUnit>,
        geodesy: &Geodesy,
    ) -> Result<(Self, Crs), DataError> {
        let raster = Raster::open(&path).map_err(DataError)?;
        let crs = raster
            .crs()
            .ok_or_else(|| DataError("it has no CRS; give it one with `gdal_edit.py -a_srs`".into()))?;
        let crs = geodesy.crs(&crs)?;
        let described = describe_raster(&path, geodesy)?;
        described.place?;
        let declared = described.declared.unwrap_or_default();
        let unit = declared.height_unit(unit)?;
        let (to_map, [width, height]) = (raster.transform(), raster.size());
        let corners =
            [(0, 0), (width, 0), (0, height), (width, height)].map(|(x, y)| to_map.apply(x as f64, y as f64));
        let extent = geo::LineString::from(corners.to_vec()).bounding_rect();
        let (extent, to_cell) =
            extent.zip(to_map.invert().ok()).ok_or_else(|| DataError("its cells have no size".into()))?;
        Ok((Self { path, extent, to_cell, unit, datum: declared.datum }, crs))
    }

    fn under(&self, raster: &Raster, outline: &MultiPolygon) -> Result<Vec<f64>, String> {
        let outline = outline.map_coords(|Coord { x, y }| self.to_cell.apply(x, y).into());
        let Some(bounds) = outline.bounding_rect() else { return Ok(Vec::new()) };
        let [width, height] = raster.size();
        let span =
            |from: f64, to: f64, limit: usize| (from as usize).min(limit)..(to.ceil() as usize).min(limit);
        let (columns, rows) =
            (span(bounds.min().x, bounds.max().x, width), span(bounds.min().y, bounds.max().y, height));
        if !(1..=MAX_WINDOW).contains(&(columns.len() * rows.len())) {
            return Ok(Vec::new());
        }
        let cells =
            raster.read(Window { first: [columns.start, rows.start], size: [columns.len(), rows.len()] })?;
        let [scale, offset] = raster.scale_and_offset();
        let centres =
            rows.flat_map(|y| columns.clone().map(move |x| Coord { x: x as f64 + 0.5, y: y as f64 + 0.5 }));
        let metres =
            centres.zip(cells).map(|(centre, raw)| (centre, (raw * scale + offset) * self.unit.metres()));
        Ok(metres
            .filter(|(centre, metres)| LAND.contains(metres) && outline.contains(centre))
            .map(|(_, metres)| metres)
            .collect())
    }
}
