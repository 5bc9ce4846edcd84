//! The demo site, on which every input is resolved.

use std::sync::LazyLock;

use crate::config::{Config, Origin};
use crate::formats::Options;
use crate::formats::ali::{AliOptions, Layout};
use crate::location::{Altitude, Answer, Feed, Fix, LatLon, Plane, Shape};
use crate::resolve::Site;

pub const TOWER: LatLon = LatLon { latitude: 30.0, longitude: -140.0 };

pub static CONFIG: LazyLock<Config> = LazyLock::new(|| Config::load(&Origin::Demo).unwrap());
pub static SITE: LazyLock<Site> = LazyLock::new(|| CONFIG.open_site().unwrap());
pub static OPTIONS: LazyLock<Options> = LazyLock::new(|| CONFIG.format_options(None).unwrap());

pub fn resolve(fix: &Fix) -> Answer {
    SITE.resolve(fix, &Feed::default())
}

pub fn with_layout(layout: Layout) -> Options {
    Options { ali: AliOptions { layout: layout.into(), ..OPTIONS.ali.clone() }, ..OPTIONS.clone() }
}

/// The same shape, halfway up the tower. Few mutations stay on the site by themselves.
pub fn at_the_tower(fix: &Fix) -> Fix {
    let mut moved = fix.clone();
    if let Some(geodetic) = &mut moved.geodetic {
        if let Shape::Polygon(vertices) = &mut geodetic.shape {
            let (from, to) = (Plane::at(geodetic.origin), Plane::at(TOWER));
            for vertex in vertices {
                *vertex = to.to_position(from.to_metres(*vertex).map(|metres| metres % 1e5));
            }
        }
        geodetic.origin = TOWER;
        geodetic.altitude = Some(Altitude(22.0));
    }
    moved
}
