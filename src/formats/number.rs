//! Numbers as people type them.

use super::text::quote;
use crate::location::LengthUnit;

/// What a source puts before its decimals, as far as is known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DecimalMark {
    #[default]
    Unknown,
    Point,
    Comma,
}

impl DecimalMark {
    /// What one cell proves. `1,234` and `1.234` prove nothing.
    pub fn shown_by(cell: &str) -> Self {
        let digits = cell.trim().trim_start_matches(['-', '+', '−', '–']);
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let proves = |mark| {
            digits.split_once(mark).is_some_and(|(whole, rest)| is_digits(whole) && is_digits(rest))
                && !is_grouped(digits, mark)
        };
        match (proves('.'), proves(',')) {
            (true, _) => Self::Point,
            (_, true) => Self::Comma,
            _ => Self::Unknown,
        }
    }
}

/// Whether a cell is one of the usual spellings of "no value".
pub fn is_blank(cell: &str) -> bool {
    let cell = cell.trim();
    ["", "-", "n/a", "#n/a", "na", "null", "none"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// A finite number. The error completes "the latitude …".
pub fn parse(cell: &str, mark: DecimalMark) -> Result<f64, String> {
    let finite = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    if let Some(number) = finite(cell).filter(|_| mark != DecimalMark::Comma) {
        return Ok(number);
    }
    let mut text = cell.trim().replace(['−', '–'], "-");
    if let Some(space) = [' ', '\u{a0}', '\u{202f}', '\''].into_iter().find(|space| is_grouped(&text, *space))
    {
        text = text.replace(space, "");
    }
    let ambiguous = |other: &str| {
        format!("{} may have a {other} or a thousands separator; write it like 1234.5", quote(cell))
    };
    let plain = match (text.rfind('.'), text.rfind(',')) {
        (Some(point), Some(comma)) if comma < point && is_grouped(&text, ',') => text.replace(',', ""),
        (Some(point), Some(comma)) if point < comma && is_grouped(&text, '.') => {
            text.replace('.', "").replace(',', ".")
        }
        (None, Some(_)) if is_grouped(&text, ',') => match mark {
            DecimalMark::Point => text.replace(',', ""),
            DecimalMark::Comma => text.replace(',', "."),
            DecimalMark::Unknown => return Err(ambiguous("decimal comma")),
        },
        (None, Some(_)) => text.replace(',', "."),
        (Some(_), None) if mark == DecimalMark::Comma && is_grouped(&text, '.') => {
            return Err(ambiguous("decimal point"));
        }
        _ => text,
    };
    finite(&plain).ok_or_else(|| format!("{} is not a number; write it like -12.5", quote(cell)))
}

/// Metres, from a number with a unit of its own, such as `28 m`, or else in `unit`.
pub fn length(cell: &str, mark: DecimalMark, unit: LengthUnit) -> Result<f64, String> {
    let number = cell.trim_end_matches(|c: char| !c.is_ascii_digit());
    match LengthUnit::from_label(&cell[number.len()..]) {
        Some(own) => Ok(parse(number, mark)? * own.metres()),
        None => Ok(parse(cell, mark)? * unit.metres()),
    }
}

/// Whether `separator` could be grouping the thousands of the whole part.
fn is_grouped(text: &str, separator: char) -> bool {
    let unsigned = text.trim_start_matches(['-', '+']);
    let whole = unsigned.split(|c: char| !c.is_ascii_digit() && c != separator).next().unwrap_or_default();
    let mut groups = whole.split(separator);
    let leads = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    leads && whole.contains(separator) && groups.all(|group| group.len() == 3)
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point, Unknown};
    use super::*;

    #[test]
    fn every_unambiguous_spelling_is_read() {
        for (cell, mark, expected) in [
            (" −12.5 ", Unknown, -12.5),
            ("–12,5", Unknown, -12.5),
            ("1,234.5", Unknown, 1234.5),
            ("1.234,5", Unknown, 1234.5),
            ("1 234,5", Unknown, 1234.5),
            ("1,234", Point, 1234.0),
            ("1,234", Comma, 1.234),
            ("0,125", Unknown, 0.125),
            ("1.2E+3", Comma, 1200.0),
        ] {
            assert_eq!(parse(cell, mark), Ok(expected), "{cell}");
        }
    }

    #[test]
    fn the_rest_is_refused() {
        for (cell, mark) in [
            ("1,234", Unknown),
            ("1.234", Comma),
            ("NaN", Point),
            ("inf", Point),
            ("1 2", Point),
            ("1,2.3", Point),
        ] {
            assert!(parse(cell, mark).is_err(), "{cell}");
        }
    }

    #[test]
    fn a_unit_in_the_cell_wins() {
        assert_eq!(length("10 ft", Point, LengthUnit::Metre), Ok(3.048));
        assert_eq!(length("10", Point, LengthUnit::Foot), Ok(3.048));
        assert!(length("10 yd", Point, LengthUnit::Metre).is_err());
    }
}
