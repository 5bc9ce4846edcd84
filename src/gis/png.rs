//! Pictures for reports.

use std::sync::atomic::{AtomicU64, Ordering};

use gdal::DriverManager;
use gdal::errors::GdalError;
use gdal::raster::Buffer;

use super::DataError;

/// A PNG of red, green, blue and alpha pixels, by rows.
pub fn encode_png(size: [usize; 2], pixels: &[[u8; 4]]) -> Result<Vec<u8>, DataError> {
    static MADE: AtomicU64 = AtomicU64::new(0);
    super::prepare_gdal();
    let path = format!("/vsimem/picture-{}.png", MADE.fetch_add(1, Ordering::Relaxed));
    let encode = || -> Result<Vec<u8>, GdalError> {
        let picture = DriverManager::get_driver_by_name("MEM")?.create("", size[0], size[1], 4)?;
        for channel in 0..4 {
            let mut values = Buffer::new(size.into(), pixels.iter().map(|pixel| pixel[channel]).collect());
            picture.rasterband(channel + 1)?.write((0, 0), size.into(), &mut values)?;
        }
        picture
            .create_copy(&DriverManager::get_driver_by_name("PNG")?, &path, &Default::default())?
            .close()?;
        gdal::vsi::get_vsi_mem_file_bytes_owned(&path)
    };
    encode().map_err(|error| DataError(format!("cannot make a PNG: {error}")))
}
