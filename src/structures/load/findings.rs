//! The named faults of building data.

use std::collections::BTreeMap;

use crate::formats::text::one_line;
use crate::gis::{Finding, Severity};
use crate::location::LatLon;

/// More of one fault in one file are only counted.
const MOST_LISTED: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    code: &'static str,
    remedy: &'static str,
}

macro_rules! faults {
    ($($name:ident = $code:literal, $remedy:literal;)*) => {
        impl Fault {
            $(pub const $name: Self = Self { code: $code, remedy: $remedy };)*

            /// The lasting form of a code that was read from a file.
            pub fn known_code(code: &str) -> Option<&'static str> {
                [$($code),*].into_iter().find(|known| *known == code)
            }
        }
    };
}

faults! {
    BROKEN_OUTLINE = "broken-outline", "Redraw the outline as a closed ring that does not cross itself.";
    BAD_VALUE = "bad-value", "Correct the value, or leave it empty.";
    CONTRADICTION = "height-contradicts-floors", "Correct whichever of the values is wrong.";
    WRONG_UNIT = "wrong-height-unit", "Set `unit` to the one that the heights are in.";
    DOUBTFUL_HEIGHT = "doubtful-height", "If the height is in feet, convert it. A tall hall needs a floor table.";
    DUPLICATE_ID = "duplicate-building-id", "Give each building its own id, or map `fields.id` to a field that has one.";
    UNKNOWN_BUILDING = "unknown-building", "Use an id from the buildings' `fields.id`.";
    BAD_FLOORS = "bad-floors", "List each floor once, from the lowest up, with its true height and unit.";
    UNPLACED_ADDRESS = "address-without-building", "Move the point onto its building, or add the footprint.";
    RELATIVE_HEIGHTS = "altitudes-unused", "Set `vertical_datum`, and put its geoid grid in a `grids` folder.";
    NOT_UTF8 = "not-utf8", "Save the file as UTF-8.";
    EMPTY_SOURCE = "empty-source", "Check `path` and `layer`, and that the features have geometry.";
    FLOATS = "building-floats", "Check the base, and the source's `vertical_datum` and `unit`.";
    SINKS = "building-sinks", "Check the base, and the source's `vertical_datum` and `unit`.";
    OVERLAP = "buildings-overlap", "Remove the duplicate or, if they are parts of one building, give them one id.";
    NO_TERRAIN = "building-without-terrain", "Add terrain there, or check the source's `crs`.";
}

#[derive(Default)]
pub struct Findings {
    listed: Vec<Finding>,
    counts: BTreeMap<(String, Fault), usize>,
}

impl Findings {
    /// `feature` is empty for a fault of the whole file.
    pub fn add(&mut self, fault: Fault, file: &str, feature: &str, at: Option<LatLon>, message: String) {
        let count = self.counts.entry((file.to_owned(), fault)).or_default();
        *count += 1;
        if *count <= MOST_LISTED {
            let subject = if feature.is_empty() { file.to_owned() } else { format!("{file}, {feature}") };
            self.listed.push(finding(fault, &subject, at, &message));
        }
    }

    pub fn finish(mut self) -> Vec<Finding> {
        for ((file, fault), count) in self.counts.into_iter().filter(|(_, count)| *count > MOST_LISTED) {
            let message = format!("in all, {count} have this fault; the first {MOST_LISTED} are listed");
            self.listed.push(finding(fault, &file, None, &message));
        }
        self.listed
    }
}

fn finding(fault: Fault, subject: &str, at: Option<LatLon>, message: &str) -> Finding {
    Finding {
        severity: Severity::Warning,
        code: fault.code,
        subject: one_line(subject),
        message: sentence(&one_line(message)),
        remedy: fault.remedy.into(),
        at: at.map(|at| [at.longitude, at.latitude]),
    }
}

fn sentence(clause: &str) -> String {
    let mut characters = clause.chars();
    let capital = characters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(characters).chain(['.']).collect()
}
