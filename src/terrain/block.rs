//! A rectangle of a tile's cells, decoded to metres above the tile's datum.

use crate::location::LengthUnit;

/// About how many cells are read together: a quarter of a megabyte once decoded.
const CELLS: usize = 256 * 256;
/// The Dead Sea's shore and Everest, with a margin, in metres.
const POSSIBLE: std::ops::RangeInclusive<f64> = -500.0..=9000.0;
/// Stored values that producers use for nodata without saying so. In feet or decimetres some
/// would pass for heights.
const MARKERS: [f64; 8] = [-32768.0, -32767.0, -9999.0, -999.0, 9999.0, 21845.0, 32767.0, 65535.0];
/// A marker with another value this near it in its block is real ground.
const MARKER_GAP: f64 = 3.0;

/// Whole stored blocks, so that none is decoded twice: a striped file is read in strips.
pub fn shape(stored: [usize; 2], raster: [usize; 2]) -> [usize; 2] {
    let [width, height] = [0, 1].map(|axis| stored[axis].clamp(1, raster[axis]));
    if width.saturating_mul(height) > 4 * CELLS {
        return [256, 256];
    }
    let target_width = if height == raster[1] { CELLS / height } else { 256 };
    let width = (width * (target_width / width).max(1)).min(raster[0]);
    [width, (height * (CELLS / width / height).max(1)).min(raster[1])]
}

/// From stored values to metres.
#[derive(Debug, Clone, Copy)]
pub struct Decoding {
    scale: f64,
    offset: f64,
    nodata: Option<f64>,
}

impl Decoding {
    pub fn new([scale, offset]: [f64; 2], unit: LengthUnit, nodata: Option<f64>) -> Self {
        Self { scale: scale * unit.metres(), offset: offset * unit.metres(), nodata }
    }

    /// The cells, with NaN for each void, and a stored value that was neither a height nor declared.
    pub fn apply(&self, stored: &[f64]) -> (Vec<f32>, Option<f64>) {
        let mut junk = None;
        let mut verdicts = [None; MARKERS.len()];
        let mut is_marker = |value: f64| {
            let Some(index) = MARKERS.iter().position(|marker| *marker == value) else {
                return false;
            };
            let is_near = |other: &f64| !MARKERS.contains(other) && (other - value).abs() <= MARKER_GAP;
            *verdicts[index].get_or_insert_with(|| !stored.iter().any(is_near))
        };
        let cells = stored.iter().map(|&value| {
            let metres = value * self.scale + self.offset;
            if value.is_nan() || self.nodata.is_some_and(|nodata| nodata as f32 == value as f32) {
                f32::NAN
            } else if !POSSIBLE.contains(&metres) || (value.abs() >= 999.0 && is_marker(value)) {
                junk.get_or_insert(value);
                f32::NAN
            } else {
                metres as f32
            }
        });
        (cells.collect(), junk)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_follow_the_way_the_file_is_stored() {
        assert_eq!(shape([512, 512], [10_000, 10_000]), [512, 512]);
        assert_eq!(shape([128, 128], [10_000, 10_000]), [256, 256]);
        assert_eq!(shape([10_812, 1], [10_812, 10_812]), [10_812, 6]);
        assert_eq!(shape([1, 3601], [3601, 3601]), [18, 3601]);
        assert_eq!(shape([4000, 4000], [4000, 4000]), [256, 256]);
    }

    #[test]
    fn a_marker_is_ground_only_among_its_like() {
        let feet = Decoding::new([1.0, 0.0], LengthUnit::Foot, None);
        let (cells, junk) = feet.apply(&[100.0, 9999.0]);
        assert!(cells[0] == 30.48 && cells[1].is_nan() && junk == Some(9999.0));
        let (cells, junk) = feet.apply(&[9998.0, 9999.0]);
        assert!((cells[1] - 3047.695).abs() < 0.001 && junk.is_none());
    }
}
