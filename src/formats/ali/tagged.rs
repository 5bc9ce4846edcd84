//! E2's location description: ALI 3.1's fields as `<LOC>FLR 2</LOC>`, or else plain text for LOC.

use super::RecordsConfig;
use super::field::Field;
use super::record::Record;
use crate::formats::text;
use crate::location::{Fix, Original};

/// A fix with the description's address and class, and no position.
pub fn read(description: &str, original: Original, config: &RecordsConfig) -> Fix {
    let mut record = Record::default();
    let tagged = description.split('<').skip(1).filter_map(|part| part.split_once('>'));
    let fields = tagged.filter_map(|(label, value)| Some((config.field_labelled(label.as_bytes())?, value)));
    let mut fields = fields.peekable();
    if fields.peek().is_none() {
        record.set_text(Field::Location, description);
    }
    for (field, value) in fields {
        record.set_text(field, &quick_xml::escape::unescape(value).unwrap_or(value.into()));
    }
    record.into_fix_at(None, original, config)
}

pub fn write(fix: &Fix, config: &RecordsConfig) -> String {
    let mut record = Record::from_call(fix);
    record.set_text(Field::Class, &config.classes.code(record.text(Field::Class).unwrap_or_default()));
    // E2 has parameters of its own for the rest.
    let labels = config.labels.range(Field::HouseNumber..=Field::Esn);
    let tagged = labels.filter_map(|(field, label)| {
        let value = record.cell(*field, 60, &config.numbers, &mut Vec::new())?;
        Some(format!("<{label}>{}</{label}>", text::markup_safe(&value)))
    });
    tagged.collect()
}
