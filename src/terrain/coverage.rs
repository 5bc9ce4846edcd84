//! What terrain a site has, for operators and programs.

use serde::Serialize;
use utoipa::ToSchema;

use super::Terrain;
use super::catalogue::Source;
use super::placement::same_turn;
use super::tile::Tile;
use crate::gis::WhenStale;
use crate::location::round_to;

/// One `[[terrain]]` entry.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TerrainCoverage {
    /// Its `path` in the config.
    pub name: String,
    /// Files in use.
    pub tiles: usize,
    /// Files that could not be opened, or that have failed a read since.
    pub unreadable_tiles: usize,
    /// West, south, east and north in degrees. Across the antimeridian, west is the greater.
    pub extent: Option<[f64; 4]>,
    /// The cell size in metres of its finest tile.
    pub resolution: Option<f64>,
    /// The cell size in metres of its coarsest tile.
    pub coarsest_resolution: Option<f64>,
    /// The highest NENA level of detail that all its cells are small enough for: 2, 3 or 4, or 0
    /// when they are coarser than 10 m. Levels 1 and 2 ask for the same size.
    pub level_of_detail: u8,
    /// The error of its least accurate tile, in metres at 95 %.
    pub accuracy: Option<f64>,
    /// When the data was made, as YYYY-MM-DD.
    pub date: Option<String>,
    /// The first day on which it is stale.
    pub refresh_due: Option<String>,
    pub stale: bool,
    pub when_stale: WhenStale,
}

/// REQ-003 table 5. The slack admits USGS's "10 m" and "3 m", a third and a ninth of an arc second.
pub fn level_of_detail(resolution: f64) -> u8 {
    [(1.05, 4), (3.5, 3), (10.5, 2)]
        .into_iter()
        .find(|(metres, _)| resolution <= *metres)
        .map_or(0, |(_, level)| level)
}

impl Terrain {
    /// In the config's order. It reads nothing.
    pub fn coverage(&self) -> Vec<TerrainCoverage> {
        let describe = |(index, source): (usize, &Source)| {
            let tiles: Vec<&Tile> =
                self.tiles().iter().filter(|tile| tile.source == index).map(|tile| &**tile).collect();
            let resolutions = || tiles.iter().map(|tile| round_to(tile.resolution, 2));
            let coarsest_resolution = resolutions().reduce(f64::max);
            TerrainCoverage {
                name: source.name.clone(),
                tiles: tiles.len(),
                unreadable_tiles: source.unreadable.len()
                    + tiles.iter().filter(|tile| tile.failure.get().is_some()).count(),
                extent: extent(&tiles),
                resolution: resolutions().reduce(f64::min),
                coarsest_resolution,
                level_of_detail: coarsest_resolution.map_or(0, level_of_detail),
                accuracy: tiles.iter().map(|tile| tile.accuracy).reduce(f64::max),
                date: source.freshness.date.map(|date| date.to_string()),
                refresh_due: source.freshness.due.map(|date| date.to_string()),
                stale: source.freshness.is_stale(),
                when_stale: source.freshness.when_stale,
            }
        };
        self.catalogue.sources.iter().enumerate().map(describe).collect()
    }
}

/// The box round some tiles, with longitudes that may run past 180 degrees.
pub fn bounds<'a>(tiles: impl IntoIterator<Item = &'a Tile>) -> Option<[f64; 4]> {
    tiles.into_iter().map(|tile| tile.placement.extent()).reduce(joined)
}

/// The box round two others, the shorter way round the globe.
pub fn joined(first: [f64; 4], [west, south, east, north]: [f64; 4]) -> [f64; 4] {
    let middle = (west + east) / 2.0;
    let turn = same_turn(middle, (first[0] + first[2]) / 2.0) - middle;
    [first[0].min(west + turn), first[1].min(south), first[2].max(east + turn), first[3].max(north)]
}

fn extent(tiles: &[&Tile]) -> Option<[f64; 4]> {
    let [west, south, east, north] = bounds(tiles.iter().copied())?;
    let wrapped =
        |longitude: f64| if longitude.abs() > 180.0 { same_turn(longitude, 0.0) } else { longitude };
    let (west, east) = if east - west >= 360.0 { (-180.0, 180.0) } else { (wrapped(west), wrapped(east)) };
    Some([west, south, east, north].map(|degrees| round_to(degrees, 6)))
}
