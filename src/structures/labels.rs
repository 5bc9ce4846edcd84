//! What floors are called where no source names them.

use serde::Deserialize;

use super::storeys::{MOST_BASEMENTS, MOST_FLOORS};

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Labels {
    /// The floor of the main entrance.
    ground: String,
    /// Floors between that one and the numbered ones, from the lowest up.
    mezzanines: Vec<String>,
    /// The number of the floor above those; by default the ground floor's plus one, or else 2.
    next: Option<i16>,
    /// Numbers that no floor has.
    skip: Vec<i16>,
    /// What stands before a basement's number.
    basement: String,
}

impl Default for Labels {
    fn default() -> Self {
        Self {
            ground: "1".into(),
            mezzanines: Vec::new(),
            next: None,
            skip: Vec::new(),
            basement: "B".into(),
        }
    }
}

impl Labels {
    pub fn of(&self, floor_int: i32) -> String {
        match usize::try_from(floor_int) {
            Err(_) => format!("{}{}", self.basement, floor_int.unsigned_abs()),
            Ok(0) => self.ground.clone(),
            Ok(above) => self.mezzanines.get(above - 1).cloned().unwrap_or_else(|| {
                let after_ground = || self.ground.parse::<i16>().map_or(2, |number| i32::from(number) + 1);
                let next = self.next.map_or_else(after_ground, i32::from);
                self.counting(next, above - 1 - self.mezzanines.len()).to_string()
            }),
        }
    }

    /// The label so many floors above one that ends in a number, such as "Floor 7".
    pub fn above(&self, label: &str, floors: u32) -> Option<String> {
        let (prefix, number) = split_number(label)?;
        Some(format!("{prefix}{}", self.counting(number + 1, floors.checked_sub(1)? as usize)))
    }

    /// The floorInt that these rules give a label.
    pub fn floor_int_of(&self, label: &str) -> Option<i32> {
        let wanted = comparable(label);
        let by_rule = (0..MOST_FLOORS)
            .chain(-MOST_BASEMENTS..0)
            .find(|floor_int| comparable(&self.of(*floor_int)) == wanted);
        by_rule.or(basement_depth(label).map(|depth| -depth))
    }

    /// The number `steps` floors above the first that is `from` or more.
    fn counting(&self, from: i32, steps: usize) -> i32 {
        let is_used = |number: &i32| !self.skip.iter().any(|skipped| i32::from(*skipped) == *number);
        (from..i32::MAX).filter(is_used).nth(steps).unwrap_or(from)
    }
}

/// A label's last number, and what stands before it.
pub fn split_number(label: &str) -> Option<(&str, i32)> {
    let prefix = label.trim_end_matches(|character: char| character.is_ascii_digit());
    Some((prefix, label[prefix.len()..].parse::<i16>().ok()?.into()))
}

/// How many floors down a label such as "B2", "-2" or "Basement" is.
pub fn basement_depth(label: &str) -> Option<i32> {
    let label = comparable(label);
    let (prefix, depth) = split_number(&label).unwrap_or((&label, 1));
    let is_basement = ["b", "-", "basement", "bsmt", "cellar"].contains(&prefix);
    Some(depth).filter(|depth| is_basement && (1..=MOST_BASEMENTS).contains(depth))
}

/// A label without its case, punctuation, leading zeros, ordinal ending and any word for "floor".
pub fn comparable(label: &str) -> String {
    let lower = label.to_lowercase();
    let is_digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
    let is_decimal = |at: usize| {
        at > 0 && is_digit(lower.as_bytes().get(at - 1)) && is_digit(lower.as_bytes().get(at + 1))
    };
    // A half floor, such as "1.5" or "1,5", is not the 15th.
    let spaced = lower.char_indices().map(|(at, character)| match character {
        '.' | ',' if is_decimal(at) => '.',
        _ if character.is_alphanumeric() || character == '-' => character,
        _ => ' ',
    });
    let spaced: String = spaced.collect();
    let words = spaced.split(' ');
    let bare: String = words.filter(|word| !["floor", "flr", "fl", "level", "lvl"].contains(word)).collect();
    let digits =
        ["st", "nd", "rd", "th"].iter().find_map(|ending| bare.strip_suffix(ending)).unwrap_or(&bare);
    digits
        .strip_suffix(".0")
        .unwrap_or(digits)
        .parse::<i32>()
        .map_or_else(|_| bare.clone(), |number| number.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(rules: &str, floor_ints: &[i32]) -> Vec<String> {
        let rules: Labels = toml::from_str(rules).unwrap();
        floor_ints.iter().map(|floor_int| rules.of(*floor_int)).collect()
    }

    #[test]
    fn rules_name_ground_floors_and_mezzanines_and_skip_numbers() {
        assert_eq!(labels("", &[-2, 0, 1, 12]), ["B2", "1", "2", "13"]);
        assert_eq!(labels("skip = [13]", &[11, 12, 13]), ["12", "14", "15"]);
        assert_eq!(labels("ground = '0'", &[0, 1]), ["0", "1"]);
        // REQ-003 §3.4.3's example.
        let rules = "ground = 'Lobby'\nmezzanines = ['Mezzanine']\nnext = 1\nbasement = 'Parking B'";
        assert_eq!(labels(rules, &[-1, 0, 1, 2, 3]), ["Parking B1", "Lobby", "Mezzanine", "1", "2"]);
    }

    #[test]
    fn spellings_of_one_floor_compare_equal() {
        for spelling in ["Floor 3", "3rd floor", "FL 03", "Fl. 3", "3.0", "3"] {
            assert_eq!(comparable(spelling), "3");
        }
        assert_eq!((comparable("b1"), comparable("-1")), (comparable("B1"), "-1".into()));
        assert_eq!(["1.5", "Level 1,5", "15"].map(comparable), ["1.5", "1.5", "15"]);
    }
}
