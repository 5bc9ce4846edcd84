//! Binary values written one a line in hex.

use super::DecodeError;
use super::text::quote;

/// Spaces, colons, hyphens and `0x` prefixes, as analysers print them, are passed over.
pub fn octets(line: &[u8]) -> Result<Vec<u8>, DecodeError> {
    let line = String::from_utf8_lossy(line);
    let groups = line.split(|c: char| c.is_whitespace() || matches!(c, ':' | '-'));
    let digits: String =
        groups.map(|group| group.trim_start_matches("0x").trim_start_matches("0X")).collect();
    hex::decode(&digits).map_err(|_| {
        DecodeError::malformed(format!(
            "{} is not whole octets in hex; write two digits for each",
            quote(&line)
        ))
    })
}
