//! Tools for GIS staff: describing, checking and making a site's data.

pub mod check;
pub mod init;
pub mod lidar;

/// The nearest-rank percentile; NaN of nothing.
fn percentile(values: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get((values.len() * percent).div_ceil(100).saturating_sub(1)).copied().unwrap_or(f64::NAN)
}
