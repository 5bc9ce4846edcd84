use super::corpus::summary;
use super::*;

fn named<'a>(
    document: &'a roxmltree::Document,
    namespace: &'a str,
    name: &'a str,
) -> Vec<roxmltree::Node<'a, 'a>> {
    document.descendants().filter(|node| node.has_tag_name((namespace, name))).collect()
}

fn texts(xml: &str, namespace: &str, name: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    named(&document, namespace, name).iter().map(|node| node.text().unwrap_or_default().to_owned()).collect()
}

/// The ids that a reader who goes by order, and one who goes by RFC 5491's rule 8, would pick.
fn picked(xml: &str) -> [String; 2] {
    let document = roxmltree::Document::parse(xml).unwrap();
    let holders: Vec<_> = document.root_element().children().filter(roxmltree::Node::is_element).collect();
    let by_rank = ["device", "tuple", "person"]
        .iter()
        .find_map(|kind| holders.iter().find(|node| node.tag_name().name() == *kind));
    [&holders[0], by_rank.unwrap()].map(|node| node.attribute("id").unwrap().to_owned())
}

fn assert_valid(document: impl AsRef<[u8]>) {
    let errors = schema_errors(document.as_ref()).unwrap_or(0);
    assert_eq!(errors, 0, "{}", String::from_utf8_lossy(document.as_ref()));
}

#[test]
fn the_insertion_has_the_shape_at_90_the_height_the_floors_and_the_address() {
    let output = enriched_text(&located(ELLIPSOID), false);
    assert_valid(&output);
    // 12 m and 2.5 m at 68 %, times 1.438116 and 1.654020.
    assert_eq!(texts(&output, namespace::SHAPES, "semiMajorAxis"), ["12", "17.26"]);
    assert_eq!(texts(&output, namespace::SHAPES, "verticalAxis"), ["2.5", "4.14"]);
    assert_eq!(texts(&output, namespace::CONFIDENCE, "confidence"), ["68", "90"]);
    assert_eq!(texts(&output, namespace::OURS, "floor"), ["7", "8 \"Süd\""]);
    assert_eq!(texts(&output, namespace::GEOPRIV, "method"), ["Derived", "Derived-RevGeo-DL1"]);
    assert_eq!(texts(&output, namespace::CIVIC, "RD"), ["Élan <&>\r\n--b\u{fffd}"]);
    assert!(output.contains(r#"<height uncertainty="4.9" confidence="90">25.2</height>"#));
    assert!(output.contains(r#"<bridge id="b&lt;1&gt;" onProbability="0.5" underProbability="0.25"/>"#));
}

#[test]
fn the_original_stays_first_for_both_kinds_of_reader_unless_asked() {
    let layouts: [&[&str]; 7] = [
        &["tuple"],
        &["device"],
        &["person"],
        &["tuple", "person"],
        &["person", "device"],
        &["device", "person"],
        &["tuple", "device"],
    ];
    for kinds in layouts {
        let input = presence(&kinds.iter().map(|kind| holder(kind, kind, ELLIPSOID)).collect::<String>());
        let (after, ahead) = (enriched_text(&input, false), enriched_text(&input, true));
        assert_eq!(picked(&after), picked(&input));
        // The schema lets no device come before a tuple.
        let by_order = if kinds == ["tuple", "device"] { "tuple" } else { "zgate-vertical" };
        assert_eq!(picked(&ahead), [by_order, "zgate-vertical"]);
        assert_valid(after);
        assert_valid(ahead);
    }
}

#[test]
fn the_floor_that_came_with_the_call_is_always_the_first_floor_found() {
    let compound = located(&format!("{ELLIPSOID}{ADDRESS}"));
    let apart = presence(&(holder("device", "a", ELLIPSOID) + &holder("person", "b", ADDRESS)));
    for (input, derived_first) in [(&compound, false), (&compound, true), (&apart, false), (&apart, true)] {
        assert_eq!(texts(&enriched_text(input, derived_first), namespace::CIVIC, "FLR")[0], "2");
    }
}

#[test]
fn the_insertion_is_in_the_input_s_own_encoding() {
    let text = located(&format!("{ADDRESS}{ELLIPSOID}"));
    let declared = |label| format!("<?xml version='1.0' encoding='{label}'?>{text}");
    let wide =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let latin = |text: String| text.chars().map(|character| character as u8).collect::<Vec<_>>();
    let saved = [
        format!("\u{feff}{text}").into_bytes(),
        wide(format!("\u{feff}<!--😀-->{text}"), u16::to_le_bytes),
        wide(declared("UTF-16"), u16::to_be_bytes),
        latin(declared("ISO-8859-1")),
        latin(declared("UTF-8")),
        declared("utf-16").into_bytes(),
    ];
    for input in saved {
        let output = enriched(&input, false);
        assert!(detect(&input) && is_one_insertion(&input, &output));
        assert!(summary(&decoded(&output).unwrap()).ends_with("Peña 7 2"));
        assert!(text::decode(&output).ends_with(&enriched_text(&text, false)));
    }
}

#[test]
fn usage_rules_and_time_are_copied_in_a_valid_form() {
    let rules = "<gp:usage-rules><gp:retention-expiry>2027-01-02 03:04:05+01:00</gp:retention-expiry>\
        <gp:retransmission-allowed>yes</gp:retransmission-allowed></gp:usage-rules>";
    let input = located(ELLIPSOID)
        .replace("<gp:usage-rules/>", rules)
        .replace("</status>", "</status><timestamp>2027-01-01T00:00:00.5-08:00</timestamp>");
    let output = enriched_text(&input, false);
    assert_eq!(texts(&output, namespace::POLICY, "retransmission-allowed"), ["true"; 2]);
    assert_eq!(texts(&output, namespace::POLICY, "retention-expiry"), ["2027-01-02T02:04:05Z"; 2]);
    assert_eq!(texts(&output, namespace::PIDF, "timestamp"), ["2027-01-01T00:00:00.5-08:00"; 3]);
    assert_eq!(schema_errors(output.as_bytes()), schema_errors(input.as_bytes()));
}

#[test]
fn with_no_usage_rules_retransmission_is_not_allowed() {
    let output = enriched_text(&located(ELLIPSOID), false);
    assert_eq!(texts(&output, namespace::POLICY, "retransmission-allowed"), ["false"; 2]);
}

#[test]
fn ids_stay_unique() {
    assert_valid(enriched(presence(&holder("tuple", "zgate-vertical", ELLIPSOID)), false));
}

#[test]
fn nothing_is_added_without_a_height_or_under_a_signature() {
    let input = located(ELLIPSOID);
    let fix = decoded(&input).unwrap();
    assert_eq!(
        encode(&fix, &Answer { height: None, ..full_answer(&fix) }, &PidfConfig::default()).bytes,
        input.as_bytes()
    );
    let signed =
        input.replace("</presence>", "<Signature xmlns='urn:x'><SignatureValue/></Signature></presence>");
    assert_eq!(enriched_text(&signed, false), signed);
}

fn foreign_fix(location: &str, original: &'static [u8]) -> Fix {
    Fix { original: Original::new(Format::E2, original), ..decoded(located(location)).unwrap() }
}

#[test]
fn a_new_document_is_valid_carries_the_original_and_reads_back() {
    let circle = "<gs:Circle><gml:pos>1 2 3</gml:pos><gs:radius uom='m'>5</gs:radius></gs:Circle>";
    let cases = [
        (
            ELLIPSOID,
            &b"03 82\r\n"[..],
            "03 82\r\n",
            "45.500000 -122.600000 ellipse 17.26 11.51 30 z14.20 ±4.14 90%",
        ),
        (circle, b"\x02a\x03", "AmED", "1.000000 2.000000 circle 5 z3.00 90%"),
    ];
    for (location, original, carried, read_back) in cases {
        let fix = foreign_fix(location, original);
        let output =
            String::from_utf8(encode(&fix, &full_answer(&fix), &PidfConfig::default()).bytes).unwrap();
        assert_valid(&output);
        assert_eq!(texts(&output, namespace::OURS, "original"), [carried]);
        let again = decoded(&output).unwrap();
        assert_eq!((summary(&again).as_str(), again.call.number.as_deref()), (read_back, Some("5035550100")));
        assert_eq!(enriched_text(&output, false), output);
    }
}

#[test]
fn a_point_has_no_confidence_and_its_altitude_keeps_its_own() {
    for stated in [Confidence::stated(90.0), Confidence::Unknown] {
        let mut fix = foreign_fix("<gml:Point><gml:pos>1 2 3</gml:pos></gml:Point>", b"00");
        fix.geodetic =
            fix.geodetic.map(|at| Geodetic { vertical_uncertainty: Some(4.0), confidence: stated, ..at });
        let output =
            String::from_utf8(encode(&fix, &full_answer(&fix), &PidfConfig::default()).bytes).unwrap();
        assert_valid(&output);
        assert!(texts(&output, namespace::CONFIDENCE, "confidence").is_empty());
        let again = decoded(&output).unwrap().geodetic.unwrap();
        assert_eq!((again.vertical_uncertainty, again.confidence), (Some(4.0), stated));
    }
}

#[test]
fn a_held_response_holds_exactly_the_types_asked_for() {
    let fix = foreign_fix(ELLIPSOID, b"00");
    let respond = |types: &str, answer: &Answer| {
        let body = format!(
            "<locationRequest xmlns='{}'><locationType exact='true'>{types}</locationType></locationRequest>",
            namespace::HELD
        );
        let response = held::response(&held::Request::parse(body.as_bytes()).unwrap(), &fix, answer);
        assert_valid(&response);
        let text = String::from_utf8(response).unwrap();
        ["Ellipsoid", "civicAddress", "cannotProvideLiType"].map(|word| text.contains(word))
    };
    let answer = full_answer(&fix);
    assert_eq!(respond("any", &answer), [true, true, false]);
    assert_eq!(respond("geodetic", &answer), [true, false, false]);
    assert_eq!(respond("civic", &answer), [false, true, false]);
    assert_eq!(respond("geodetic locationURI", &answer), [false, false, true]);
    assert_eq!(respond("civic", &Answer { dispatchable_location: None, ..answer }), [false, false, true]);
}

#[test]
fn a_held_request_gives_its_purpose_and_device_or_the_right_error() {
    let body = b"<locationRequest responseTime='emergencyRouting'><device><uri>tel:+1</uri></device></locationRequest>";
    let request = held::Request::parse(body).unwrap();
    assert_eq!(
        (request.response_time, request.identity.as_deref()),
        (held::ResponseTime::Routing, Some("tel:+1"))
    );
    for (body, code) in [("<a", "xmlError"), ("<a/>", "unsupportedMessage")] {
        let error = held::refusal(&held::Request::parse(body.as_bytes()).unwrap_err());
        assert_valid(&error);
        assert!(String::from_utf8(error).unwrap().contains(code));
    }
}

#[test]
fn an_uncertainty_is_rounded_up() {
    // From 68 %: 8 × 1.438116 = 11.5049.
    assert!(enriched_text(&located(ELLIPSOID), false).contains(">11.51</gs:semiMinorAxis>"));
}
