//! The test area: where the calls were placed, and how they did there.

use std::collections::BTreeMap;

use crate::accuracy::Report;
use crate::accuracy::stats::Sample;
use crate::accuracy::svg::round_step;
use crate::location::{LatLon, Plane};
use crate::resolve::Site;

const SIZE: [f64; 2] = [720.0, 440.0];
/// Calls within a square of this many pixels share a mark.
const CELL: f64 = 6.0;
/// Buildings are drawn up to this many metres a pixel, and up to this many of them.
const COARSEST_FOR_BUILDINGS: f64 = 5.0;
const MOST_BUILDINGS: usize = 5000;

/// The greatest error in metres, the words for it, and a mark that differs in shape and colour.
const CLASSES: [(f64, &str, &str); 4] = [
    (50.0, "up to 50 m", r##"<circle r="3.2" fill="#0072b2"/>"##),
    (150.0, "50 to 150 m", r##"<path d="M-3-3h6v6h-6z" fill="#e69f00"/>"##),
    (f64::MAX, "over 150 m", r##"<path d="M0-4.5l4.5 8h-9z" fill="#c1272d"/>"##),
    (f64::INFINITY, "no fix", r##"<path d="M-3-3l6 6m0-6l-6 6" stroke="#000" stroke-width="1.5"/>"##),
];

struct View {
    plane: Plane,
    metres_per_pixel: f64,
}

impl View {
    fn around(places: impl Iterator<Item = LatLon> + Clone) -> Option<Self> {
        let first = Plane::at(places.clone().next()?);
        let ends = |axis: usize| {
            let metres = places.clone().map(|at| first.to_metres(at)[axis]);
            metres.fold([0.0f64; 2], |[low, high], metres| [low.min(metres), high.max(metres)])
        };
        let ([west, east], [south, north]) = (ends(0), ends(1));
        let plane = Plane::at(first.to_position([west.midpoint(east), south.midpoint(north)]));
        let width = (east - west) * plane.metres_per_degree()[0] / first.metres_per_degree()[0];
        Some(Self {
            plane,
            metres_per_pixel: (1.2 * (width / SIZE[0]).max((north - south) / SIZE[1])).max(0.3),
        })
    }

    fn pixel(&self, at: LatLon) -> [f64; 2] {
        let [east, north] = self.plane.to_metres(at).map(|metres| metres / self.metres_per_pixel);
        [SIZE[0] / 2.0 + east, SIZE[1] / 2.0 - north]
    }
}

pub fn figure(report: &Report, site: Option<&Site>) -> String {
    let completed = report.calls.iter().filter(|call| call.is_completed());
    let calls =
        completed.filter_map(|call| Some((call.truth?.at, call.horizontal_error().unwrap_or(f64::INFINITY))));
    let Some(view) = View::around(calls.clone().map(|(at, _)| at)) else { return String::new() };
    let [width, height] = SIZE;
    let symbols: String = CLASSES
        .iter()
        .enumerate()
        .map(|(class, (.., mark))| format!(r#"<g id="class-{class}">{mark}</g>"#))
        .collect();
    format!(
        r##"<figure><svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {}" role="img" aria-label="Map of the test points" font-family="sans-serif" font-size="11"><defs>{symbols}</defs><svg width="{width}" height="{height}"><rect width="{width}" height="{height}" fill="#fafaf7" stroke="#555"/>{}{}{}</svg>{}</svg><figcaption>True positions of the completed calls; north is up. Each mark shows the 67th percentile of the horizontal error there.</figcaption></figure>"##,
        height + 30.0,
        site.map(|site| buildings(&view, site)).unwrap_or_default(),
        graticule(&view),
        marks(&view, calls),
        key(&view),
    )
}

fn buildings(view: &View, site: &Site) -> String {
    if view.metres_per_pixel > COARSEST_FOR_BUILDINGS {
        return String::new();
    }
    let near = site.structures.buildings_around(view.plane.origin(), view.metres_per_pixel * SIZE[0] / 2.0);
    let ring = |polygon: geo::Polygon| {
        let pixels =
            polygon.exterior().coords().map(|at| view.pixel(LatLon { latitude: at.y, longitude: at.x }));
        format!("M{}z", pixels.map(|[x, y]| format!("{x:.1} {y:.1} ")).collect::<String>())
    };
    let path: String =
        near.into_iter().take(MOST_BUILDINGS).flat_map(|building| building.outline()).map(ring).collect();
    format!(r##"<path d="{path}" fill="#e4e2dc" stroke="#bbb" stroke-width="0.5"/>"##)
}

fn graticule(view: &View) -> String {
    let LatLon { latitude, longitude } = view.plane.origin();
    let mut svg = String::new();
    for (axis, middle) in [longitude, latitude].into_iter().enumerate() {
        let step = round_step(110.0 * view.metres_per_pixel / view.plane.metres_per_degree()[axis]);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        for degrees in (-4..=4).map(|line| ((middle / step).round() + f64::from(line)) * step) {
            let (path, [x, y]) = if axis == 0 {
                let [x, _] = view.pixel(LatLon { latitude, longitude: degrees });
                (format!("M{x:.1} 0v{}", SIZE[1]), [x + 3.0, SIZE[1] - 5.0])
            } else {
                let [_, y] = view.pixel(LatLon { latitude: degrees, longitude });
                (format!("M0 {y:.1}h{}", SIZE[0]), [4.0, y - 3.0])
            };
            let is_clear =
                x < SIZE[0] - 60.0 && y > 10.0 && (axis == 0 && x > 0.0 || axis == 1 && y < SIZE[1] - 18.0);
            let label = if is_clear { format!("{degrees:.decimals$}°") } else { String::new() };
            svg += &format!(
                r##"<path d="{path}" stroke="#ccd" stroke-width="0.6"/><text x="{x:.1}" y="{y:.1}" fill="#555">{label}</text>"##
            );
        }
    }
    svg
}

fn marks(view: &View, calls: impl Iterator<Item = (LatLon, f64)>) -> String {
    let mut cells: BTreeMap<[i32; 2], ([f64; 2], Vec<f64>)> = BTreeMap::new();
    for (at, error) in calls {
        let pixel = view.pixel(at);
        cells.entry(pixel.map(|pixels| (pixels / CELL) as i32)).or_insert((pixel, Vec::new())).1.push(error);
    }
    let classify = |(pixel, errors): ([f64; 2], Vec<f64>)| {
        let error = errors.into_iter().collect::<Sample>().percentile(67)?;
        Some((CLASSES.iter().position(|(most, ..)| error <= *most)?, pixel))
    };
    let mut marks: Vec<_> = cells.into_values().filter_map(classify).collect();
    // The worst are drawn last, so that nothing hides them.
    marks.sort_by_key(|(class, _)| *class);
    marks
        .into_iter()
        .map(|(class, [x, y])| format!(r##"<use href="#class-{class}" x="{x:.1}" y="{y:.1}"/>"##))
        .collect()
}

/// The legend and the scale bar.
fn key(view: &View) -> String {
    let y = SIZE[1] + 16.0;
    let entry = |(class, (_, words, _)): (usize, &(f64, &str, &str))| {
        let x = 8 + 105 * class;
        format!(
            r##"<use href="#class-{class}" x="{x}" y="{y}"/><text x="{}" y="{}">{words}</text>"##,
            x + 9,
            y + 4.0
        )
    };
    let metres = round_step(60.0 * view.metres_per_pixel);
    let label = if metres < 1000.0 { format!("{metres} m") } else { format!("{} km", metres / 1000.0) };
    let length = metres / view.metres_per_pixel;
    let left = SIZE[0] - 2.0 - length;
    format!(
        r##"{}<path d="M{left:.1} {}v6h{length:.1}v-6" fill="none" stroke="#000"/><text x="{:.1}" y="{}" text-anchor="end">{label}</text>"##,
        CLASSES.iter().enumerate().map(entry).collect::<String>(),
        y - 3.0,
        left - 5.0,
        y + 4.0,
    )
}
