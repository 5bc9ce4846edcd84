//! Config errors that point at the line and suggest the key.

use std::path::Path;

use crate::formats::text;

/// The value that `zgate init` writes where only a person can know the right one.
pub const FILL_IN: &str = "FILL IN";

/// How serde's messages end where a number or a boolean was expected.
const PLAIN_TYPES: [&str; 10] = ["f32", "f64", "u8", "u16", "u32", "u64", "usize", "i16", "i32", "a boolean"];

/// A config that cannot be used. The message names the file, the cause and the fix.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(pub String);

impl ConfigError {
    pub(super) fn unreadable(path: &Path, error: &std::io::Error) -> Self {
        Self(format!("cannot read the config {}: {error}; `zgate init FOLDER` writes one", path.display()))
    }

    /// For any TOML file that a person writes.
    pub fn in_toml(path: &Path, source: &str, error: &toml::de::Error) -> Self {
        let message = error
            .message()
            .trim()
            .replace("unknown field", "unknown key")
            .replace("missing field", "missing key");
        let mut text = path.display().to_string();
        let before = error.span().and_then(|span| source.get(..span.start));
        match before.map(|before| before.matches('\n').count()) {
            Some(index) => {
                let line = source.lines().nth(index).unwrap_or_default();
                text += &format!(", line {}: {message}", index + 1);
                // A line that sets a secret is not repeated, since this message may be logged.
                if !line.contains("token") {
                    text += &format!("\n    {}", text::one_line(line));
                }
                if let Some(hint) = hint(&message, line) {
                    text += &format!("\n{hint}");
                }
            }
            None => text += &format!(": {message}"),
        }
        Self(text)
    }
}

/// Lists every line that still waits for a person.
pub(super) fn refuse_unfilled(path: &Path, source: &str) -> Result<(), ConfigError> {
    let quoted = format!("\"{FILL_IN}\"");
    let lines = source
        .lines()
        .zip(1..)
        .filter(|(line, _)| line.split('#').next().is_some_and(|set| set.contains(&quoted)));
    let listed: String =
        lines.map(|(line, number)| format!("\n    line {number}: {}", text::one_line(line))).collect();
    if listed.is_empty() {
        return Ok(());
    }
    let path = path.display();
    Err(ConfigError(format!(
        "{path}: replace {FILL_IN} with what the data's producer says; the comment above each line helps{listed}"
    )))
}

fn hint(message: &str, line: &str) -> Option<String> {
    if message.starts_with("unknown key") || message.starts_with("unknown variant") {
        let mut quoted = message.split('`').skip(1).step_by(2);
        return text::closest(quoted.next()?, quoted).map(|name| format!("Did you mean `{name}`?"));
    }
    let hint = if line.contains(['“', '”', '‘', '’']) {
        "Use straight quotes (\"), not a word processor's curly ones."
    } else if line.contains('\\') {
        "Write a path with / or in single quotes, since \\ starts an escape in double quotes."
    } else if message.contains("invalid type: map, expected a sequence") {
        "This section can be repeated, so it takes double brackets: [[name]]."
    } else if line.contains('\u{a0}') {
        "This line has a no-break space, as text copied from a web page may; type it again."
    } else if line.starts_with("```") {
        "Remove the ``` lines that came with the pasted text."
    } else if message.starts_with("invalid type: string")
        && PLAIN_TYPES.iter().any(|name| message.ends_with(name))
    {
        "Write a number, true or false without quotes."
    } else if line
        .as_bytes()
        .array_windows()
        .any(|[a, b, c]| a.is_ascii_digit() && *b == b',' && c.is_ascii_digit())
        && !line.contains(['[', '"', '\''])
    {
        "Write decimals with a point, and no thousands separator."
    } else {
        return None;
    };
    Some(hint.into())
}
