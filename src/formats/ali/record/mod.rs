//! The values of one ALI record or screen, whatever its form.

mod incoming;
mod outgoing;

use std::collections::BTreeMap;

pub use outgoing::plain;

use super::field::Field;
use crate::location::Warning;

#[derive(Debug, Default)]
pub struct Record {
    /// Trimmed, and never empty.
    text: BTreeMap<Field, String>,
    /// In degrees, metres and percent.
    measures: BTreeMap<Field, f64>,
    /// The parts of a location description still to be fitted, the most important first.
    description: Vec<String>,
    /// What was odd in a record that was read.
    warnings: Vec<Warning>,
}

impl Record {
    pub fn text(&self, field: Field) -> Option<&str> {
        self.text.get(&field).map(String::as_str)
    }

    pub fn measure(&self, field: Field) -> Option<f64> {
        self.measures.get(&field).copied()
    }

    /// A blank value sets nothing.
    pub fn set_text(&mut self, field: Field, value: &str) {
        if !value.trim().is_empty() {
            self.text.insert(field, value.trim().to_owned());
        }
    }

    pub fn set_measure(&mut self, field: Field, value: Option<f64>) {
        match value {
            Some(value) => self.measures.insert(field, value),
            None => self.measures.remove(&field),
        };
    }
}
