//! Every value of an E2 message that was recalled, not read in the standard.

use std::collections::BTreeMap;

use serde::Deserialize;

const METHODS: [(u8, &str); 10] = [
    (2, "AOA"),
    (3, "networkTOA"),
    (4, "networkTDOA"),
    (5, "networkRFFingerprinting"),
    (6, "Cell"),
    (7, "Cell"),
    (17, "GPS"),
    (18, "A-GPS"),
    (20, "Handset_AFLT"),
    (21, "Handset_EFLT"),
];

/// `[e2.wire]`. A `_tag` is a context tag's number.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Wire {
    pub(super) operation: [u8; 2],
    /// What comes before a number's count of digits: type, nature, and plan with encoding.
    pub(super) digits_header: [u8; 3],

    pub(super) esme_id_tag: u8,
    pub(super) request_type_tag: u8,
    pub(super) esrk_tag: u8,
    pub(super) request_callback_tag: u8,
    pub(super) request_esrd_tag: u8,
    pub(super) initial_request: u8,
    pub(super) updated_request: u8,
    pub(super) test_request: u8,

    pub(super) result_tag: u8,
    pub(super) information_tag: u8,
    pub(super) time_tag: u8,
    pub(super) position_tag: u8,
    pub(super) source_tag: u8,
    pub(super) callback_tag: u8,
    pub(super) company_tag: u8,
    pub(super) description_tag: u8,
    /// Method tokens by position source, over the built-in ones. `Cell` marks a tower's position.
    methods: BTreeMap<u8, String>,
}

impl Default for Wire {
    fn default() -> Self {
        Self {
            operation: [1, 1],
            digits_header: [13, 0, 0x21],
            esme_id_tag: 0,
            request_type_tag: 1,
            esrk_tag: 2,
            request_callback_tag: 3,
            request_esrd_tag: 4,
            initial_request: 1,
            updated_request: 3,
            test_request: 4,
            result_tag: 0,
            information_tag: 1,
            time_tag: 0,
            position_tag: 1,
            source_tag: 2,
            callback_tag: 2,
            company_tag: 8,
            description_tag: 9,
            methods: BTreeMap::new(),
        }
    }
}

impl Wire {
    pub(super) fn method(&self, source: u8) -> Option<&str> {
        self.methods()
            .find(|(known, _)| *known == source)
            .map(|(_, method)| method)
            .filter(|method| !method.is_empty())
    }

    pub(super) fn source(&self, method: &str) -> Option<u8> {
        self.methods().find(|(_, known)| known.eq_ignore_ascii_case(method)).map(|(source, _)| source)
    }

    fn methods(&self) -> impl Iterator<Item = (u8, &str)> {
        let built_in = METHODS.into_iter().filter(|(source, _)| !self.methods.contains_key(source));
        self.methods
            .iter()
            .map(|(source, method)| (*source, method.as_str()))
            .chain(built_in.map(|(source, method)| (source, method as &str)))
    }
}
