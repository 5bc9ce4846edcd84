//! GDAL's settings, which belong to the whole process.

use std::sync::Once;

/// Each holds unless the operator has set it in the environment.
const DEFAULTS: [(&str, &str); 6] = [
    // Megabytes. Decoded terrain has its own cache, and GDAL's would grow to 5 % of memory.
    ("GDAL_CACHEMAX", "32"),
    // Otherwise each open lists the folder, which is quadratic over a folder of tiles.
    ("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE"),
    // Otherwise a compound CRS loses its vertical part.
    ("GTIFF_REPORT_COMPD_CS", "YES"),
    ("GDAL_HTTP_CONNECTTIMEOUT", "5"),
    ("GDAL_HTTP_TIMEOUT", "15"),
    // Otherwise a remote file's old bytes, or its absence, are remembered across reloads.
    ("CPL_VSIL_CURL_NON_CACHED", "/vsicurl/:/vsis3/:/vsigs/:/vsiaz/"),
];

/// Call it before using GDAL. Its messages then go to the debug log, not to standard error.
pub fn prepare_gdal() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        gdal::config::set_error_handler(|_, _, message| tracing::debug!(target: "gdal", "{message}"));
        for (key, value) in DEFAULTS.into_iter().filter(|(key, _)| std::env::var_os(key).is_none()) {
            // It fails only on a NUL byte.
            let _ = gdal::config::set_config_option(key, value);
        }
    });
}
