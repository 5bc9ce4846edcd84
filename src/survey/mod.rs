//! Tools for GIS staff: describing, checking and making a site's data.

pub mod check;
pub mod init;
pub mod lidar;

use crate::accuracy::stats::Sample;

/// The nearest-rank percentile; NaN of nothing.
fn percentile(values: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    values.into_iter().collect::<Sample>().percentile(percent).unwrap_or(f64::NAN)
}
