//! What a derived location inherits from its source: the usage rules, the time and the device.
//!
//! Only values that the schemas accept are kept, so that a copy adds no error.

use std::borrow::Cow;

use jiff::Timestamp;

use super::markup::Markup;
use super::namespace::POLICY;
use super::xml::Node;

#[derive(Debug, Default)]
pub struct Policy {
    /// RFC 4119 §2.2.2 has it written out as no, where nothing was said.
    retransmission_allowed: bool,
    retention_expiry: Option<String>,
    external_ruleset: Option<String>,
    note_well: Option<String>,
    pub timestamp: Option<String>,
    pub device_id: Option<String>,
}

impl Policy {
    pub fn read(holder: Node, geopriv: Node) -> Self {
        let rule = |name| geopriv.child("usage-rules")?.child_text(name);
        Self {
            retransmission_allowed: rule("retransmission-allowed").is_some_and(|word| is_true(&word)),
            retention_expiry: rule("retention-expiry").and_then(date_time),
            external_ruleset: rule("external-ruleset").or_else(|| rule("ruleset-reference")).and_then(uri),
            note_well: rule("note-well").map(Cow::into_owned),
            timestamp: holder.descendant("timestamp").map(Node::text).and_then(date_time),
            device_id: holder.child_text("deviceID").and_then(uri),
        }
    }

    /// For a location that came with no rules.
    pub fn dated(time: Option<Timestamp>) -> Self {
        Self { timestamp: time.and_then(|time| date_time(time.to_string().into())), ..Self::default() }
    }

    pub fn write_rules(&self, out: &mut Markup) {
        let rules = [
            ("gbp:retransmission-allowed", Some(if self.retransmission_allowed { "true" } else { "false" })),
            ("gbp:retention-expiry", self.retention_expiry.as_deref()),
            ("gbp:external-ruleset", self.external_ruleset.as_deref()),
            ("gbp:note-well", self.note_well.as_deref()),
        ];
        out.tag("gp:usage-rules").attribute("xmlns:gbp", POLICY).children(|out| {
            for (name, value) in rules {
                value.into_iter().for_each(|value| out.tag(name).text(value));
            }
        });
    }
}

/// RFC 4119's own examples say `yes` where its schema wants `true` (erratum 1771).
pub fn is_true(word: &str) -> bool {
    ["true", "yes", "1"].iter().any(|yes| word.eq_ignore_ascii_case(yes))
}

/// The text itself if it is an `xs:dateTime`, or else the same instant as one.
fn date_time(text: Cow<str>) -> Option<String> {
    if is_date_time(&text) {
        return Some(text.into_owned());
    }
    Some(text.parse::<Timestamp>().ok()?.to_string()).filter(|text| is_date_time(text))
}

fn is_date_time(text: &str) -> bool {
    let fits = |text: &str, pattern: &str| {
        text.len() == pattern.len()
            && text
                .bytes()
                .zip(pattern.bytes())
                .all(|(byte, model)| if model == b'0' { byte.is_ascii_digit() } else { byte == model })
    };
    let Some((seconds, rest)) = text.split_at_checked(19) else { return false };
    let fraction = rest.strip_prefix('.').filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()));
    let zone = fraction.map_or(rest, |digits| digits.trim_start_matches(|c: char| c.is_ascii_digit()));
    let offset = zone.strip_prefix(['+', '-']).filter(|offset| fits(offset, "00:00"));
    fits(seconds, "0000-00-00T00:00:00")
        && !seconds.ends_with("60")
        && seconds.parse::<jiff::civil::DateTime>().is_ok_and(|time| time.year() > 0)
        && (matches!(zone, "" | "Z") || offset.is_some_and(|offset| offset <= "14:00" && &offset[3..] < "60"))
}

/// The text if it is plainly an `xs:anyURI`.
fn uri(text: Cow<str>) -> Option<String> {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    };
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    let valid =
        text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~:/?@!$&'()*+,;=%".contains(&byte))
            && text.split('%').skip(1).all(is_escape)
            && text.split_once(':').is_none_or(|(scheme, _)| is_scheme(scheme));
    valid.then(|| text.into_owned())
}
