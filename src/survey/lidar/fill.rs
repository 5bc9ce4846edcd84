//! Filling the gaps that buildings and trees leave in a grid.

/// Fills each NaN of a square grid that has known cells on both sides within `max_gap` cells, along
/// a row, a column or a diagonal. Each such line interpolates linearly, so a slope stays a slope,
/// and the shortest lines count most. Nothing is extrapolated past the edge of the data.
pub fn gaps(cells: &mut [f32], side: usize, max_gap: usize) {
    let mut sums = vec![(0f32, 0f32); cells.len()];
    let rows = (0..side).map(|row| (row * side, 1, side, 1.0));
    let columns = (0..side).map(|column| (column, side, side, 1.0));
    let diagonals = (0..side).flat_map(|i| {
        let from_top = [(i, side + 1, side - i), (i, side - 1, i + 1)];
        let from_sides = [(i * side, side + 1, side - i), (i * side + side - 1, side - 1, side - i)];
        let lines = from_top.into_iter().chain(from_sides.into_iter().filter(move |_| i > 0));
        lines.map(|(start, step, count)| (start, step, count, std::f32::consts::SQRT_2))
    });
    for (start, step, count, spacing) in rows.chain(columns).chain(diagonals) {
        let index = |along: usize| start + along * step;
        let mut previous = None;
        for along in (0..count).filter(|along| !cells[index(*along)].is_nan()) {
            let Some(before) = previous.replace(along) else { continue };
            let span = (along - before) as f32;
            if (span - 1.0) * spacing > max_gap as f32 {
                continue;
            }
            let (from, to) = (cells[index(before)], cells[index(along)]);
            let weight = (span * spacing).powi(-2);
            for between in before + 1..along {
                let (sum, weights) = &mut sums[index(between)];
                *sum += weight * (from + (to - from) * (between - before) as f32 / span);
                *weights += weight;
            }
        }
    }
    for (cell, (sum, weights)) in cells.iter_mut().zip(sums).filter(|(_, (_, weights))| *weights > 0.0) {
        *cell = sum / weights;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope(index: usize) -> f32 {
        (index % 12) as f32 * 0.5 - (index / 12) as f32 * 0.25
    }

    fn slope_without(is_gap: impl Fn(usize, usize) -> bool) -> Vec<f32> {
        (0..144).map(|index| if is_gap(index % 12, index / 12) { f32::NAN } else { slope(index) }).collect()
    }

    #[test]
    fn a_hole_in_a_slope_is_filled_with_the_slope() {
        let mut cells = slope_without(|x, y| (2..9).contains(&x) && (3..8).contains(&y));
        gaps(&mut cells, 12, 10);
        assert!(cells.iter().enumerate().all(|(index, cell)| (cell - slope(index)).abs() < 1e-5));
    }

    #[test]
    fn wide_gaps_and_edges_stay_empty() {
        let mut cells = slope_without(|x, _| x == 0 || (4..9).contains(&x));
        gaps(&mut cells, 12, 4);
        assert_eq!(cells.iter().filter(|cell| cell.is_nan()).count(), 6 * 12);
    }
}
