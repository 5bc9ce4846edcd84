//! The demo site, built into the binary and mounted in GDAL's memory file system.

use std::path::PathBuf;
use std::sync::LazyLock;

use super::ConfigError;

pub const CONFIG: &[u8] = include_bytes!("../../dem/zgate.toml");
const FOLDER: &str = "/vsimem/zgate-demo";
const FILES: [(&str, &[u8]); 2] = [
    ("terrain.tif", include_bytes!("../../dem/terrain.tif")),
    ("buildings.geojson", include_bytes!("../../dem/buildings.geojson")),
];

/// The folder that holds the demo's files.
pub fn mount() -> Result<PathBuf, ConfigError> {
    static MOUNTED: LazyLock<Result<(), ConfigError>> = LazyLock::new(|| {
        FILES
            .iter()
            .try_for_each(|(name, bytes)| {
                // GDAL would free bytes of its own with C's allocator, so these stay ours for good.
                gdal::vsi::create_mem_file_from_ref(format!("{FOLDER}/{name}"), bytes.to_vec().leak())
                    .map(std::mem::forget)
            })
            .map_err(|error| ConfigError(format!("cannot mount the demo site: {error}")))
    });
    MOUNTED.clone().map(|()| FOLDER.into())
}
