//! Classes of service, and the method tokens that stand for them (REQ-003 §4.2.4).

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

use crate::location::Provenance;

/// P and Q are as in REQ-003 §3.1.1.2; its §4.2.4 has them the other way round.
const CODES: [(char, &str); 19] = [
    ('1', "RESD"),
    ('2', "BUSN"),
    ('3', "PBXR"),
    ('4', "PBXB"),
    ('5', "CNTX"),
    ('6', "PAY$"),
    ('7', "COIN"),
    ('8', "WRLS"),
    ('9', "RESX"),
    ('0', "BUSX"),
    ('C', "VRES"),
    ('D', "VBUS"),
    ('G', "WPH1"),
    ('H', "WPH2"),
    ('J', "VNOM"),
    ('O', "WCVC"),
    ('P', "WDL2"),
    ('Q', "WDL1"),
    ('V', "VOIP"),
];
const TOWER: [&str; 2] = ["WPH1", "WRLS"];
const WIRELINE: [&str; 12] =
    ["RESD", "BUSN", "PBXR", "PBXB", "CNTX", "PAY$", "COIN", "RESX", "BUSX", "VRES", "VBUS", "VOIP"];
const DISPATCHABLE: [(&str, &str); 3] =
    [("WCVC", "Manual-FIXED-CVC"), ("WDL1", "Manual-FIXED-DL1"), ("WDL2", "Manual-FIXED-DL2")];

/// `[records.classes]`. Records hold a class's one-character code, and screens its name.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Classes {
    #[serde(deserialize_with = "over_default_codes")]
    codes: BTreeMap<char, String>,
    /// The names whose coordinates are a cell tower's.
    tower: Vec<String>,
    /// The names whose Z may be a structure's elevation.
    wireline: Vec<String>,
}

impl Default for Classes {
    fn default() -> Self {
        Self {
            codes: CODES.into_iter().map(|(code, name)| (code, name.into())).collect(),
            tower: TOWER.map(String::from).into(),
            wireline: WIRELINE.map(String::from).into(),
        }
    }
}

impl Classes {
    /// The name of a class that is given by its code or its name.
    pub(super) fn name<'a>(&'a self, class: &'a str) -> &'a str {
        let code = class.parse::<char>().ok().map(|code| code.to_ascii_uppercase());
        code.and_then(|code| self.codes.get(&code)).map_or(class, String::as_str)
    }

    /// The code of a class, or the class as it is if it has none.
    pub fn code(&self, class: &str) -> String {
        let entry = self.codes.iter().find(|(_, name)| name.eq_ignore_ascii_case(class));
        entry.map_or_else(|| class.to_owned(), |(code, _)| code.to_string())
    }

    /// Every known name, those that forbid the most first.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.tower.iter().chain(&self.wireline).chain(self.codes.values()).map(String::as_str)
    }

    pub fn provenance(&self, class: &str) -> Provenance {
        let among = |names: &[String]| names.iter().any(|name| name.eq_ignore_ascii_case(self.name(class)));
        if among(&self.tower) {
            Provenance::Tower
        } else if among(&self.wireline) {
            Provenance::Wireline
        } else {
            Provenance::Caller
        }
    }

    /// Phase II has no one method, so it gives none.
    pub fn method(&self, class: &str) -> Option<&'static str> {
        match self.provenance(class) {
            Provenance::Tower => Some("Cell"),
            Provenance::Wireline => Some("Manual"),
            Provenance::Caller => DISPATCHABLE
                .into_iter()
                .find_map(|(name, method)| name.eq_ignore_ascii_case(self.name(class)).then_some(method)),
        }
    }
}

/// The name of the class that a method token stands for.
pub(super) fn of_method(method: &str) -> &'static str {
    let method = method.to_ascii_uppercase();
    match method.rsplit('-').next() {
        Some("CVC") => "WCVC",
        Some("DL1") => "WDL1",
        Some("DL2") => "WDL2",
        _ if method == "CELL" => "WPH1",
        _ if matches!(method.as_str(), "MANUAL" | "MANUAL-RESD") => "VRES",
        _ if matches!(method.as_str(), "WIREMAP" | "DHCP" | "LLDP-MED") => "VOIP",
        _ => "WPH2",
    }
}

fn over_default_codes<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<char, String>, D::Error> {
    let given = BTreeMap::<char, String>::deserialize(from)?;
    let mut codes = Classes::default().codes;
    codes.retain(|_, name| !given.values().any(|moved| moved.eq_ignore_ascii_case(name)));
    codes.extend(given.into_iter().map(|(code, name)| (code.to_ascii_uppercase(), name)));
    Ok(codes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_map_to_methods_and_back() {
        let classes = Classes::default();
        for (code, method) in
            [("G", "Cell"), ("C", "Manual"), ("Q", "Manual-FIXED-DL1"), ("P", "Manual-FIXED-DL2")]
        {
            assert_eq!(classes.method(code), Some(method));
            assert_eq!(classes.code(of_method(method)), code);
        }
        for method in ["A-GNSS", "DBH", "E-CID", "Manual-FIXED"] {
            assert_eq!(classes.code(of_method(method)), "H");
        }
    }

    #[test]
    fn p_and_q_can_be_exchanged() {
        let classes: Classes = toml::from_str("codes = { P = 'WDL1', Q = 'WDL2' }").unwrap();
        assert_eq!(classes.method("P"), Some("Manual-FIXED-DL1"));
        assert_eq!((classes.code("WDL2"), classes.code("WPH2")), ("Q".into(), "H".into()));
    }
}
