//! Synthetic sites in a temporary folder, laid out in metres east and north of an origin.

use std::path::{Path, PathBuf};

use gdal::DriverManager;
use gdal::raster::Buffer;
use gdal::spatial_ref::SpatialRef;
use serde_json::{Value, json};

use crate::common::{Run, zgate};

/// The elevation of flat ground.
pub const GROUND: f64 = 20.0;
pub const ELLIPSOID: &str = "vertical_datum = 'WGS84-ellipsoid'";
/// Uncertainties across and vertically, at 90 %.
pub const SHARP: [f64; 2] = [1.0, 0.5];
pub const GOOD: [f64; 2] = [8.0, 2.0];

pub struct Site {
    folder: tempfile::TempDir,
    /// Longitude and latitude.
    origin: [f64; 2],
    config: String,
}

impl Site {
    pub fn flat() -> Self {
        Self::at([-100.0, 40.0])
    }

    pub fn at(origin: [f64; 2]) -> Self {
        Self::with_ground(origin, |_| GROUND)
    }

    /// Terrain for a kilometre each way, whose elevation depends on the metres east.
    pub fn with_ground(origin: [f64; 2], elevation: impl Fn(f64) -> f64) -> Self {
        let config = format!("[[terrain]]\npath = 'ground.tif'\n{ELLIPSOID}\naccuracy = 0.2\n");
        let site = Self { folder: tempfile::tempdir().unwrap(), origin, config };
        let driver = DriverManager::get_driver_by_name("GTiff").unwrap();
        let mut raster =
            driver.create_with_band_type::<f32, _>(site.path("ground.tif"), 200, 200, 1).unwrap();
        let ([west, north], [east, south]) = (site.degrees(-1000.0, 1000.0), site.degrees(1000.0, -1000.0));
        raster
            .set_geo_transform(&[west, (east - west) / 200.0, 0.0, north, 0.0, (south - north) / 200.0])
            .unwrap();
        raster.set_spatial_ref(&SpatialRef::from_epsg(4326).unwrap()).unwrap();
        let cells =
            (0..200 * 200).map(|cell| elevation(f64::from(cell % 200) * 10.0 - 995.0) as f32).collect();
        raster.rasterband(1).unwrap().write((0, 0), (200, 200), &mut Buffer::new((200, 200), cells)).unwrap();
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// By the usual series for the length of a degree.
    pub fn degrees(&self, east: f64, north: f64) -> [f64; 2] {
        let cos = |times: f64| (times * self.origin[1].to_radians()).cos();
        [
            self.origin[0] + east / (111_412.84 * cos(1.0) - 93.5 * cos(3.0)),
            self.origin[1] + north / (111_132.92 - 559.82 * cos(2.0)),
        ]
    }

    /// West, south, east and north, as a closed ring.
    pub fn ring(&self, [west, south, east, north]: [f64; 4]) -> Value {
        json!(
            [[west, south], [east, south], [east, north], [west, north], [west, south]]
                .map(|[x, y]| self.degrees(x, y))
        )
    }

    pub fn rectangle(&self, sides: [f64; 4], properties: Value) -> Value {
        feature("Polygon", json!([self.ring(sides)]), properties)
    }

    /// A 40 m square around the origin.
    pub fn block(&self, properties: Value) -> Value {
        self.rectangle([-20.0, -20.0, 20.0, 20.0], properties)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn write_features(&self, name: &str, features: &[Value]) {
        self.write(name, json!({"type": "FeatureCollection", "features": features}).to_string());
    }

    pub fn configure(&mut self, toml: &str) {
        self.config += &format!("{toml}\n");
    }

    pub fn add_file(&mut self, section: &str, path: impl AsRef<Path>, keys: &str) {
        self.configure(&format!("[[{section}]]\npath = '{}'\n{keys}", path.as_ref().display()));
    }

    pub fn add(&mut self, section: &str, features: &[Value], keys: &str) {
        let name = format!("{section}-{}.geojson", self.config.len());
        self.write_features(&name, features);
        self.add_file(section, name, keys);
    }

    /// Footprints whose properties have the names of the `fields` keys.
    pub fn add_buildings(&mut self, features: &[Value]) {
        let mut names: Vec<&String> =
            features.iter().flat_map(|feature| feature["properties"].as_object().unwrap().keys()).collect();
        names.sort();
        names.dedup();
        let fields: Vec<String> = names.iter().map(|name| format!("{name} = '{name}'")).collect();
        self.add("buildings", features, &format!("{ELLIPSOID}\nfields = {{ {} }}", fields.join(", ")));
    }

    pub fn run(&self, command: &[&str], input: &str) -> Run {
        self.write("zgate.toml", &self.config);
        zgate(&[command, &["--config", self.path("zgate.toml").to_str().unwrap()]].concat(), input)
    }

    /// The answer for someone who stands this many metres east, north and above [`GROUND`].
    pub fn ask(&self, [east, north, up]: [f64; 3], uncertainty: [f64; 2]) -> Value {
        self.convert(&fix(self.degrees(east, north), GROUND + up + 1.0, uncertainty).to_string())
    }

    pub fn convert(&self, input: &str) -> Value {
        self.run(&["convert", "--to", "json"], input).expect_exit(0).json()
    }

    /// Why the site does not load.
    pub fn refusal(&self) -> String {
        self.run(&["convert", "--to", "json"], "{}").expect_exit(2).stderr
    }

    /// What `zgate check` says.
    pub fn findings(&self) -> String {
        self.run(&["check", "--json"], "").expect_exit(0).text()
    }
}

pub fn feature(kind: &str, coordinates: Value, properties: Value) -> Value {
    json!({"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties})
}

pub fn fix([longitude, latitude]: [f64; 2], altitude: f64, [across, vertically]: [f64; 2]) -> Value {
    json!({"latitude": latitude, "longitude": longitude, "altitude": altitude,
           "horizontalUncertainty": across, "verticalUncertainty": vertically, "confidence": 90})
}

fn range(answer: &Value) -> &[Value] {
    answer["floorEstimate"]["floors"].as_array().map_or(&[], Vec::as_slice)
}

pub fn labels(answer: &Value) -> Vec<&str> {
    range(answer).iter().map(|floor| floor["floor"].as_str().unwrap()).collect()
}

pub fn floor_ints(answer: &Value) -> Vec<i64> {
    range(answer).iter().map(|floor| floor["floorInt"].as_i64().unwrap()).collect()
}

pub fn basis(answer: &Value) -> &str {
    answer["floorEstimate"]["basis"].as_str().unwrap_or("none")
}

pub fn building(answer: &Value) -> &str {
    answer["buildings"][0]["id"].as_str().unwrap_or("none")
}

pub fn civic(answer: &Value) -> &Value {
    &answer["dispatchableLocation"]["civic"]
}

/// The answer for someone this many metres above the ground of a real site.
pub fn ask_real(config: &Path, at: [f64; 2], height: f64, uncertainty: [f64; 2]) -> Value {
    let ask = |altitude| {
        let input = fix(at, altitude, uncertainty).to_string();
        zgate(&["convert", "--to", "json", "--config", config.to_str().unwrap()], input).expect_exit(0).json()
    };
    ask(ask(1.0)["ground"]["elevation"].as_f64().unwrap() + height)
}
