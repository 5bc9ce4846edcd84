//! The readers of building data that are our own, not GDAL's.
//!
//! No input reaches GDAL: the file's name is fixed and picks our reader, and the config's `crs`
//! overrides the file's own, which could otherwise be read as a path or a URL.

use std::cell::RefCell;

use super::demo::{self, OPTIONS};
use super::{outputs, seeds};
use crate::config::Config;
use crate::location::{Altitude, Feed, Geodetic};
use crate::resolve::Site;
use crate::structures::Structures;

/// The demo site's zone of UTM.
const FRAME: &str = "crs = 'EPSG:32607'\nvertical_datum = 'WGS84-ellipsoid'";

thread_local! {
    /// The demo's terrain, under each input's buildings in turn.
    static SITE: RefCell<Site> = RefCell::new(demo::CONFIG.open_site().unwrap());
}

pub fn ifc(input: &[u8]) -> bool {
    load("[[plans]]", "model.ifc", input)
}

pub fn city_json(input: &[u8]) -> bool {
    load("[[buildings]]", "model.city.json", input)
}

/// For the building of the CityJSON sample.
pub fn floor_table(input: &[u8]) -> bool {
    let sections = format!("[[buildings]]\npath = 'tower.city.json'\n{FRAME}\n[[floor_tables]]");
    load(&sections, "floors.csv", input)
}

fn load(sections: &str, name: &str, input: &[u8]) -> bool {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tower.city.json"), seeds::CITY_JSON).unwrap();
    std::fs::write(folder.path().join(name), input).unwrap();
    let config: Config = toml::from_str(&format!("{sections}\npath = '{name}'\n{FRAME}")).unwrap();
    let config = Config { base: folder.path().into(), ..config };
    SITE.with_borrow_mut(|site| {
        let Ok(structures) = Structures::open(&config.structure_sources(), &site.geodesy, &site.terrain)
        else {
            return false;
        };
        site.structures = structures;
        call_from_each_building(site);
        site.structures.sources().iter().all(|source| source.features > 0)
    })
}

fn call_from_each_building(site: &Site) {
    site.structures.survey(&site.terrain);
    for building in site.structures.buildings().take(2) {
        let floors = building.floors(&site.terrain);
        let numbers = floors.iter().flat_map(|floor| [floor.altitude, floor.uncertainty]).flatten();
        let prisms = building.prisms(&site.terrain).into_iter().flat_map(|prism| [prism.bottom, prism.top]);
        assert!(numbers.chain(prisms).all(f64::is_finite), "{floors:?}");

        let mut call = seeds::call();
        let altitude = floors.get(floors.len() / 2).and_then(|floor| floor.altitude).unwrap_or(0.0) + 1.0;
        call.geodetic = call.geodetic.map(|geodetic| Geodetic {
            origin: building.centre(),
            altitude: Some(Altitude(altitude)),
            ..geodetic
        });
        let answer = site.resolve(&call, &Feed::default());
        // A name in the file may hold the word that must not come from a number.
        call.id = Some(serde_json::to_string(&answer).unwrap());
        outputs::check(&call, &answer, &OPTIONS);
    }
}
