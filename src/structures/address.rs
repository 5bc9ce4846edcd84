//! The addresses of buildings.

use serde::{Deserialize, Serialize};

use super::store::{Anchor, Link, Span, Store};
use crate::location::{Civic, Element};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct AddressPoint {
    pub owner: u32,
    pub at: Anchor,
    pub source: u16,
    pub street: u32,
    pub number: Span,
    pub subaddress: Link,
}

/// What tells one point from the others at its street address.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Subaddress {
    pub floor_int: Option<i32>,
    pub building: Option<String>,
    pub unit: Option<String>,
    pub room: Option<String>,
}

impl Store {
    pub fn addresses_of(&self, owner: usize) -> &[AddressPoint] {
        let from = &self.addresses[self.addresses.partition_point(|point| (point.owner as usize) < owner)..];
        &from[..from.iter().take_while(|point| point.owner as usize == owner).count()]
    }

    pub fn same_street_address(&self, a: &AddressPoint, b: &AddressPoint) -> bool {
        let (first, second) = (&self.streets[a.street as usize], &self.streets[b.street as usize]);
        self.text(a.number) == self.text(b.number)
            && (a.street == b.street || first.street_address() == second.street_address())
    }

    pub fn street_address(&self, point: &AddressPoint) -> Civic {
        let mut civic = self.streets[point.street as usize].clone();
        civic.set(Element::Hno, self.text(point.number));
        civic
    }

    pub fn subaddress(&self, point: &AddressPoint) -> Option<&Subaddress> {
        point.subaddress.get().map(|index| &self.subaddresses[index])
    }
}

const DIRECTIONS: &str = "north south east west northeast northwest southeast southwest n s e w ne nw se sw";
const STREET_TYPES: &str = "street st avenue ave av boulevard blvd road rd drive dr lane ln court ct place pl way \
     terrace ter circle cir parkway pkwy highway hwy alley aly square sq trail trl loop plaza";

fn is_in(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known.eq_ignore_ascii_case(word.trim_end_matches('.')))
}

/// A street written whole, such as "Northeast 16th Avenue", in its elements.
pub fn split_street(street: &str) -> Vec<(Element, String)> {
    let words: Vec<&str> = street.split_whitespace().collect();
    let (mut name, mut elements) = (words.as_slice(), Vec::new());
    for (element, list) in [(Element::Pod, DIRECTIONS), (Element::Sts, STREET_TYPES)] {
        if let [rest @ .., last] = name
            && !rest.is_empty()
            && is_in(list, last)
        {
            elements.push((element, (*last).to_owned()));
            name = rest;
        }
    }
    if let [first, rest @ ..] = name
        && !rest.is_empty()
        && is_in(DIRECTIONS, first)
    {
        elements.push((Element::Prd, (*first).to_owned()));
        name = rest;
    }
    elements.push((Element::Rd, name.join(" ")));
    elements
}

/// Whether two street names could be one, however they are abbreviated or split.
pub fn could_be_one_street(a: &str, b: &str) -> bool {
    let stems = |street: &str| -> Vec<String> {
        let telling =
            street.split_whitespace().filter(|word| !is_in(DIRECTIONS, word) && !is_in(STREET_TYPES, word));
        let stem = |word: &str| match word.find(|character: char| !character.is_ascii_digit()) {
            Some(0) => word.to_lowercase().chars().take(3).collect(),
            end => word[..end.unwrap_or(word.len())].to_owned(),
        };
        telling.map(stem).collect()
    };
    let (a, b) = (stems(a), stems(b));
    a.is_empty() || b.is_empty() || a.iter().any(|stem| b.contains(stem))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streets_split_into_elements_and_always_keep_a_name() {
        let split = |street| Civic::from_iter(split_street(street));
        let avenue = [(Element::Prd, "Northeast"), (Element::Rd, "16th"), (Element::Sts, "Avenue")];
        assert_eq!(split("Northeast 16th Avenue"), Civic::from_iter(avenue));
        assert_eq!(
            split("North Street"),
            Civic::from_iter([(Element::Rd, "North"), (Element::Sts, "Street")])
        );
        assert_eq!(split("Broadway"), Civic::from_iter([(Element::Rd, "Broadway")]));
    }

    #[test]
    fn abbreviations_do_not_make_another_street() {
        assert!(could_be_one_street("NE 16 AVE", "16th"));
        assert!(!could_be_one_street("NE 17TH AVE", "16th") && !could_be_one_street("Main St", "Market"));
    }
}
