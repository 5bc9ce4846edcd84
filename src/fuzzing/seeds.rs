//! Sound inputs for the fuzzers to start from. Our own are synthetic, and lie on the demo site.

use std::path::Path;

use super::buildings;
use super::demo::{self, OPTIONS};
use super::fixes::DIVIDER;
use super::links::LAYOUTS;
use crate::formats::ali::link;
use crate::formats::e2::{self, Key, Purpose, Query, Report};
use crate::formats::{self, json};
use crate::location::{Element, Fix, Format};

type Seeds = Vec<Vec<u8>>;

pub const CITY_JSON: &str = include_str!("samples/tower.city.json");
const PIDF: &str = include_str!("../../dem/call.xml");
const JSON: &str = r#"{"id":"a","latitude":30.00002,"longitude":-140.00003,"altitude":22.4,"horizontalUncertainty":8,"verticalUncertainty":1.8,"confidence":68,"method":"GPS"}"#;
const LABELLED_SCREEN: &str = "WPH2 FLR 3\rLAT:+30.000020 LON:-140.000030\rELV:+22 ZUNC:3 COF:12 COP:90\r";

/// A call from the demo's tower.
pub fn call() -> Fix {
    let address = [(Element::Hno, "400"), (Element::Rd, "Harbor"), (Element::Loc, "FLR 3 UBP 101325")];
    let mut fix = json::decode_fix(JSON.into()).unwrap();
    fix.civic = Some(address.into_iter().collect());
    fix.call.callback = Some("5035550100".into());
    fix
}

fn call_as(format: Format) -> Vec<u8> {
    formats::encode(format, &call(), &demo::resolve(&call()), &OPTIONS).bytes
}

/// The call as a carrier would send it, before zgate has added to it.
pub fn bare_call_as(format: Format) -> Vec<u8> {
    let answer = crate::resolve::without_site(&call(), &Default::default());
    formats::encode(format, &call(), &answer, &OPTIONS).bytes
}

pub fn messages(data: &Path) -> Seeds {
    [xml(data), sip(data)].concat()
}

fn xml(data: &Path) -> Seeds {
    let request = "<locationRequest responseTime='8'><locationType exact='true'>civic</locationType>\
                   <device><uri>tel:+15035550100</uri></device></locationRequest>";
    let own = [PIDF.into(), utf16(&PIDF.replace("UTF-8", "UTF-16")), call_as(Format::Pidf), request.into()];
    [own.into(), files(data, "pidf/corpus/*.xml")].concat()
}

fn sip(data: &Path) -> Seeds {
    let part = |kind: &str, body: &str| {
        format!("Content-Type: {kind}\r\nContent-ID: <a@b>\r\nContent-Length: {}\r\n\r\n{body}", body.len())
    };
    let multipart = |name: &str, inner: &str| {
        part(&format!("multipart/mixed; boundary={name}"), &format!("--{name}\r\n{inner}\r\n--{name}--\r\n"))
    };
    let single = part("application/pidf+xml; charset=utf-8", PIDF);
    let bodies = [multipart("x", &single), multipart("y", &multipart("x", &single)), single];
    let own = bodies
        .map(|body| format!("INVITE urn:service:sos SIP/2.0\r\nGeolocation: <cid:a@b>\r\n{body}").into());
    [own.into(), files(data, "pidf/corpus/*.sip")].concat()
}

pub fn tcap(data: &Path) -> Seeds {
    let wire = e2::Wire::default();
    let callback = Key::Callback { number: "5035550100".into(), esrd: Some("5035550199".into()) };
    let queries =
        [Key::Esrk("5035550100".into()), callback].map(|key| Query::Position(key, Purpose::Initial));
    let fix = Fix { time: Some(jiff::Timestamp::UNIX_EPOCH), ..call() };
    let report = Report::of(&fix, &wire, &OPTIONS.ali.records).encode(&queries[0], &wire);
    let mut seeds = vec![e2::tcap::result(&[0; 4], &[1], &report), e2::tcap::error(&[0; 4], &[1], 1)];
    seeds.extend(queries.iter().map(|query| query.encode(1, "zgate", &wire)));
    [seeds, vectors(data, "ansi_tcap")].concat()
}

pub fn shapes(data: &Path) -> Seeds {
    let own = [Format::E2, Format::Gad].map(call_as).map(|text| [hex::decode(&text).unwrap(), text]);
    [own.concat(), vectors(data, "q763"), vectors(data, "gad")].concat()
}

pub fn records(_: &Path) -> Seeds {
    let file = [b"HDR|\r\n", &bare_call_as(Format::Ali31)[..], b"TLR|"].concat();
    vec![file, call_as(Format::Ali31), bare_call_as(Format::Ali21)]
}

pub fn frames(data: &Path) -> Seeds {
    let screens = [bare_call_as(Format::Screen), bare_call_as(Format::Screen), LABELLED_SCREEN.into()];
    let (mut wire, bid) =
        (link::Wire::default(), link::Bid { number: "5035550100".into(), position: "07".into() });
    let mut seeds =
        vec![[vec![0], wire.bid(&bid.number, 7), wire.heartbeat(), wire.answer(&bid, None)].concat()];
    for choice in 0..6 {
        wire.check_byte = Some(choice % 2 == 1);
        seeds.push(
            [vec![choice, link::ACK], wire.answer(&bid, Some(&screens[usize::from(choice / 2)]))].concat(),
        );
    }
    seeds.extend(files(data, "legacy/*.bin").iter().map(|spill| [&[7], &spill[..]].concat()));
    seeds
}

pub fn layouts(data: &Path) -> Seeds {
    let spill = files(data, "legacy/cad_spill_wph2.bin").concat();
    let screens = [bare_call_as(Format::Screen), bare_call_as(Format::Screen), LABELLED_SCREEN.into(), spill];
    let seed = |(layout, screen): (&String, Vec<u8>)| {
        let lines: Vec<_> = layout.lines().filter(|line| !line.starts_with('#')).collect();
        [lines.join("\n").into(), vec![DIVIDER], screen].concat()
    };
    let short = "[fields]\nlatitude={offset=0,width=5}\nlongitude={line=2,column=1,width=6}\n\
                 altitude.label='Z'\n[height]\nmode='overwrite'\n[numbers]\n\0+30.0\r-140.0\rZ22";
    LAYOUTS.iter().zip(screens).map(seed).chain([format!("{short}{:40}", "").into()]).collect()
}

pub fn tables(_: &Path) -> Seeds {
    [fix_tables(), floor_tables()].concat()
}

fn fix_tables() -> Seeds {
    let plain = "id,latitude,longitude,altitude,horizontalUncertainty,verticalUncertainty,confidence\n\
                 \"a\n\"\"b\",30,-140,22,8,2,90\nc,30.001,-140,,,,\n";
    let local = "sep=;\r\nCalls\r\nLat;Lon;Alt (ft);method\r\n30,0001;-140,0;72,5;GPS\r\n";
    let units = "lat|lon|alt\n||ft\n30°0'1\"N|140°0'1\"W|70\n";
    vec![plain.into(), local.into(), units.into(), utf16(&plain.replace(',', "\t"))]
}

pub fn json(_: &Path) -> Seeds {
    let replay = r#"{"id":"b","original":{"format":"e2","text":"03822aaaac9c71c5080016035a"}}"#;
    let query = "lat=30&lon=-140&altitude=72ft&verticalUncertainty=2&verticalConfidence=unknown";
    vec![format!("[{JSON},\n{JSON}]").into(), format!("{JSON}\n{replay}\n").into(), utf16(JSON), query.into()]
}

fn floor_tables() -> Seeds {
    let stacked = "building,floor,height,repeat\ntower,B1,3,\n,1,5,\n,2,3.5,10\n";
    let surveyed = "Building;Label;floorInt;Altitude (m)\ntower;G;0;-20\ntower;M;1;-16,5\ntower;2;2;-13\n";
    vec![stacked.into(), surveyed.into()]
}

pub fn ifc(_: &Path) -> Seeds {
    let model = include_str!("samples/house.ifc");
    vec![model.into(), model.replace("IFCMAPCONVERSION", "IFCUNKNOWN").into()]
}

pub fn city_json(data: &Path) -> Seeds {
    let on_the_site = |file: Vec<u8>| {
        let mut model: serde_json::Value = serde_json::from_slice(&file).unwrap();
        model["transform"]["translate"] = serde_json::json!([596_450, 3_319_200, -20]);
        model.to_string().into()
    };
    files(data, "data/city-models/denhaag*.json")
        .into_iter()
        .map(on_the_site)
        .chain([CITY_JSON.into()])
        .collect()
}

pub fn prepared_indexes(data: &Path) -> Seeds {
    let with_rooms = ifc(data).into_iter().map(|model| buildings::open_ifc(&model));
    let with_floors = floor_tables().into_iter().map(|table| buildings::open_floor_table(&table));
    let with_addresses = demo::CONFIG.open_site().ok().map(|site| site.structures);
    let sites = with_rooms.chain(with_floors).chain([with_addresses]).flatten();
    sites.map(|structures| structures.into_prepared().unwrap()).collect()
}

/// A TIFF and a big-endian BigTIFF, each with only the keys for NAVD88 in US survey feet.
pub fn tiffs(_: &Path) -> Seeds {
    let small = "49492a00 08000000 0100 af87 0300 0c000000 16000000 \
        0100010000000200 0010000001004716 0310000001002b23";
    let big = "4d4d002b00080000 0000000000000010 0000000000000001 87af 0003 000000000000000c 000000000000002c \
        0001000100000002 1000000000011647 100300000001232b";
    [small, big].map(|octets| hex::decode(octets.replace(' ', "")).unwrap()).into()
}

fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

fn files(data: &Path, pattern: &str) -> Seeds {
    let pattern = format!("{}/{pattern}", glob::Pattern::escape(&data.to_string_lossy()));
    glob::glob(&pattern).unwrap().map(|path| std::fs::read(path.unwrap()).unwrap()).collect()
}

/// The byte vectors of one format.
fn vectors(data: &Path, format: &str) -> Seeds {
    let table = String::from_utf8(files(data, "legacy/vectors.tsv").concat()).unwrap();
    let rows = table.lines().filter(|row| row.starts_with(format));
    rows.map(|row| hex::decode(row.split('\t').nth(2).unwrap()).unwrap()).collect()
}
