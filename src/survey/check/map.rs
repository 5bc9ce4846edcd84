//! The coverage map: shaded ground tinted by the detail of the tile that answers, with buildings,
//! tile outlines and findings over it.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rayon::prelude::*;

use super::Report;
use super::report::word;
use crate::formats::text::markup_safe;
use crate::gis::{self, DataError};
use crate::location::{LatLon, Plane};
use crate::resolve::Site;
use crate::terrain::{self, Access, NoGround, Terrain, Tile, level_of_detail, same_turn};

/// Pixels along the longer side, and the least along the shorter.
const LONG_SIDE: f64 = 720.0;
const SHORT_SIDE: f64 = 320.0;
/// Shading reads the terrain a second time, which is not worth it past this many cells.
const MOST_CELLS_SHADED: usize = 1 << 30;
const MOST_OUTLINES: usize = 2000;
/// More buildings than this are drawn as a pixel each.
const MOST_FOOTPRINTS: usize = 3000;
const MOST_MARKS_OF_A_KIND: usize = 200;

type Colour = [u8; 3];
const VOID: Colour = [204, 84, 160];
const BUILDING: Colour = [66, 72, 84];
/// By NENA level of detail.
const TINTS: [(u8, Colour, &str); 4] = [
    (4, [160, 195, 228], "1 m or finer (level 4)"),
    (3, [165, 208, 203], "3 m or finer (level 3)"),
    (2, [194, 218, 175], "10 m or finer (levels 1 and 2)"),
    (0, [236, 214, 160], "Coarser than 10 m"),
];

/// A plain longitude-latitude map, true to scale at its middle.
struct Frame {
    middle: LatLon,
    /// Pixels in a degree of longitude and of latitude.
    scale: [f64; 2],
    metres_a_pixel: f64,
    size: [usize; 2],
}

impl Frame {
    fn round([west, south, east, north]: [f64; 4]) -> Self {
        let middle = LatLon { latitude: (south + north) / 2.0, longitude: (west + east) / 2.0 };
        let per_degree = Plane::at(middle).metres_per_degree();
        let metres = [(east - west) * per_degree[0], (north - south) * per_degree[1]].map(|side| 1.06 * side);
        let metres_a_pixel = metres[0].max(metres[1]).max(10.0) / LONG_SIDE;
        let size = metres.map(|side| (side / metres_a_pixel).max(SHORT_SIDE) as usize);
        Self { middle, scale: per_degree.map(|metres| metres / metres_a_pixel), metres_a_pixel, size }
    }

    fn place(&self, [longitude, latitude]: [f64; 2]) -> [f64; 2] {
        let east = same_turn(longitude, self.middle.longitude) - self.middle.longitude;
        let south = self.middle.latitude - latitude;
        [self.size[0] as f64 / 2.0 + east * self.scale[0], self.size[1] as f64 / 2.0 + south * self.scale[1]]
    }

    fn position(&self, index: usize) -> LatLon {
        let pixel = [index % self.size[0], index / self.size[0]];
        let [east, south] =
            [0, 1].map(|axis| (pixel[axis] as f64 + 0.5 - self.size[axis] as f64 / 2.0) / self.scale[axis]);
        LatLon {
            latitude: self.middle.latitude - south,
            longitude: same_turn(self.middle.longitude + east, 0.0),
        }
    }

    fn path(&self, ring: impl IntoIterator<Item = [f64; 2]>) -> String {
        let points = ring.into_iter().map(|point| self.place(point)).map(|[x, y]| format!("{x:.1} {y:.1}"));
        format!("M{}Z", points.collect::<Vec<_>>().join(" "))
    }
}

/// The map and its key as HTML; empty for a site with nothing to show.
pub fn figure(site: &Site, report: &Report) -> Result<String, DataError> {
    let Some(frame) = area(site).map(Frame::round) else {
        return Ok(String::new());
    };
    let tiles = site.terrain.tiles();
    let cells = tiles.iter().map(|tile| tile.lattice.size[0].saturating_mul(tile.lattice.size[1]));
    let is_shaded = !report.quick && cells.fold(0, usize::saturating_add) <= MOST_CELLS_SHADED;
    let mut pixels = ground(&site.terrain, &frame, is_shaded);
    let has_voids = pixels.iter().any(|pixel| pixel[..3] == VOID);
    let footprints = buildings(site, &frame, &mut pixels);
    let picture = BASE64_STANDARD.encode(gis::encode_png(frame.size, &pixels)?);
    let outline = |tile: &Tile| {
        let path = frame.path(tile.lattice.outline(0.0, &tile.crs));
        format!(
            r#"<path class="tile" d="{path}"><title>{}, {:.1} m</title></path>"#,
            markup_safe(&tile.name),
            tile.resolution
        )
    };
    let outlines: String =
        tiles.iter().rev().filter(|_| tiles.len() <= MOST_OUTLINES).map(|tile| outline(tile)).collect();
    let [width, height] = frame.size;
    Ok(format!(
        r#"<figure><svg viewBox="0 0 {width} {height}" role="img" aria-label="Coverage map, north up"><image width="{width}" height="{height}" href="data:image/png;base64,{picture}"/><path class="building" d="{footprints}"/>{outlines}{}{}</svg><figcaption>{}</figcaption></figure>"#,
        marks(report, &frame),
        scale_bar(&frame),
        key(site, report, &frame, has_voids),
    ))
}

/// The terrain, and any buildings beyond it.
fn area(site: &Site) -> Option<[f64; 4]> {
    let terrain = terrain::bounds(site.terrain.tiles().iter().map(|tile| &**tile));
    terrain
        .into_iter()
        .chain(site.structures.sources().iter().filter_map(|source| source.bounds))
        .reduce(terrain::joined)
}

fn ground(terrain: &Terrain, frame: &Frame, is_shaded: bool) -> Vec<[u8; 4]> {
    let sample = |index: usize| {
        let at = frame.position(index);
        if !is_shaded {
            return terrain.tiles_at(at).next().map(|tile| (0.0, tile.resolution)).ok_or(NoGround::Uncovered);
        }
        terrain
            .elevation_and_tile(at, Access::MayRead)
            .map(|(elevation, tile)| (elevation.0, tile.resolution))
    };
    let samples: Vec<_> = (0..frame.size[0] * frame.size[1]).into_par_iter().map(sample).collect();
    // How much the ground faces the north-west, where the light is.
    let facing = |index: usize| {
        let toward_light = samples.get(index.checked_sub(frame.size[0] + 1)?)?.ok()?;
        Some((samples[index].ok()?.0 - toward_light.0) / frame.metres_a_pixel)
    };
    let steep =
        super::percentile((0..samples.len()).step_by(7).filter_map(facing).map(f64::abs), 95).max(0.05);
    let colour = |index: usize| match samples[index] {
        Ok((_, resolution)) => {
            let light = 0.94 + 0.2 * (facing(index).unwrap_or(0.0) / steep).tanh();
            let tint = TINTS.iter().find(|(level, ..)| *level == level_of_detail(resolution));
            opaque(tint.map_or(VOID, |(_, tint, _)| *tint).map(|channel| (f64::from(channel) * light) as u8))
        }
        Err(NoGround::Void) => opaque(VOID),
        Err(NoGround::Uncovered | NoGround::Cold) => [0; 4],
    };
    (0..samples.len()).map(colour).collect()
}

fn opaque([red, green, blue]: Colour) -> [u8; 4] {
    [red, green, blue, u8::MAX]
}

/// A path of the footprints; or, of a great many, nothing, and dots on the picture.
fn buildings(site: &Site, frame: &Frame, pixels: &mut [[u8; 4]]) -> String {
    let buildings = site.structures.buildings();
    if buildings.len() <= MOST_FOOTPRINTS {
        let polygons = buildings.flat_map(|building| building.outline());
        return polygons
            .map(|polygon| frame.path(polygon.exterior().coords().map(|point| [point.x, point.y])))
            .collect();
    }
    for at in buildings.map(|building| building.centre()) {
        let [x, y] = frame.place([at.longitude, at.latitude]).map(|place| place as usize);
        if let Some(pixel) =
            pixels.get_mut(y.saturating_mul(frame.size[0]).saturating_add(x)).filter(|_| x < frame.size[0])
        {
            *pixel = opaque(BUILDING);
        }
    }
    String::new()
}

fn marks(report: &Report, frame: &Frame) -> String {
    let mut marks = Vec::new();
    for (number, group) in report.groups().enumerate() {
        let radius = if group.len() > 20 { 2.5 } else { 6.0 };
        for (finding, at) in
            group.iter().filter_map(|finding| Some((finding, finding.at?))).take(MOST_MARKS_OF_A_KIND)
        {
            let [x, y] = frame.place(at);
            marks.push(format!(
                r##"<a href="#finding-{number}"><circle class="{}" cx="{x:.1}" cy="{y:.1}" r="{radius}"><title>{}: {}</title></circle></a>"##,
                word(finding.severity),
                finding.code,
                markup_safe(&format!("{}: {}", finding.subject, finding.message))
            ));
        }
    }
    for point in report.control.iter().flat_map(|control| &control.points) {
        let [x, y] = frame.place([point.longitude, point.latitude]);
        let title = format!("{}: {:+.2} m", markup_safe(&point.id), point.error);
        marks.push(format!(
            r#"<path class="control" d="M{x:.1} {y:.1}m0 -4l4 7h-8z"><title>{title}</title></path>"#
        ));
    }
    // The gravest are drawn last, on top.
    marks.into_iter().rev().collect()
}

fn scale_bar(frame: &Frame) -> String {
    let most = 150.0 * frame.metres_a_pixel;
    let decade = 10f64.powf(most.log10().floor());
    let metres = decade * [5.0, 2.0].into_iter().find(|step| step * decade <= most).unwrap_or(1.0);
    let label = if metres >= 1000.0 { format!("{} km", metres / 1000.0) } else { format!("{metres} m") };
    let (length, y) = (metres / frame.metres_a_pixel, frame.size[1] - 34);
    format!(r#"<g class="scale"><path d="M32 {y}v5h{length:.1}v-5"/><text x="38" y="{y}">{label}</text></g>"#)
}

fn key(site: &Site, report: &Report, frame: &Frame, has_voids: bool) -> String {
    let swatch = |[red, green, blue]: Colour, label: &str| {
        format!(r#"<li><i style="background:rgb({red},{green},{blue})"></i>{label}</li>"#)
    };
    let is_used =
        |level: u8| site.terrain.tiles().iter().any(|tile| level_of_detail(tile.resolution) == level);
    let mut items: Vec<String> = TINTS
        .iter()
        .filter(|(level, ..)| is_used(*level))
        .map(|(_, tint, label)| swatch(*tint, label))
        .collect();
    items.extend(has_voids.then(|| swatch(VOID, "Void or unreadable")));
    items.push(r#"<li><i class="bare"></i>No terrain</li>"#.into());
    items.extend((!site.structures.is_empty()).then(|| swatch(BUILDING, "Building")));
    let mut severities: Vec<_> = report
        .findings()
        .iter()
        .filter(|finding| finding.at.is_some())
        .map(|finding| word(finding.severity))
        .collect();
    severities.dedup();
    items.extend(
        severities.iter().map(|word| format!(r#"<li><i class="dot {word}"></i>Finding: {word}</li>"#)),
    );
    items.extend(report.control.as_ref().map(|_| r#"<li><i class="control"></i>Control point</li>"#.into()));
    let (latitude, longitude) = (frame.middle.latitude, same_turn(frame.middle.longitude, 0.0));
    format!(
        "<ul>{}</ul><p>North is up. The middle is {latitude:.4}, {longitude:.4}. Point at a tile or a mark for its name.</p>",
        items.concat()
    )
}
