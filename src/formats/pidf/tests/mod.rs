mod corpus;
mod enriching;
mod messages;
mod reading;

use super::*;
use crate::location::*;

const ELLIPSOID: &str = r#"<gs:Ellipsoid srsName="urn:ogc:def:crs:EPSG::4979"><gml:pos>45.5 -122.6 14.2</gml:pos>
<gs:semiMajorAxis uom="urn:ogc:def:uom:EPSG::9001">12</gs:semiMajorAxis>
<gs:semiMinorAxis uom="urn:ogc:def:uom:EPSG::9001">8</gs:semiMinorAxis>
<gs:verticalAxis uom="urn:ogc:def:uom:EPSG::9001">2.5</gs:verticalAxis>
<gs:orientation uom="urn:ogc:def:uom:EPSG::9102">30</gs:orientation></gs:Ellipsoid>
<con:confidence pdf="normal">68</con:confidence>"#;
const ADDRESS: &str =
    "<ca:civicAddress><ca:RD>Peña</ca:RD><ca:HNO>7</ca:HNO><ca:FLR>2</ca:FLR></ca:civicAddress>";

fn holder(kind: &str, id: &str, location: &str) -> String {
    let geopriv =
        format!("<gp:geopriv><gp:location-info>{location}</gp:location-info><gp:usage-rules/></gp:geopriv>");
    match kind {
        "tuple" => format!("\n  <tuple id='{id}'><status>{geopriv}</status></tuple>"),
        "device" => {
            format!("\n  <dm:device id='{id}'>{geopriv}<dm:deviceID>mac:{id}</dm:deviceID></dm:device>")
        }
        _ => format!("\n  <dm:person id='{id}'>{geopriv}</dm:person>"),
    }
}

fn presence(holders: &str) -> String {
    use namespace::*;
    format!(
        "<presence xmlns='{PIDF}' xmlns:dm='{DATA_MODEL}' xmlns:gp='{GEOPRIV}' xmlns:gml='{GML}' \
         xmlns:gs='{SHAPES}' xmlns:ca='{CIVIC}' xmlns:con='{CONFIDENCE}' \
         entity='sip:+15035550100@example.com'>{holders}\n</presence>"
    )
}

fn located(location: &str) -> String {
    presence(&holder("tuple", "a", location))
}

fn decoded(message: impl AsRef<[u8]>) -> Result<Fix, DecodeError> {
    decode(Bytes::copy_from_slice(message.as_ref()))
}

/// An answer with every part, and with names that are hard on XML.
fn full_answer(fix: &Fix) -> Answer {
    let position = fix.geodetic.as_ref().map(|at| Position::from_fix(at, &Feed::default(), &mut Vec::new()));
    let floor = |floor_int, label: &str| FloorChance {
        floor: label.into(),
        floor_label: label.into(),
        floor_int,
        probability: 0.46,
    };
    let address = [
        (Element::Country, "us"),
        (Element::Rd, "Élan <&>\r\n--b\u{3}"),
        (Element::Hno, "1"),
        (Element::Flr, "8"),
        (Element::Stps, "of"),
        (Element::Hnp, "W"),
    ];
    Answer {
        id: None,
        query: None,
        height: position.as_ref().map(|_| HeightEstimate {
            value: 25.2,
            uncertainty: Some(4.9),
            confidence: Some(90.0),
        }),
        position,
        ground: None,
        floor_estimate: Some(FloorEstimate {
            floor: "7".into(),
            floor_label: "7".into(),
            floor_int: 6,
            uncertainty: 1,
            confidence: 92.0,
            basis: Basis::Counted,
            floors: vec![floor(6, "7"), floor(7, "8 \"Süd\"")],
        }),
        buildings: Vec::new(),
        outdoor_probability: Some(0.01),
        bridge: Some(BridgeEstimate {
            id: "b<1>".into(),
            name: None,
            on_probability: 0.5,
            under_probability: 0.25,
        }),
        dispatchable_location: Some(Dispatchable {
            civic: address.into_iter().collect(),
            method: "Derived-RevGeo",
            quality: Quality::Dl1,
            confidence: 91.0,
        }),
        civic: fix.civic.clone(),
        method: None,
        uncompensated_pressure: None,
        warnings: vec![Warning::new(WarningCode::STEEP_TERRAIN, "Steep.")],
        original: fix.original.clone(),
        data_version: "test".into(),
    }
}

fn enriched(message: impl AsRef<[u8]>, derived_first: bool) -> Vec<u8> {
    let fix = decoded(message).unwrap();
    encode(&fix, &full_answer(&fix), &PidfConfig { derived_first }).bytes
}

fn enriched_text(message: &str, derived_first: bool) -> String {
    String::from_utf8(enriched(message, derived_first)).unwrap()
}

/// Whether cutting one run of bytes out of `output` gives `input`.
fn is_one_insertion(input: &[u8], output: &[u8]) -> bool {
    let same = input.iter().zip(output).take_while(|(a, b)| a == b).count();
    output.len() > input.len() && output.ends_with(&input[same..])
}

/// How many errors xmllint finds under the published schemas and ours.
fn schema_errors(document: &[u8]) -> Option<usize> {
    let (published, xmllint) =
        (crate::testing::shared("pidf/xsd/all.xsd")?, crate::testing::program("xmllint")?);
    let folder = tempfile::tempdir().unwrap();
    let both = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><import namespace='urn:example:all' schemaLocation='{}'/>\
         <import namespace='{}' schemaLocation='{}'/></schema>",
        published.display(),
        namespace::OURS,
        crate::testing::project("schemas/zgate-vertical-1.xsd").display()
    );
    std::fs::write(folder.path().join("both.xsd"), both).unwrap();
    std::fs::write(folder.path().join("in.xml"), document).unwrap();
    let mut command = std::process::Command::new(xmllint);
    let run = command
        .current_dir(&folder)
        .args(["--nonet", "--noout", "--schema", "both.xsd", "in.xml"])
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&run.stderr);
    assert!(report.contains("in.xml validates") || report.contains("in.xml fails to validate"), "{report}");
    Some(report.lines().filter(|line| line.starts_with("in.xml:") && line.contains("error")).count())
}
