//! The response to a position request, and the fix that it stands for.

use jiff::Timestamp;

use super::ber::{self, Element};
use super::message::{read_digits, write_digits};
use super::tcap::Parameters;
use super::{Purpose, Query, Wire, decode_position, position};
use crate::formats::ali::{self, RecordsConfig};
use crate::formats::{DecodeError, text};
use crate::location::{Fix, Format, Original, Provenance};

const TIME: &str = "%Y%m%d%H%M%SZ";

/// Position results. They are written for the peer's sake; what is read is the position itself.
const INITIAL: u8 = 1;
const UPDATED: u8 = 2;
const NOT_AVAILABLE: u8 = 4;
const TEST: u8 = 10;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Report {
    /// The GeographicPosition's octets.
    position: Option<Vec<u8>>,
    source: Option<u8>,
    time: Option<Timestamp>,
    callback: Option<String>,
    company: Option<String>,
    description: Option<String>,
}

impl Report {
    /// Takes what it can: a part that is unreadable does not cost the others.
    pub fn decode(Parameters(parameters): &Parameters, wire: &Wire) -> Self {
        let information = ber::find(parameters, wire.information_tag).and_then(|part| part.children().ok());
        let inside = |tag| ber::find(information.as_deref()?, tag);
        let as_text = |element: Element| text::decode(element.content).trim().to_owned();
        let time =
            inside(wire.time_tag).and_then(|time| jiff::civil::DateTime::strptime(TIME, time.content).ok());
        Self {
            position: inside(wire.position_tag).map(|position| position.content.to_vec()),
            source: inside(wire.source_tag).and_then(|source| source.content.last().copied()),
            time: time.and_then(|time| jiff::tz::Offset::UTC.to_timestamp(time).ok()),
            callback: ber::find(parameters, wire.callback_tag).and_then(|number| read_digits(number.content)),
            company: ber::find(parameters, wire.company_tag).map(as_text),
            description: ber::find(parameters, wire.description_tag).map(as_text),
        }
    }

    /// The parameters of the result that answers `query`.
    pub fn encode(&self, query: &Query, wire: &Wire) -> Vec<u8> {
        let result = match (query, &self.position) {
            (Query::Test, _) => TEST,
            (_, None) => NOT_AVAILABLE,
            (Query::Position(_, Purpose::Initial), _) => INITIAL,
            (Query::Position(_, Purpose::Updated), _) => UPDATED,
        };
        let information = self.position.as_ref().map(|position| {
            let parts = [
                self.time
                    .map(|time| ber::primitive(wire.time_tag, time.strftime(TIME).to_string().as_bytes())),
                Some(ber::primitive(wire.position_tag, position)),
                self.source.map(|source| ber::primitive(wire.source_tag, &[source])),
            ];
            ber::constructed(wire.information_tag, &joined(parts))
        });
        joined([
            Some(ber::primitive(wire.result_tag, &[result])),
            information,
            self.callback
                .as_ref()
                .map(|number| ber::primitive(wire.callback_tag, &write_digits(number, wire))),
            self.company.as_ref().map(|company| ber::primitive(wire.company_tag, company.as_bytes())),
            self.description.as_ref().map(|text| ber::primitive(wire.description_tag, text.as_bytes())),
        ])
    }

    /// What an MPC would say of a fix, at the fix's own confidence.
    pub fn of(fix: &Fix, wire: &Wire, records: &RecordsConfig) -> Self {
        let method = fix.method_token();
        let octets = |geodetic| position::write(Some(geodetic), &records.shapes, &mut Vec::new());
        Self {
            position: fix.geodetic.as_ref().map(octets),
            source: method.and_then(|method| wire.source(method)),
            time: fix.time,
            callback: fix.call.callback.clone(),
            company: fix.call.company.clone(),
            description: Some(ali::tagged::write(fix, records)).filter(|description| !description.is_empty()),
        }
    }

    /// The position's octets in hex, as `convert` reads them.
    pub fn original(&self) -> Original {
        Original::new(Format::E2, self.position.as_ref().map(hex::encode).unwrap_or_default())
    }

    /// The fix for the call with this number. If its position is unreadable, the rest is still given.
    pub fn to_fix(&self, number: &str, wire: &Wire, records: &RecordsConfig) -> (Fix, Option<DecodeError>) {
        let decoded =
            self.position.as_ref().map(|octets| decode_position(octets, &records.shapes)).transpose();
        let mut fix =
            ali::tagged::read(self.description.as_deref().unwrap_or_default(), self.original(), records);
        let error = decoded.map(|decoded| fix.geodetic = decoded.and_then(|decoded| decoded.geodetic)).err();
        let method = self.source.and_then(|source| wire.method(source));
        if method.is_some_and(Provenance::is_tower_method) {
            (fix.provenance, fix.method) = (Provenance::Tower, None);
            fix.call.class_of_service = Some("WPH1".into());
        }
        fix.method = fix.method.take().or(method.map(str::to_owned));
        fix.time = self.time;
        let call = &mut fix.call;
        call.class_of_service
            .get_or_insert_with(|| if fix.geodetic.is_some() { "WPH2" } else { "WRLS" }.into());
        call.number = Some(number.to_owned());
        call.callback = self.callback.clone().or(call.callback.take());
        call.company = self.company.clone().or(call.company.take());
        (fix, error)
    }
}

fn joined(parts: impl IntoIterator<Item = Option<Vec<u8>>>) -> Vec<u8> {
    parts.into_iter().flatten().flatten().collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::e2::tcap::{self, Body, Package};
    use crate::location::Element::{Flr, Hno, Loc};

    fn report(source: u8, description: &str) -> Report {
        Report {
            position: hex::decode("038239e6a0cb61f0090036035a").ok(),
            source: Some(source),
            time: "2027-01-02T03:04:05Z".parse().ok(),
            callback: Some("5035550100".into()),
            company: Some("EXWLS".into()),
            description: Some(description.into()),
        }
    }

    fn package(report: &Report) -> Vec<u8> {
        tcap::result(&[0; 4], &[1], &report.encode(&Query::Test, &Wire::default()))
    }

    #[test]
    fn a_report_survives_the_wire_and_the_fix() {
        let (wire, records) = (Wire::default(), RecordsConfig::default());
        let sent = report(18, "<HNO>12</HNO><LOC>FLR 3 A&amp;B</LOC><CLS>H</CLS>");
        let bytes = package(&sent);
        let Body::Result(parameters) = Package::parse(&bytes).unwrap().body else { panic!() };
        let (fix, _) = Report::decode(&parameters, &wire).to_fix("5035550199", &wire, &records);
        let civic = fix.civic.as_ref().unwrap();
        assert_eq!([Hno, Flr, Loc].map(|element| civic.get(element).unwrap()), ["12", "3", "FLR 3 A&B"]);
        assert_eq!(fix.method.as_deref(), Some("A-GPS"));
        assert_eq!(Report::of(&fix, &wire, &records), sent);
    }

    #[test]
    fn source_and_class_give_the_method_and_either_can_mark_a_tower() {
        for (source, description, method, provenance) in [
            (6, "<CLS>H</CLS>", Some("Cell"), Provenance::Tower),
            (7, "", Some("Cell"), Provenance::Tower),
            (0, "<CLS>G</CLS>", Some("Cell"), Provenance::Tower),
            (18, "<CLS>P</CLS>", Some("Manual-FIXED-DL2"), Provenance::Caller),
            (200, "UBP 101325", None, Provenance::Caller),
        ] {
            let (fix, _) =
                report(source, description).to_fix("1", &Wire::default(), &RecordsConfig::default());
            assert_eq!((fix.method.as_deref(), fix.provenance), (method, provenance));
        }
    }

    proptest! {
        #[test]
        fn a_garbled_response_never_gives_a_position_off_the_globe(at in 0..90usize, octet: u8) {
            let mut bytes = package(&report(18, "<LOC>FLR 3 UBP 101325</LOC>"));
            bytes[at] = octet;
            if let Ok(Package { body: Body::Result(parameters), .. }) = Package::parse(&bytes) {
                let wire = Wire::default();
                let (fix, _) = Report::decode(&parameters, &wire).to_fix("1", &wire, &RecordsConfig::default());
                prop_assert!(fix.geodetic.is_none_or(|fix| fix.origin.latitude.abs() <= 90.0));
            }
        }
    }
}
