//! The readers of building data that are our own, not GDAL's.
//!
//! No input reaches GDAL: the file's name is fixed and picks our reader, and the config's `crs`
//! overrides the file's own, which could otherwise be read as a path or a URL.

use std::cell::RefCell;

use super::demo::{self, OPTIONS};
use super::{outputs, seeds};
use crate::config::Config;
use crate::location::{Altitude, Feed, Fix};
use crate::resolve::Site;
use crate::structures::{Building, BuildingFloor, Structures};

/// The demo site's zone of UTM.
const FRAME: &str = "crs = 'EPSG:32607'\nvertical_datum = 'WGS84-ellipsoid'";

thread_local! {
    /// The demo's terrain, under each input's buildings in turn.
    static SITE: RefCell<Site> = RefCell::new(demo::CONFIG.open_site().unwrap());
}

pub fn ifc(input: &[u8]) -> bool {
    open_ifc(input).is_some_and(check)
}

pub fn city_json(input: &[u8]) -> bool {
    open("[[buildings]]", "model.city.json", input).is_some_and(check)
}

pub fn floor_table(input: &[u8]) -> bool {
    open_floor_table(input).is_some_and(check)
}

/// Checksums are off for the fuzzer, so the numbers may be anything, and only a panic or a hang counts.
pub fn prepared_index(input: &[u8]) -> bool {
    let Ok(structures) = Structures::from_prepared(input) else { return false };
    SITE.with_borrow_mut(|site| {
        site.structures = structures;
        site.resolve(&seeds::call(), &Feed::default());
        for building in site.structures.buildings().take(2) {
            site.resolve(&call_from(building, &building.floors(&site.terrain)), &Feed::default());
        }
    });
    true
}

pub fn open_ifc(input: &[u8]) -> Option<Structures> {
    open("[[plans]]", "model.ifc", input)
}

/// For the building of the CityJSON sample.
pub fn open_floor_table(input: &[u8]) -> Option<Structures> {
    let sections = format!("[[buildings]]\npath = 'tower.city.json'\n{FRAME}\n[[floor_tables]]");
    open(&sections, "floors.csv", input)
}

fn open(sections: &str, name: &str, input: &[u8]) -> Option<Structures> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tower.city.json"), seeds::CITY_JSON).unwrap();
    std::fs::write(folder.path().join(name), input).unwrap();
    let config: Config = toml::from_str(&format!("{sections}\npath = '{name}'\n{FRAME}")).unwrap();
    let config = Config { base: folder.path().into(), ..config };
    Structures::open(&config.structure_sources(), &demo::SITE.geodesy).ok()
}

fn check(structures: Structures) -> bool {
    SITE.with_borrow_mut(|site| {
        site.structures = structures;
        site.structures.survey(&site.terrain);
        site.structures.buildings().take(2).for_each(|building| check_building(building, site));
        site.structures.sources().iter().all(|source| source.features > 0)
    })
}

fn check_building(building: Building, site: &Site) {
    let floors = building.floors(&site.terrain);
    let numbers = floors.iter().flat_map(|floor| [floor.altitude, floor.uncertainty]).flatten();
    let prisms = building.prisms(&site.terrain).into_iter().flat_map(|prism| [prism.bottom, prism.top]);
    assert!(numbers.chain(prisms).all(f64::is_finite), "{floors:?}");

    let mut call = call_from(building, &floors);
    let answer = site.resolve(&call, &Feed::default());
    // A name in the file may hold the word that must not come from a number.
    call.id = Some(serde_json::to_string(&answer).unwrap());
    outputs::check(&call, &answer, &OPTIONS);
}

/// From its middle floor.
fn call_from(building: Building, floors: &[BuildingFloor]) -> Fix {
    let floor = floors.get(floors.len() / 2).and_then(|floor| floor.altitude).unwrap_or(0.0);
    let mut call = seeds::call();
    if let Some(geodetic) = &mut call.geodetic {
        (geodetic.origin, geodetic.altitude) = (building.centre(), Some(Altitude(floor + 1.0)));
    }
    call
}
