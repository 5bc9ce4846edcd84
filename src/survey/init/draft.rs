//! The config's text, and what is left for the analyst to do.

use crate::config::FILL_IN;
use crate::formats::text::one_line;

#[derive(Debug, Default)]
pub struct Draft {
    text: String,
    pub steps: Vec<String>,
    /// Sections written while this is set are commented out.
    is_disabled: bool,
    has_blanks: bool,
}

impl Draft {
    pub fn text(&self) -> String {
        let preface = "# Written by `zgate init`. Paths are relative to this file.\n\
                       # Give each source a date and refresh_days, and zgate will say when it is stale.\n\n";
        format!("{preface}{}", self.text)
    }

    /// Whether any value is left for the analyst to fill in.
    pub fn has_blanks(&self) -> bool {
        self.has_blanks
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub(super) fn add_step(&mut self, step: &str) {
        self.steps.push(one_line(step));
    }

    pub(super) fn comment(&mut self, text: &str) {
        self.text += &format!("# {}\n", one_line(text));
    }

    pub(super) fn lines(&mut self, text: &str) {
        for line in text.split('\n') {
            let prefix = if self.is_disabled && !line.is_empty() { "# " } else { "" };
            self.text += &format!("{prefix}{line}\n");
        }
    }

    /// Writes one `[[name]]` with its path, and whatever `body` adds.
    pub(super) fn source(&mut self, name: &str, path: &str, is_used: bool, body: impl FnOnce(&mut Self)) {
        self.is_disabled = !is_used;
        self.lines(&format!("[[{name}]]"));
        self.set("path", path);
        body(self);
        self.is_disabled = false;
        self.lines("");
    }

    pub(super) fn set(&mut self, key: &str, value: &str) {
        self.lines(&format!("{key} = {}", quoted(value)));
    }

    /// Sets a key that the file does not settle: to what the analyst said, or else to a blank.
    pub(super) fn ask(&mut self, key: &str, known: Option<String>, help: &str) {
        self.comment(help);
        self.has_blanks |= known.is_none() && !self.is_disabled;
        self.set(key, known.as_deref().unwrap_or(FILL_IN));
    }
}

/// A TOML string on one line. JSON's escapes are all TOML's too.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
