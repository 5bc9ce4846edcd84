//! From an answer to the text of a record's fields.

use super::Record;
use crate::formats::ali::field::Field;
use crate::formats::ali::number::Notation;
use crate::formats::ali::{class, description, does_not_fit};
use crate::formats::text::fold;
use crate::location::{Answer, Civic, Element, Fix, Provenance, Warning, WarningCode, round_to};

impl Record {
    /// The position at 90 %, with the address and the details that came with the call.
    pub fn from_answer(fix: &Fix, answer: &Answer) -> Self {
        let mut record = Self::from_call(fix);
        if let Some(position) = &answer.position {
            let whole_up = |metres: Option<f64>| metres.map(|metres| (metres - 1e-9).ceil());
            let measures = [
                (Field::Latitude, Some(position.latitude)),
                (Field::Longitude, Some(position.longitude)),
                (Field::Altitude, position.altitude.map(|metres| round_to(metres, 1))),
                (Field::Uncertainty, whole_up(position.horizontal_uncertainty)),
                (Field::VerticalUncertainty, whole_up(position.vertical_uncertainty)),
                (Field::Confidence, position.confidence),
                (Field::VerticalConfidence, position.vertical_confidence.map(|own| own.unwrap_or(0.0))),
            ];
            measures.into_iter().for_each(|(field, value)| record.set_measure(field, value));
        }
        record
    }

    /// The address and the details that came with the call.
    pub fn from_call(fix: &Fix) -> Self {
        let mut record = Self::default();
        let call = &fix.call;
        let class = match (call.class_of_service.as_deref(), fix.provenance) {
            (None, Provenance::Tower) => Some("WPH1"),
            (class, _) => class.or(fix.method.as_deref().map(class::of_method)),
        };
        let details = [
            (Field::Number, call.number.as_deref().map(national)),
            (Field::Callback, call.callback.as_deref().map(national)),
            (Field::Class, class),
            (Field::Esn, call.esn.as_deref()),
            (Field::Company, call.company.as_deref()),
        ];
        details.into_iter().for_each(|(field, value)| record.set_text(field, value.unwrap_or_default()));
        if let Some(civic) = &fix.civic {
            record.add_address(civic);
            record.set_text(Field::Floor, civic.get(Element::Flr).unwrap_or_default());
            record.description = description::parts(civic);
        }
        record
    }

    /// Adds the derived address, marked as an estimate in LOC. What came with the call stays.
    pub fn add_dispatchable(&mut self, answer: &Answer) {
        let is_free =
            self.text(Field::Location).is_none() && !answer.warns(WarningCode::ADDRESS_CONTRADICTED);
        let Some(derived) = answer.dispatchable_location.as_ref().filter(|_| is_free) else { return };
        let stated = answer.civic.clone().unwrap_or_default();
        let is_new = |element| element == Element::Loc || stated.get(element).is_none();
        let mut parts =
            description::parts(&derived.civic.iter().filter(|(element, _)| is_new(*element)).collect());
        match (stated.street_address(), derived.civic.street_address()) {
            (own, street) if street.is_empty() || fold(&own) == fold(&street) => {}
            (own, _) if own.is_empty() => {
                self.add_address(&derived.civic);
                parts.extend(parts.is_empty().then(|| "ADDRESS".into()));
            }
            // The record's street is the cell site's, and a floor must not seem to be there.
            (_, street) => parts.insert(0, street),
        }
        if let Some(first) = parts.first_mut() {
            *first = format!("{} {first}", description::ESTIMATED);
        }
        let pressure = self.description.pop_if(|last| answer.uncompensated_pressure.as_ref() == Some(last));
        self.description.extend(parts.into_iter().chain(pressure));
        self.text
            .entry(Field::Class)
            .or_insert_with(|| class::of_method(derived.quality.method_token()).into());
    }

    fn add_address(&mut self, civic: &Civic) {
        use Element::*;
        for (field, element) in Field::CIVIC {
            let value = match element {
                Lmk | Loc | Flr => continue,
                Hno => civic.join(&[Hnp, Hno]),
                Rd => civic.join(&[Prm, Stp, Stps, Rd, Pom]),
                _ => civic.join(&[element]),
            };
            if self.text(field).is_none() {
                self.set_text(field, &abbreviated(field, value));
            }
        }
    }

    /// Moves what a form has no field for to where it is still seen, or else leaves it out.
    pub fn adapt(&mut self, has: impl Fn(Field) -> bool, warnings: &mut Vec<Warning>) {
        let long_suffix = self.text(Field::StreetSuffix).is_some_and(|suffix| suffix.len() > 4);
        for (field, moves) in [(Field::StreetSuffix, long_suffix), (Field::PostDirection, false)] {
            if (moves || !has(field))
                && let Some(part) = self.text.remove(&field)
            {
                self.set_text(
                    Field::Street,
                    &format!("{} {part}", self.text(Field::Street).unwrap_or_default()),
                );
            }
        }
        let own_confidence = self
            .measure(Field::VerticalConfidence)
            .is_some_and(|own| Some(own) != self.measure(Field::Confidence));
        if own_confidence && has(Field::VerticalUncertainty) && !has(Field::VerticalConfidence) {
            self.set_measure(Field::VerticalUncertainty, None);
            warnings.push(does_not_fit(
                "The vertical uncertainty has a confidence of its own, and was left out.",
            ));
        }
    }

    /// A field's value in at most `width` characters of ASCII.
    pub fn cell(
        &self,
        field: Field,
        width: usize,
        notation: &Notation,
        warnings: &mut Vec<Warning>,
    ) -> Option<String> {
        let (cell, complete) = if field.is_measure() {
            let cell = notation.write(field, self.measure(field)?, width);
            (cell.clone().unwrap_or_default(), cell.is_some())
        } else if field == Field::Location && !self.description.is_empty() {
            description::fit(&self.description.iter().map(|part| plain(part)).collect::<Vec<_>>(), width)
        } else {
            match plain(self.text(field)?) {
                text if text.len() <= width => (text, true),
                text if field == Field::Location => description::fit(&[text], width),
                text if field.may_be_cut() => (text.chars().take(width).collect(), false),
                _ => (String::new(), false),
            }
        };
        if !complete {
            let fate = if cell.is_empty() { "left out" } else { "cut short" };
            warnings.push(does_not_fit(format!(
                "The {} does not fit in {width} characters, and was {fate}.",
                field.name()
            )));
        }
        Some(cell).filter(|cell| !cell.is_empty())
    }
}

/// Printable ASCII with no `|`, which can break no frame, line or record.
pub fn plain(text: &str) -> String {
    /// U+00C0 to U+00FF without their accents.
    const LATIN: &[u8] = b"AAAAAAACEEEEIIIIDNOOOOOxOUUUUYTsaaaaaaaceeeeiiiidnooooo/ouuuuyty";
    let fold = |c: char| match c {
        '|' => '/',
        ' '..='~' => c,
        '’' | 'ʻ' => '\'',
        _ if c.is_control() || c.is_whitespace() => ' ',
        _ => (c as usize)
            .checked_sub(0xc0)
            .and_then(|index| LATIN.get(index))
            .map_or('?', |byte| char::from(*byte)),
    };
    text.chars().map(fold).collect()
}

/// A North American number without its country code.
fn national(number: &str) -> &str {
    let digits = number.trim_start_matches('+');
    digits.strip_prefix('1').filter(|rest| rest.len() == 10).unwrap_or(digits)
}

/// CLDXF spells out the words for which ALI has two or four characters.
fn abbreviated(field: Field, value: String) -> String {
    const DIRECTIONS: &str =
        "north:N south:S east:E west:W northeast:NE northwest:NW southeast:SE southwest:SW";
    const SUFFIXES: &str = "street:ST avenue:AVE boulevard:BLVD drive:DR court:CT place:PL circle:CIR highway:HWY \
        parkway:PKWY terrace:TER trail:TRL square:SQ alley:ALY plaza:PLZ freeway:FWY expressway:EXPY";
    let table = match field {
        Field::Direction | Field::PostDirection => DIRECTIONS,
        Field::StreetSuffix => SUFFIXES,
        _ => return value,
    };
    let mut pairs = table.split(' ').filter_map(|pair| pair.split_once(':'));
    pairs.find(|(word, _)| word.eq_ignore_ascii_case(&value)).map_or(value, |(_, short)| short.to_owned())
}
