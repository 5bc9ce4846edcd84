//! Messages that others wrote. The expected values were read from the files themselves.

use super::*;

/// File, then position, shape, altitude, confidence and address; or the error's code and cause.
const EXPECTED: &str = "\
android-ims-civic-ellipsoid-90.xml | 47.577866 -122.164080 ellipse 21.32325 21.32325 0 z12.50 ±4.935 90% US Washington Bellevue 98005
android-ims-country-only-confidence.xml | US
android-ims-person-circle.xml | 47.577866 -122.164080 circle 30
dec112-bad-values.xml | invalid-value: \"0 0 xxxxxxx\"
dec112-circle-with-altitude.xml | 48.123000 14.456000 circle 24 z20.70
dec112-civic-circle.xml | 48.123000 14.456000 circle 24 AT Wien Meidling Fockygasse 51A 1120
dec112-dm-tuple.xml | 48.123000 14.456000 circle 24
dec112-multiple-location-info.xml | 12.345000 67.890000 point z36.70
dec112-point.xml | 12.345000 67.890000 point z36.70 tower
dec112-wifi-circle-85.xml | 48.197457 14.482596 circle 270 85%
ng911lib-circle-confidence.xml | 41.760537 -88.261914 circle 50 95%
ng911lib-civic-extended.xml | UK Devon Monkokehampton Deckport Cross
ng911lib-device-and-person.xml | US CA Simi Valley Stonebrook Street 311 93065
ng911lib-dynamic-only.xml | no-location: neither a shape nor an address
ng911lib-provided-by-reference.xml | US CA Any City Main Street 311 91234
psapsimulator-invite-location.sip | 41.134006 -85.166360 point
rfc4119-civicloc.xml | US New York New York Broadway 123 Suite 75 10027-0401
rfc4119-point-gml-coordinates-dms.xml | 37.775000 -122.419444 point
rfc5491-arcband.xml | -43.572300 153.217600 arc 3594 4148 20 20
rfc5491-circle.xml | 42.546300 -73.251200 circle 850.24
rfc5491-compound-point-floor.xml | -43.572300 153.217600 point 2
rfc5491-device-and-person.xml | AU NSW Wollongong North Wollongong Flinders Street Campbell Street Gilligan's Island Corner Video Rental Store 2500 Westerns and Classics store Private Box 15
rfc5491-ellipse.xml | 42.546300 -73.251200 ellipse 1275 670 43.2
rfc5491-ellipsoid.xml | 42.546300 -73.251200 ellipse 7.7156 3.31 90 z26.30 ±28.7
rfc5491-point2d.xml | -34.407000 150.883000 point
rfc5491-point3d.xml | -34.407000 150.883000 point z24.80
rfc5491-polygon-poslist.xml | 43.311000 -73.422000 polygon 6 to 43.411 -73.322
rfc5491-polygon.xml | 43.311000 -73.422000 polygon 6 to 43.411 -73.322
rfc5491-prism.xml | 42.556844 -73.248157 polygon 4 to 42.556844 -73.348157 z37.80 ±1.2
rfc5491-sphere.xml | 42.546300 -73.251200 circle 850.24 z26.30 ±850.24
rfc5962-circle-dynamic.xml | 42.546300 -73.251200 circle 100
rfc5985-held-error-locationunknown.xml | no-location: \"locationUnknown\": \"Unable to determine location\"
rfc5985-held-request-multi.xml | no-location: a HELD request
rfc5985-held-response-circle-civic.xml | -34.407242 150.882518 circle 30 AU NSW Wollongong Gwynneville Northfield Avenue University of Wollongong 2 Andrew Corporation 2500 39 WS-183 U40
rfc5985-held-response-point.xml | -34.407000 150.880010 point
rfc5985-held-response-uriset.xml | no-location: only references
rfc6442-invite-device-and-person.sip | 32.867260 -97.160540 point
rfc6442-invite-point.sip | 32.867260 -97.160540 point
rfc6753-held-request-deref.xml | no-location: a HELD request
rfc6753-held-response-deref.xml | -34.407000 150.880010 point
rfc7035-civic-point-offset.xml | AU NSW Wollongong North Wollongong Flinders Street 123
rfc7035-civic-polygon-offset.xml | AU NSW Wollongong North Wollongong Flinders Street 123
rfc7035-geo-circle-offset.xml | -34.407000 150.883000 circle 50
rfc7459-alice-ellipsoid.xml | -34.407242 150.882518 ellipse 7.7156 3.31 43 z34.00 ±28.7 95%
rfc7459-bob-polygon.xml | -33.856625 151.215906 polygon 6 to -33.857369 151.215375
rfc7459-circle-67.xml | 42.546300 -73.251200 circle 850.24 67%
rfc7852-provided-by.xml | US DE Wilmington W 11th Street 42 The Hotel DuPont 19801
siplib-invite-additional-data.sip | US CA Simi Valley Stonebrook Street 311 93065
sipproxy-invite-carrier-ims.sip | 32.924094 -97.223639 circle 30 95% RO
sipproxy-iphone-helo-circle.xml | 38.700000 -9.100000 circle 60.578 95%
tamu-held-request-emergencyrouting.xml | no-location: a HELD request
tamu-held-response-lonlat-malformed.xml | malformed: line 3: <locationResponse> is never closed
tamu-held-response-point.xml | 40.716683 -73.990698 point
tamu-invite-complex-multipart.sip | 50.619900 26.251600 point
tamu-invite-nested-multipart.sip | no-location: neither a shape nor an address
tamu-invite-pidflo.sip | US MD Laurel TEST Ave 10 TEST 1234
tamu-lis-circle.xml | 30.605485 -96.341423 circle 30
tamu-point-comma.xml | -63.184695 -56.641465 point
tamu-point-undeclared-prefix.xml | 40.716683 -73.990698 point";

pub fn summary(fix: &Fix) -> String {
    let mut words = Vec::new();
    if let Some(at) = &fix.geodetic {
        words.push(format!("{:.6} {:.6}", at.origin.latitude, at.origin.longitude));
        words.push(match &at.shape {
            Shape::Point => "point".into(),
            Shape::Circle { radius } => format!("circle {radius}"),
            Shape::Ellipse { semi_major, semi_minor, orientation } => {
                format!("ellipse {semi_major} {semi_minor} {}", round_to(*orientation, 2))
            }
            Shape::ArcBand { inner_radius, outer_radius, start_angle, opening_angle } => {
                format!("arc {inner_radius} {outer_radius} {start_angle} {opening_angle}")
            }
            Shape::Polygon(ring) => {
                let last = ring.last().unwrap();
                format!("polygon {} to {} {}", ring.len(), last.latitude, last.longitude)
            }
        });
        words.extend(at.altitude.map(|altitude| format!("z{:.2}", altitude.0)));
        words.extend(at.vertical_uncertainty.map(|metres| format!("±{metres}")));
        match at.confidence {
            Confidence::Percent(percent) => words.push(format!("{percent}%")),
            Confidence::Conventional => {}
            other => words.push(format!("{other:?}")),
        }
    }
    words.extend((fix.provenance == Provenance::Tower).then(|| "tower".into()));
    words.extend(fix.civic.iter().flat_map(Civic::iter).map(|(_, value)| value.to_owned()));
    words.join(" ")
}

fn files() -> Vec<(String, Vec<u8>)> {
    let Some(folder) = crate::testing::shared("pidf/corpus") else { return Vec::new() };
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), std::fs::read(path).unwrap()))
        .collect()
}

#[test]
fn every_file_gives_its_location_or_a_reason() {
    for (name, bytes) in files() {
        let expected =
            EXPECTED.lines().find_map(|line| line.strip_prefix(&format!("{name} | "))).expect(&name);
        assert!(detect(&bytes), "{name}");
        match decoded(bytes) {
            Ok(fix) => assert_eq!(summary(&fix), expected, "{name}"),
            Err(error) => {
                let cause = expected.strip_prefix(&format!("{}: ", error.code));
                assert!(cause.is_some_and(|cause| error.message.contains(cause)), "{name}: {error}");
            }
        }
    }
}

/// The document in a message, and the message with its lengths blanked.
fn document_and_frame(message: &[u8]) -> (Vec<u8>, Vec<u8>) {
    if charset::is_xml(message) {
        return (message.into(), message.into());
    }
    let text = str::from_utf8(message).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    assert!(format!("{head}\r\n").contains(&format!("Content-Length: {}\r\n", body.len())));
    let document = &text[text.find("<presence").unwrap()..text.find("</presence>").unwrap() + 11];
    let frame: String =
        text.split_inclusive('\n').filter(|line| !line.starts_with("Content-Length")).collect();
    (document.into(), frame.into())
}

#[test]
fn every_position_is_enriched_by_one_valid_insertion_and_only_once() {
    for (name, input) in files() {
        let Some(fix) = decoded(&input).ok().filter(|fix| fix.geodetic.is_some()) else { continue };
        let (document, frame) = document_and_frame(&input);
        let errors = schema_errors(&document);
        for derived_first in [false, true] {
            let output = enriched(&input, derived_first);
            let (new_document, new_frame) = document_and_frame(&output);
            assert!(is_one_insertion(&frame, &new_frame), "{name}");
            assert!(schema_errors(&new_document) <= errors, "{name}, {derived_first}");
            assert_eq!(summary(&decoded(&output).unwrap()), summary(&fix), "{name}");
            assert_eq!(enriched(&output, derived_first), output, "{name}");
        }
    }
}
