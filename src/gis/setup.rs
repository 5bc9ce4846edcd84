//! GDAL's settings, which belong to the whole process.

use std::cell::Cell;
use std::sync::Once;

use gdal::errors::CplErrType;

/// Each holds unless the operator has set it in the environment.
const DEFAULTS: [(&str, &str); 9] = [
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
    // Otherwise a replaced .gz is read with the old one's length and offsets.
    ("CPL_VSIL_GZIP_SAVE_INFO", "NO"),
    // Otherwise reading a large .gz leaves a file beside it, which a glob then matches.
    ("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO"),
    // Otherwise an id such as "2019-03-04" becomes a date, and is spelled anew.
    ("OGR_GEOJSON_DATE_AS_STRING", "YES"),
];

/// Words of the errors after which a vector driver goes on as if the file had ended, or been whole.
const DAMAGE: [&str; 6] =
    ["fread(", "fseek(", "XML parsing", "JSON parsing", "parsing of data", "Too many features"];

thread_local! {
    static DAMAGE_SEEN: Cell<Option<String>> = const { Cell::new(None) };
}

/// Call it before using GDAL. Its messages then go to the debug log, not to standard error.
pub fn prepare_gdal() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        gdal::config::set_error_handler(|class, _, message| note(class, message));
        for (key, value) in DEFAULTS.into_iter().filter(|(key, _)| std::env::var_os(key).is_none()) {
            // It fails only on a NUL byte.
            let _ = gdal::config::set_config_option(key, value);
        }
    });
}

fn note(class: CplErrType, message: &str) {
    tracing::debug!(target: "gdal", "{message}");
    if class == CplErrType::Failure && DAMAGE.iter().any(|words| message.contains(words)) {
        // GDAL may speak while a thread ends.
        let _ = DAMAGE_SEEN.try_with(|seen| seen.set(seen.take().or_else(|| Some(message.to_owned()))));
    }
}

/// GDAL's first word of a damaged file on this thread since it was last asked.
pub(super) fn take_damage() -> Option<String> {
    DAMAGE_SEEN.take()
}
