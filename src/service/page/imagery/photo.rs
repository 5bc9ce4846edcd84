//! One aerial photograph, through GDAL.

use std::path::{Path, PathBuf};

use gdal::errors::GdalError;
use gdal::raster::{GdalDataType, RasterBand, ResampleAlg};
use gdal::{Dataset, GeoTransform, GeoTransformEx};

use super::SIDE;
use crate::geodesy::{Crs, Geodesy};
use crate::gis::raster::{Raster, Window};
use crate::location::{LatLon, Plane};

pub struct Photo {
    path: PathBuf,
    crs: Crs,
    to_pixel: GeoTransform,
    size: [usize; 2],
    /// The size of a pixel in metres.
    pub resolution: f64,
    centre: LatLon,
}

impl Photo {
    pub fn open(path: &Path, crs: Option<&str>, geodesy: &Geodesy) -> Result<Self, String> {
        let raster = Raster::open(path)?;
        let definition = crs.map(str::to_owned).or_else(|| raster.crs());
        let definition = definition.ok_or("it declares no CRS; set crs, such as \"EPSG:26910\"")?;
        let crs = geodesy.crs(&definition).map_err(|error| error.0)?;
        if !is_plain(path).map_err(|error| error.to_string())? {
            return Err("it is not 8-bit colour or grey; convert it with gdal_translate's -ot Byte -scale, or -expand rgb".into());
        }
        let (size, transform) = (raster.size(), raster.transform());
        let [column, row] = size.map(|pixels| pixels as f64 / 2.0);
        let mut pair = [column, column + 1.0].map(|column| transform.apply(column, row).into());
        crs.to_wgs84(&mut pair);
        let [Ok(centre), Ok(next)] = pair.map(|[longitude, latitude]| LatLon::new(latitude, longitude))
        else {
            return Err("its CRS puts it nowhere on Earth; set crs".into());
        };
        let [east, north] = Plane::at(centre).to_metres(next);
        let to_pixel = transform.invert().map_err(|error| error.to_string())?;
        Ok(Self { path: path.to_owned(), crs, to_pixel, size, resolution: east.hypot(north), centre })
    }

    /// Paints its share of the square that reaches `radius` metres either side of the plane's origin.
    pub fn paint(&self, canvas: &mut [[u8; 4]], plane: Plane, radius: f64) -> Result<(), String> {
        let [east, north] = plane.to_metres(self.centre);
        if east.hypot(north) > 2.0 * radius + self.resolution * (self.size[0] + self.size[1]) as f64 {
            return Ok(());
        }
        // Over a scene, any projection is as good as affine.
        let mut corners = [[-radius, -radius], [radius, -radius], [-radius, radius]]
            .map(|corner| plane.to_position(corner))
            .map(|at| [at.longitude, at.latitude]);
        self.crs.to_native(&mut corners);
        let [origin, across, up]: [[f64; 2]; 3] = corners.map(|[x, y]| self.to_pixel.apply(x, y).into());
        let source = |x: f64, y: f64| {
            [0, 1]
                .map(|axis| origin[axis] + x * (across[axis] - origin[axis]) + y * (up[axis] - origin[axis]))
        };
        let Some(window) = self.window([origin, across, up, source(1.0, 1.0)]) else { return Ok(()) };

        let shrink = (self.resolution * SIDE as f64 / (2.0 * radius)).min(1.0);
        let shape = window.size.map(|pixels| ((pixels as f64 * shrink).ceil() as usize).clamp(1, 2 * SIDE));
        let bands = self.read(window, shape).map_err(|error| error.to_string())?;
        for (index, pixel) in canvas.iter_mut().enumerate() {
            let [x, y] = [index % SIDE, index / SIDE].map(|place| (place as f64 + 0.5) / SIDE as f64);
            let at = source(x, y);
            let share = [0, 1].map(|axis| (at[axis] - window.first[axis] as f64) / window.size[axis] as f64);
            if share.iter().all(|share| (0.0..1.0).contains(share)) {
                let cell =
                    (share[1] * shape[1] as f64) as usize * shape[0] + (share[0] * shape[0] as f64) as usize;
                let [red, green, blue, mask] =
                    bands.each_ref().map(|band| band.get(cell).copied().unwrap_or(0));
                if mask >= 128 {
                    *pixel = [red, green, blue, 255];
                }
            }
        }
        Ok(())
    }

    /// The part of the photograph that holds these pixels, if any.
    fn window(&self, corners: [[f64; 2]; 4]) -> Option<Window> {
        let span = |axis: usize| {
            let places = corners.map(|corner| corner[axis]);
            let first = places.into_iter().fold(f64::INFINITY, f64::min) as usize;
            let end = (places.into_iter().fold(0.0, f64::max).ceil() as usize).min(self.size[axis]);
            (end > first).then(|| (first, end - first))
        };
        let ((column, width), (row, height)) = (span(0)?, span(1)?);
        Some(Window { first: [column, row], size: [width, height] })
    }

    /// Red, green, blue and the mask, scaled to `shape`.
    fn read(&self, window: Window, shape: [usize; 2]) -> Result<[Vec<u8>; 4], GdalError> {
        let dataset = Dataset::open(&self.path)?;
        let first = (window.first[0] as isize, window.first[1] as isize);
        let read = |band: RasterBand| {
            let cells =
                band.read_as::<u8>(first, window.size.into(), shape.into(), Some(ResampleAlg::Average));
            cells.map(|cells| cells.into_shape_and_vec().1)
        };
        let colour = |band| read(dataset.rasterband(if dataset.raster_count() < 3 { 1 } else { band })?);
        Ok([colour(1)?, colour(2)?, colour(3)?, read(dataset.rasterband(1)?.open_mask_band()?)?])
    }
}

fn is_plain(path: &Path) -> Result<bool, GdalError> {
    let dataset = Dataset::open(path)?;
    let band = dataset.rasterband(1)?;
    Ok(band.band_type() == GdalDataType::UInt8 && band.color_table().is_none())
}
