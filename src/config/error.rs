//! Config errors that point at the line and suggest the key.

use std::path::Path;

use crate::formats::text;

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
    } else {
        return None;
    };
    Some(hint.into())
}
