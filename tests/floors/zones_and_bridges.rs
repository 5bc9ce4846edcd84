use serde_json::json;

use crate::common::assert_near;
use crate::site::*;

fn zoned() -> Site {
    let mut site = Site::flat();
    let band = |floor: i32| json!({"floor": floor, "bottom": 17 + 3 * floor, "top": 20 + 3 * floor});
    site.add(
        "zones",
        &[1, 2, 3].map(|floor| site.rectangle([-60.0, -60.0, 60.0, 60.0], band(floor))),
        ELLIPSOID,
    );
    site
}

#[test]
fn a_zone_gives_floors_where_no_building_is_mapped() {
    let answer = zoned().ask([0.0, 0.0, 6.3], SHARP);
    assert_eq!((labels(&answer), basis(&answer), building(&answer)), (vec!["3"], "zone", "none"));
    assert_eq!(basis(&zoned().ask([200.0, 0.0, 6.3], SHARP)), "none");
}

#[test]
fn a_zone_serves_bare_outlines_but_not_better_known_buildings() {
    let mut site = zoned();
    let counted = site.rectangle([30.0, -20.0, 55.0, 20.0], json!({"id": "counted", "floors": 2}));
    site.add_buildings(&[site.block(json!({"id": "bare"})), counted]);
    let [bare, counted] = [0.0, 40.0].map(|east| site.ask([east, 0.0, 3.3], SHARP));
    assert_eq!([building(&bare), basis(&bare), basis(&counted)], ["bare", "zone", "counted"]);
}

#[test]
fn on_a_bridge_is_told_from_under_it() {
    let mut site = Site::flat();
    site.add(
        "bridges",
        &[site.rectangle([-300.0, -15.0, 300.0, 15.0], json!({"name": "Bay Bridge", "deck": 75}))],
        ELLIPSOID,
    );
    let [on, under] = [55.0, 0.0].map(|up| site.ask([0.0, 0.0, up], GOOD));
    assert_eq!((&on["bridge"]["name"], basis(&on)), (&json!("Bay Bridge"), "none"));
    assert_near(&on["bridge"]["onProbability"], 1.0, 0.01);
    assert_near(&under["bridge"]["underProbability"], 1.0, 0.01);
    assert!(site.ask([0.0, 200.0, 0.0], GOOD).get("bridge").is_none());
}

#[test]
fn a_3d_centre_line_gives_a_deck_that_climbs() {
    let mut site = Site::flat();
    let vertex = |east, up| [&site.degrees(east, 0.0)[..], &[GROUND + up]].concat();
    site.add(
        "bridges",
        &[feature("LineString", json!([vertex(0.0, 0.0), vertex(800.0, 40.0)]), json!({}))],
        ELLIPSOID,
    );
    for (east, up) in [(200.0, 10.0), (700.0, 35.0)] {
        assert_near(&site.ask([east, 0.0, up], GOOD)["bridge"]["onProbability"], 1.0, 0.01);
    }
    assert!(site.ask([200.0, 0.0, 35.0], GOOD).get("bridge").is_none());
}
