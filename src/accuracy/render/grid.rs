//! A table of text, which a terminal and a page show alike.

use crate::formats::text::{markup_safe, one_line};

/// Longer words may wrap in a cell.
const LONGEST_UNBROKEN: usize = 24;

pub struct Grid {
    headings: Vec<String>,
    /// The columns that hold words. The others hold figures, and are aligned right.
    words: Vec<usize>,
    rows: Vec<Vec<String>>,
    left_out: usize,
}

impl Grid {
    pub fn new(headings: impl IntoIterator<Item = impl Into<String>>, words: &[usize]) -> Self {
        Self {
            headings: headings.into_iter().map(Into::into).collect(),
            words: words.into(),
            rows: Vec::new(),
            left_out: 0,
        }
    }

    pub fn with(mut self, rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        self.rows.extend(rows);
        self
    }

    /// Says so if there are `total` rows to show, and it holds fewer.
    pub fn out_of(self, total: usize) -> Self {
        Self { left_out: total.saturating_sub(self.rows.len()), ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    fn remark(&self) -> Option<String> {
        (self.left_out > 0).then(|| {
            format!("{} more rows are left out here; the JSON and CSV forms go further.", self.left_out)
        })
    }

    pub fn to_text(&self) -> String {
        let lines = || std::iter::once(&self.headings).chain(&self.rows);
        let width =
            |column: usize| lines().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
        let widths: Vec<usize> =
            (0..self.headings.len()).map(|column| width(column).unwrap_or(0).min(200)).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                match self.words.contains(&column) {
                    true => format!("{:<width$}", one_line(cell)),
                    false => format!("{:>width$}", one_line(cell)),
                }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        lines().map(line).chain(self.remark()).map(|line| line + "\n").collect()
    }

    /// Nothing if there are no rows.
    pub fn to_html(&self, caption: &str) -> String {
        let line = |row: &Vec<String>, tag: &str| {
            let cell = |(column, text): (usize, &String)| {
                let class = match self.words.contains(&column) {
                    true if text.len() > LONGEST_UNBROKEN => r#" class="words""#,
                    true => r#" class="words short""#,
                    false => "",
                };
                format!("<{tag}{class}>{}</{tag}>", markup_safe(text))
            };
            format!("<tr>{}</tr>\n", row.iter().enumerate().map(cell).collect::<String>())
        };
        if self.is_empty() {
            return String::new();
        }
        format!(
            "<div class=\"table{}{}\"><table><caption>{}</caption><thead>{}</thead><tbody>{}</tbody></table></div>{}\n",
            if self.rows.len() > 30 { " long" } else { "" },
            if self.headings.len() > 8 { " wide" } else { "" },
            markup_safe(caption),
            line(&self.headings, "th"),
            self.rows.iter().map(|row| line(row, "td")).collect::<String>(),
            self.remark().map(|remark| format!("<p class=\"note\">{remark}</p>")).unwrap_or_default(),
        )
    }
}
