//! Civic addresses, in the elements of RFC 5139 and NENA CLDXF.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A part of an address. The order is the one that RFC 5139's schema requires; RFC 6848's and
/// NENA's extensions follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum Element {
    #[serde(rename = "country")]
    Country,
    A1,
    A2,
    A3,
    A4,
    A5,
    A6,
    Prm,
    Prd,
    Rd,
    Sts,
    Pod,
    Pom,
    Rdsec,
    Rdbr,
    Rdsubbr,
    Hno,
    Hns,
    Lmk,
    Loc,
    Flr,
    Nam,
    Pc,
    Bld,
    Unit,
    Room,
    Seat,
    Plc,
    Pcn,
    Pobox,
    Addcode,
    Pn,
    Mp,
    Stp,
    Hnp,
    Stps,
    Lmkp,
}

/// An address with no empty element.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, ToSchema)]
pub struct Civic(BTreeMap<Element, String>);

impl Civic {
    pub fn get(&self, element: Element) -> Option<&str> {
        self.0.get(&element).map(String::as_str)
    }

    /// Sets an element to the trimmed value; a blank one removes it.
    pub fn set(&mut self, element: Element, value: &str) {
        match value.trim() {
            "" => self.0.remove(&element),
            value => self.0.insert(element, value.to_owned()),
        };
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The elements in schema order.
    pub fn iter(&self) -> impl Iterator<Item = (Element, &str)> {
        self.0.iter().map(|(element, value)| (*element, value.as_str()))
    }

    /// The given elements that are present, joined by spaces.
    pub fn join(&self, elements: &[Element]) -> String {
        elements.iter().filter_map(|element| self.get(*element)).collect::<Vec<_>>().join(" ")
    }

    /// The house number and street as one would write them, such as "800 N Main St".
    pub fn street_address(&self) -> String {
        use Element::*;
        self.join(&[Hnp, Hno, Hns, Prm, Prd, Stp, Stps, Rd, Sts, Pod, Pom])
    }
}

impl<S: AsRef<str>> FromIterator<(Element, S)> for Civic {
    fn from_iter<I: IntoIterator<Item = (Element, S)>>(elements: I) -> Self {
        let mut civic = Self::default();
        for (element, value) in elements {
            civic.set(element, value.as_ref());
        }
        civic
    }
}
