//! The location description, LOC: subaddress elements in the priority order of REQ-003 §3.2.3.2.

use crate::location::{Civic, Element};

/// The elements that come before free text, each with the words for it; the first is written.
const SUBADDRESS: [(Element, &[&str]); 6] = [
    (Element::Bld, &["BLDG", "BLD", "BUILDING"]),
    (Element::Flr, &["FLR", "FL", "FLOOR"]),
    (Element::Unit, &["UNIT", "APT", "STE", "SUITE"]),
    (Element::Room, &["RM", "ROOM"]),
    (Element::Seat, &["SEAT"]),
    (Element::Mp, &["MP"]),
];
/// Marks a description that zgate derived. Nothing is read from one.
pub const ESTIMATED: &str = "EST";

/// The parts of an address that belong in LOC, the most important first. Any UBP is the last.
pub fn parts(civic: &Civic) -> Vec<String> {
    let (free_text, pressure) = without_pressure(civic.get(Element::Loc).unwrap_or_default());
    let already_said = subaddress(&free_text);
    let mut parts = Vec::new();
    for (element, words) in SUBADDRESS {
        let Some(value) = civic.get(element).filter(|value| already_said.get(element) != Some(value)) else {
            continue;
        };
        let abbreviation = words.first().copied().unwrap_or_default();
        parts.push(match value.split_once(' ') {
            Some((word, rest)) if element != Element::Unit && is_one_of(word, words) => {
                format!("{abbreviation} {rest}")
            }
            // CLDXF values often name their own kind, as "Apartment 4" does.
            Some((word, _)) if word.chars().all(char::is_alphabetic) => value.to_owned(),
            _ => format!("{abbreviation} {value}"),
        });
    }
    let landmark = civic.get(Element::Lmk).or(civic.get(Element::Lmkp));
    let rest = [Some(free_text.as_str()), landmark, civic.get(Element::Plc), pressure];
    parts.extend(rest.into_iter().flatten().filter(|part| !part.is_empty()).map(str::to_owned));
    parts
}

/// As many whole parts as fit, and whether that is all. The pressure takes any room that is left.
pub fn fit(parts: &[String], width: usize) -> (String, bool) {
    let mut text = String::new();
    let mut complete = true;
    for part in parts {
        let longer = if text.is_empty() { part.clone() } else { format!("{text} {part}") };
        if longer.chars().count() <= width && (complete || without_pressure(part).1.is_some()) {
            text = longer;
            continue;
        }
        if text.is_empty() && complete {
            // Whole words only: "RM 20" is not the start of "RM 202".
            let start: String = part.chars().take(width + 1).collect();
            text = start.rsplit_once(' ').map_or("", |(words, _)| words).to_owned();
        }
        complete = false;
    }
    (text, complete)
}

/// The elements that a description names, as in "BLDG A, FL 5 RM 202".
pub fn subaddress(description: &str) -> Civic {
    let words = description.split([' ', ',', ';', '|']).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.take_while(|word| *word != ESTIMATED).collect();
    let is_identifier = |word: &str| word.len() == 1 || word.contains(|c: char| c.is_ascii_digit());
    let mut civic = Civic::default();
    let mut rest = words.as_slice();
    while let [word, value, after @ ..] = rest {
        // In "2ND FLOOR 204" the floor came first, and the number is something else.
        if ["ST", "ND", "RD", "TH"].iter().any(|end| word.to_uppercase().ends_with(end))
            && is_identifier(word)
        {
            rest = after;
            continue;
        }
        let element = SUBADDRESS.iter().find(|(_, words)| is_one_of(word, words));
        if let Some((element, _)) = element.filter(|_| is_identifier(value)) {
            civic.set(*element, value);
        }
        rest = rest.get(1..).unwrap_or_default();
    }
    civic
}

fn is_one_of(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn without_pressure(description: &str) -> (String, Option<&str>) {
    let pressure = description.match_indices("UBP ").find_map(|(start, _)| {
        description
            .get(start..start + 10)
            .filter(|text| text.bytes().skip(4).all(|byte| byte.is_ascii_digit()))
    });
    let rest = pressure.map_or(description.to_owned(), |pressure| description.replacen(pressure, "", 1));
    (rest.trim_matches([' ', ',', ';']).to_owned(), pressure)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Element::*;

    #[test]
    fn parts_go_in_by_priority_and_whole() {
        let civic: Civic =
            [(Plc, "CMM"), (Loc, "UBP 101325 NE"), (Room, "Room 20245678901"), (Flr, "2"), (Bld, "A")]
                .into_iter()
                .collect();
        let parts = parts(&civic);
        assert_eq!(fit(&parts, 60), ("BLDG A FLR 2 RM 20245678901 NE CMM UBP 101325".into(), true));
        assert_eq!(fit(&parts, 24), ("BLDG A FLR 2 UBP 101325".into(), false));
        assert_eq!(fit(&parts, 20), ("BLDG A FLR 2".into(), false));
    }

    #[test]
    fn a_description_gives_its_elements_unless_they_are_estimates() {
        assert_eq!(subaddress("FL 2, STE 250"), [(Flr, "2"), (Unit, "250")].into_iter().collect());
        for description in ["EST FLR 7", "FLOOR COVERINGS INC", "2ND FLOOR 204", "MAIN, LOWERLEVEL"] {
            assert!(subaddress(description).is_empty(), "{description}");
        }
    }
}
