//! The `[records]` section. Each default here was recalled or is agreed locally, so each is settable.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, de::Error};

use super::class::Classes;
use super::field::Field;
use super::number::Notation;
use crate::formats::gad::ShapeCoding;

/// ALI 3.1's labels. It has none for the last six.
const LABELS: [(Field, &str); 33] = [
    (Field::Function, "FOC"),
    (Field::Number, "CPN"),
    (Field::AreaCode, "NPA"),
    (Field::LocalNumber, "CAL"),
    (Field::HouseNumber, "HNO"),
    (Field::HouseSuffix, "HNS"),
    (Field::Direction, "PRD"),
    (Field::Street, "STN"),
    (Field::StreetSuffix, "STS"),
    (Field::PostDirection, "POD"),
    (Field::Community, "MCN"),
    (Field::State, "STA"),
    (Field::Location, "LOC"),
    (Field::Landmark, "LMK"),
    (Field::Name, "NAM"),
    (Field::Class, "CLS"),
    (Field::ServiceType, "TYS"),
    (Field::Esn, "ESN"),
    (Field::Company, "CPF"),
    (Field::Zip, "ZIP"),
    (Field::Comments, "CMT"),
    (Field::Callback, "CBN"),
    (Field::Longitude, "LON"),
    (Field::Latitude, "LAT"),
    (Field::Altitude, "ELV"),
    (Field::Uncertainty, "COF"),
    (Field::Confidence, "COP"),
    (Field::VerticalUncertainty, "ZUN"),
    (Field::VerticalConfidence, "ZCP"),
    (Field::Height, "HGT"),
    (Field::HeightUncertainty, "HUN"),
    (Field::HeightConfidence, "HCP"),
    (Field::FloorEstimate, "EFL"),
];

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct RecordsConfig {
    #[serde(deserialize_with = "over_default_labels")]
    pub(super) labels: BTreeMap<Field, String>,
    /// The 3.1 record types that carry a location. The first is the one written.
    pub(super) data_types: Vec<String>,
    /// Those that do not.
    pub(super) other_types: Vec<String>,
    /// A 2.1 record that comes with blank comments gets the height line there.
    pub(super) height_in_comments: bool,
    pub(super) numbers: Notation,
    pub classes: Classes,
    pub shapes: ShapeCoding,
}

impl Default for RecordsConfig {
    fn default() -> Self {
        Self {
            labels: LABELS.into_iter().map(|(field, label)| (field, label.into())).collect(),
            data_types: vec!["DAT".into(), "RTN".into()],
            other_types: vec!["HDR".into(), "TLR".into()],
            height_in_comments: false,
            numbers: Notation::default(),
            classes: Classes::default(),
            shapes: ShapeCoding::default(),
        }
    }
}

impl RecordsConfig {
    pub(super) fn field_labelled(&self, label: &[u8]) -> Option<Field> {
        self.labels
            .iter()
            .find(|(_, known)| known.as_bytes().eq_ignore_ascii_case(label))
            .map(|(field, _)| *field)
    }
}

/// An empty label turns its field off.
fn over_default_labels<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<Field, String>, D::Error> {
    let mut labels = RecordsConfig::default().labels;
    labels.extend(BTreeMap::<Field, String>::deserialize(from)?);
    labels.retain(|_, label| !label.is_empty());
    for (field, label) in &labels {
        if label.len() != 3 || !label.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return Err(D::Error::custom(format!(
                "the label of {} must be three letters or digits, or \"\" to leave the field out",
                field.name()
            )));
        }
        if labels.values().filter(|other| other.eq_ignore_ascii_case(label)).count() > 1 {
            return Err(D::Error::custom(format!("two fields have the label {label}; give each its own")));
        }
    }
    Ok(labels)
}
