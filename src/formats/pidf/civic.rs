//! Civic addresses (RFC 5139, RFC 6848 and NENA CLDXF).

use super::markup::Markup;
use super::namespace::{CIVIC, CIVIC_EXTENSIONS, NENA_CIVIC};
use super::xml::Node;
use crate::location::Civic;
use crate::location::Element::{self, *};

/// In the order that the schema requires.
#[rustfmt::skip]
const ELEMENTS: [(Element, &str); 37] = [
    (Country, "ca:country"), (A1, "ca:A1"), (A2, "ca:A2"), (A3, "ca:A3"), (A4, "ca:A4"), (A5, "ca:A5"),
    (A6, "ca:A6"), (Prm, "ca:PRM"), (Prd, "ca:PRD"), (Rd, "ca:RD"), (Sts, "ca:STS"), (Pod, "ca:POD"),
    (Pom, "ca:POM"), (Rdsec, "ca:RDSEC"), (Rdbr, "ca:RDBR"), (Rdsubbr, "ca:RDSUBBR"), (Hno, "ca:HNO"),
    (Hns, "ca:HNS"), (Lmk, "ca:LMK"), (Loc, "ca:LOC"), (Flr, "ca:FLR"), (Nam, "ca:NAM"), (Pc, "ca:PC"),
    (Bld, "ca:BLD"), (Unit, "ca:UNIT"), (Room, "ca:ROOM"), (Seat, "ca:SEAT"), (Plc, "ca:PLC"),
    (Pcn, "ca:PCN"), (Pobox, "ca:POBOX"), (Addcode, "ca:ADDCODE"),
    (Pn, "cae:PN"), (Mp, "cae:MP"), (Stp, "cae:STP"), (Hnp, "cae:HNP"),
    (Stps, "cdx:STPS"), (Lmkp, "cdx:LMKP"),
];

/// The address in a `location-info`, unless it is empty.
pub fn read(info: Node) -> Option<Civic> {
    let mut civic = Civic::default();
    for part in info.child("civicAddress")?.children() {
        let known =
            ELEMENTS.iter().find(|(_, tag)| tag.split_once(':').is_some_and(|(_, name)| part.is(name)));
        if let Some(&(element, _)) = known.filter(|(element, _)| civic.get(*element).is_none()) {
            civic.set(element, &part.text().split_whitespace().collect::<Vec<_>>().join(" "));
        }
    }
    (!civic.is_empty()).then_some(civic)
}

pub fn write(out: &mut Markup, civic: &Civic) {
    let uses = |prefix| {
        ELEMENTS.iter().any(|(element, tag)| tag.starts_with(prefix) && civic.get(*element).is_some())
    };
    out.tag("ca:civicAddress")
        .attribute("xmlns:ca", CIVIC)
        .optional("xmlns:cae", uses("cae").then_some(CIVIC_EXTENSIONS))
        .optional("xmlns:cdx", uses("cdx").then_some(NENA_CIVIC))
        .children(|out| {
            for (element, tag) in ELEMENTS {
                match (element, civic.get(element)) {
                    (_, None) => {}
                    (Country, Some(code)) => write_country(out, tag, code),
                    (_, Some(value)) => out.tag(tag).text(value),
                }
            }
        });
}

/// The schema takes only a two-letter code in capitals.
fn write_country(out: &mut Markup, tag: &'static str, code: &str) {
    if code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        out.tag(tag).text(code.to_ascii_uppercase());
    }
}

/// A derived address as CLDXF allows it: a floor only with a building or a street address.
pub fn without_stray_floor(civic: &Civic) -> Civic {
    let has = |element| civic.get(element).is_some();
    let placed = has(Bld) || has(Lmk) || (has(Rd) && has(Hno));
    civic.iter().filter(|(element, _)| placed || *element != Flr).collect()
}
