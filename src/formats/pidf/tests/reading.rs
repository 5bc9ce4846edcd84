use proptest::prelude::*;

use super::corpus::summary;
use super::*;

fn read_location(location: &str) -> String {
    decoded(located(location)).map_or_else(|error| error.code.into(), |fix| summary(&fix))
}

fn point(position: &str) -> String {
    format!("<gml:Point><gml:pos>{position}</gml:pos></gml:Point>")
}

#[test]
fn units_are_converted_and_never_guessed() {
    let radians = ELLIPSOID.replace("9102\">30", "9101\">1.5707963");
    assert_eq!(read_location(&radians), "45.500000 -122.600000 ellipse 12 8 90 z14.20 ±2.5 68%");
    let feet = ELLIPSOID.replace("9001\">2.5", "9002\">10");
    assert_eq!(read_location(&feet), "45.500000 -122.600000 ellipse 12 8 30 z14.20 ±3.048 68%");
    assert_eq!(read_location(&ELLIPSOID.replace("9001", "9036")), "unsupported");
    assert_eq!(read_location(&ELLIPSOID.replace("4979", "4269")), "unsupported");
    assert_eq!(read_location(&ELLIPSOID.replace("gs:Ellipsoid", "gs:Elipsoid")), "unsupported");
}

#[test]
fn elements_may_come_in_any_order_and_text_in_pieces() {
    let circle = "<con:confidence>9<!-- -->5 %</con:confidence><gs:Circle>\
        <gs:radius uom='m'><![CDATA[1]]>&#48;</gs:radius><gml:pos>1 2 3</gml:pos></gs:Circle>";
    assert_eq!(read_location(circle), "1.000000 2.000000 circle 10 z3.00 95%");
}

#[test]
fn a_confidence_that_is_a_word_or_out_of_range_is_unknown() {
    for stated in ["unknown", "high", "0", "100", "", "NaN"] {
        assert!(read_location(&ELLIPSOID.replace(">68<", &format!(">{stated}<"))).ends_with("Unknown"));
    }
}

#[test]
fn axes_are_swapped_only_when_the_stated_order_is_impossible() {
    let fix = decoded(located(&point("-122.6 45.5"))).unwrap();
    assert_eq!(
        (summary(&fix).as_str(), fix.warnings[0].code),
        ("45.500000 -122.600000 point", WarningCode::AXES_SWAPPED)
    );
    assert_eq!(read_location(&point("-77.05 38.85")), "-77.050000 38.850000 point");
}

#[test]
fn doubtful_positions_are_refused() {
    for position in ["45,5 -122,6", "45,5 12", "1", "1 2 3 4", "inf 2", "120 130", "1 2 1e99", "10E 10N", ""]
    {
        assert_eq!(read_location(&point(position)), "invalid-value", "{position}");
    }
    assert_eq!(read_location(&ELLIPSOID.replace(">12<", ">-12<")), "invalid-value");
}

#[test]
fn a_position_list_has_the_dimension_that_closes_it() {
    let polygon =
        "<gml:Polygon srsName='EPSG:4326'><gml:posList>1 2 9 1 3 9 2 3 9 1 2 9</gml:posList></gml:Polygon>";
    assert_eq!(read_location(polygon), "1.000000 2.000000 polygon 3 to 2 3 z9.00");
}

#[test]
fn a_shape_with_a_part_missing_or_at_odds_gives_what_is_sound() {
    let unturned = ELLIPSOID.replace("gs:orientation", "gs:other");
    assert_eq!(read_location(&unturned), "45.500000 -122.600000 circle 12 z14.20 ±2.5 68%");
    let tilted = "<gml:Polygon><gml:posList>1 2 9 1 3 8 2 3 9 1 2 9</gml:posList></gml:Polygon>";
    assert_eq!(read_location(tilted), "1.000000 2.000000 polygon 3 to 2 3");
}

#[test]
fn a_bad_shape_leaves_the_address() {
    let fix = decoded(located(&(point("x") + ADDRESS))).unwrap();
    assert_eq!((summary(&fix).as_str(), fix.warnings[0].code), ("Peña 7 2", WarningCode::IRREGULAR_INPUT));
}

#[test]
fn a_device_outranks_a_tuple_and_a_tuple_a_person() {
    let at = |kind, latitude| holder(kind, kind, &point(&format!("{latitude} 0")));
    let latitude =
        |holders: &[String]| decoded(presence(&holders.concat())).unwrap().geodetic.unwrap().origin.latitude;
    assert_eq!(latitude(&[at("person", 1), at("tuple", 2), at("device", 3), at("device", 4)]), 3.0);
    assert_eq!(latitude(&[at("person", 1), at("tuple", 2), holder("device", "empty", "")]), 2.0);
}

#[test]
fn tuples_complete_each_other_but_different_devices_do_not() {
    let read = |kind| {
        summary(
            &decoded(presence(&(holder(kind, "a", ADDRESS) + &holder(kind, "b", &point("1 2"))))).unwrap(),
        )
    };
    assert_eq!(read("tuple"), "1.000000 2.000000 point Peña 7 2");
    assert_eq!(read("device"), "Peña 7 2");
}

#[test]
fn broken_or_oversized_xml_is_refused() {
    let good = located(ELLIPSOID);
    let refused = [
        (good[..good.len() - 11].to_owned(), "malformed"),
        (good.repeat(2), "malformed"),
        (good.clone() + "junk", "malformed"),
        (good.replace("14.2", "&z;"), "malformed"),
        (format!("<!DOCTYPE presence [<!ENTITY z '1'>]>{good}"), "unsupported"),
        ("<a>".repeat(65), "too-large"),
        (presence(&"<a/>".repeat(20_000)), "too-large"),
        (presence(&holder("tuple", "a", "").repeat(65)), "too-large"),
        (good.clone() + &" ".repeat(MAX_MESSAGE), "too-large"),
        ("<html/>".into(), "unsupported"),
        (String::new(), "malformed"),
    ];
    for (text, code) in refused {
        assert_eq!(decoded(&text).unwrap_err().code, code, "{text:.80}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_message_is_refused_or_enriched_once(
        in_sip: bool,
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..3),
    ) {
        let document = located(ELLIPSOID);
        let mut message = if in_sip { super::messages::invite("", &document) } else { document }.into_bytes();
        for (place, byte) in edits {
            *place.get_mut(&mut message) = byte;
        }
        if decoded(&message).is_ok() {
            let output = enriched(&message, false);
            prop_assert!(in_sip || is_one_insertion(&message, &output));
            prop_assert_eq!(enriched(&output, false), output);
        }
    }
}
