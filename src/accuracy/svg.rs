//! Small charts as self-contained SVG, legible in colour and in grey print.

use crate::formats::text::markup_safe;

const WIDTH: f64 = 480.0;
const LEFT: f64 = 52.0;
const TOP: f64 = 28.0;
const PLOT_WIDTH: f64 = 410.0;
const PLOT_HEIGHT: f64 = 200.0;
const LEGEND_ROW: f64 = 16.0;
const LEGEND_COLUMNS: usize = 3;

/// Colours that colour-blind readers can tell apart, each with its own dashes for grey print.
const PENS: [(&str, &str); 7] = [
    ("#1b3a5c", "none"),
    ("#d55e00", "7 3"),
    ("#009e73", "2 2"),
    ("#cc79a7", "9 3 2 3"),
    ("#56b4e9", "4 4"),
    ("#b8860b", "12 3"),
    ("#777777", "1 3"),
];

/// A labelled range of values.
pub struct Axis {
    label: String,
    low: f64,
    high: f64,
    step: f64,
}

impl Axis {
    /// From `low` to `high`, both widened to a round tick.
    pub fn linear(label: &str, low: f64, high: f64) -> Self {
        let high = if high > low { high } else { low + 1.0 };
        let step = round_step((high - low) / 7.0);
        Self {
            label: label.into(),
            low: (low / step).floor() * step,
            high: (high / step).ceil() * step,
            step,
        }
    }

    pub fn high(&self) -> f64 {
        self.high
    }

    /// How far along the axis a value is, from 0 to 1.
    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let count = (((self.high - self.low) / self.step).round() as u32).min(12);
        (0..=count).map(move |tick| {
            let value = self.low + f64::from(tick) * self.step + 0.0;
            (value, format!("{value:.decimals$}"))
        })
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `size`.
pub fn round_step(size: f64) -> f64 {
    let power = 10f64.powf(size.max(1e-9).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|step| *step >= size)
        .unwrap_or(10.0 * power)
}

/// Two axes and what is drawn between them. Values beyond an axis are drawn at its end.
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    marks: String,
    legend: Vec<String>,
}

impl Chart {
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: markup_safe(title), x, y, marks: String::new(), legend: Vec::new() }
    }

    /// A line through `[x, y]` points. With two or more series, the chart gets a legend.
    pub fn line(mut self, name: &str, points: &[[f64; 2]]) -> Self {
        let pen = self.next_pen(name);
        let path: Vec<String> =
            points.iter().map(|&[x, y]| format!("{:.1},{:.1}", self.across(x), self.down(y))).collect();
        self.marks += &format!(r#"<polyline points="{}" fill="none" {pen}/>"#, path.join(" "));
        self
    }

    /// A bar for each `[from, to, height]`.
    pub fn bars(mut self, bars: &[[f64; 3]]) -> Self {
        for &[from, to, height] in bars.iter().filter(|[.., height]| *height > 0.0) {
            let (left, top) = (self.across(from), self.down(height));
            self.marks += &format!(
                r##"<rect x="{left:.1}" y="{top:.1}" width="{:.1}" height="{:.1}" fill="#5b84ad" stroke="#fff" stroke-width="0.5"/>"##,
                self.across(to) - left,
                self.down(0.0) - top,
            );
        }
        self
    }

    /// A labelled upright rule, if the axis reaches it.
    pub fn mark_x(mut self, value: f64, label: &str) -> Self {
        if self.x.holds(value) {
            let x = self.across(value);
            self.rule(&format!("M{x:.1} {TOP}v{PLOT_HEIGHT}"), [x - 3.0, TOP + PLOT_HEIGHT - 5.0], label);
        }
        self
    }

    /// A labelled level rule, if the axis reaches it.
    pub fn mark_y(mut self, value: f64, label: &str) -> Self {
        if self.y.holds(value) {
            let y = self.down(value);
            self.rule(&format!("M{LEFT} {y:.1}h{PLOT_WIDTH}"), [LEFT + PLOT_WIDTH - 3.0, y + 11.0], label);
        }
        self
    }

    /// An `<svg>` element that works inline in HTML and as a file.
    pub fn render(self) -> String {
        let legend = if self.legend.len() > 1 { self.legend.as_slice() } else { &[] };
        let legend_top = TOP + PLOT_HEIGHT + 48.0;
        let height = legend_top - 8.0 + legend.len().div_ceil(LEGEND_COLUMNS) as f64 * LEGEND_ROW;
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{0}" font-family="sans-serif" font-size="11" fill="#222"><rect width="100%" height="100%" fill="#fff"/><text x="{LEFT}" y="16" font-size="13" font-weight="bold">{0}</text>{1}{2}"##,
            self.title,
            self.frame(),
            self.marks,
        );
        for (index, key) in legend.iter().enumerate() {
            let x = LEFT + (index % LEGEND_COLUMNS) as f64 * PLOT_WIDTH / LEGEND_COLUMNS as f64;
            let y = legend_top + (index / LEGEND_COLUMNS) as f64 * LEGEND_ROW;
            svg += &format!(r#"<g transform="translate({x:.0} {y})">{key}</g>"#);
        }
        svg + "</svg>"
    }

    /// The grid, the ticks and the axes' labels.
    fn frame(&self) -> String {
        let bottom = TOP + PLOT_HEIGHT;
        let (mut grid, mut text) = (String::new(), String::new());
        for (value, label) in self.x.ticks() {
            let x = self.across(value);
            grid += &format!("M{x:.1} {TOP}V{bottom}");
            text += &format!(r#"<text x="{x:.1}" y="{}" text-anchor="middle">{label}</text>"#, bottom + 14.0);
        }
        for (value, label) in self.y.ticks() {
            let y = self.down(value);
            grid += &format!("M{LEFT} {y:.1}h{PLOT_WIDTH}");
            text +=
                &format!(r#"<text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#, LEFT - 5.0, y + 4.0);
        }
        format!(
            r##"<path d="{grid}" stroke="#e2e2e2" fill="none"/><path d="M{LEFT} {TOP}V{bottom}h{PLOT_WIDTH}" stroke="#555" fill="none"/>{text}<text x="{}" y="{}" text-anchor="middle">{}</text><text transform="translate(12 {}) rotate(-90)" text-anchor="middle">{}</text>"##,
            LEFT + PLOT_WIDTH / 2.0,
            bottom + 30.0,
            markup_safe(&self.x.label),
            TOP + PLOT_HEIGHT / 2.0,
            markup_safe(&self.y.label),
        )
    }

    fn rule(&mut self, path: &str, [x, y]: [f64; 2], label: &str) {
        self.marks += &format!(
            r##"<path d="{path}" stroke="#a11" stroke-width="0.8"/><text x="{x:.1}" y="{y:.1}" text-anchor="end" fill="#a11" stroke="#fff" stroke-width="3" paint-order="stroke">{}</text>"##,
            markup_safe(label),
        );
    }

    /// Enters a series in the legend, and gives its stroke attributes.
    fn next_pen(&mut self, name: &str) -> String {
        let (colour, dashes) = PENS[self.legend.len() % PENS.len()];
        let pen = format!(r#"stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}""#);
        let name: String = name.chars().take(18).collect();
        self.legend.push(format!(r#"<path d="M0 -4h22" {pen}/><text x="26">{}</text>"#, markup_safe(&name)));
        pen
    }

    fn across(&self, x: f64) -> f64 {
        LEFT + self.x.share(x) * PLOT_WIDTH
    }

    fn down(&self, y: f64) -> f64 {
        TOP + (1.0 - self.y.share(y)) * PLOT_HEIGHT
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_cover_the_range() {
        let labels =
            |low, high| Axis::linear("", low, high).ticks().map(|(_, label)| label).collect::<Vec<_>>();
        assert_eq!(labels(0.0, 93.0), ["0", "20", "40", "60", "80", "100"]);
        assert_eq!(labels(-0.3, 0.45), ["-0.4", "-0.2", "0.0", "0.2", "0.4", "0.6"]);
    }

    #[test]
    fn a_chart_is_xml_with_its_points_in_place_and_names_kept_as_text() {
        let svg = Chart::new("a < b", Axis::linear("x", 0.0, 10.0), Axis::linear("y", 0.0, 10.0))
            .line("<b>", &[[0.0, 0.0], [5.0, 10.0]])
            .line("&", &[])
            .render();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let line = document.descendants().find(|node| node.has_tag_name("polyline")).unwrap();
        assert_eq!(line.attribute("points"), Some("52.0,228.0 257.0,28.0"));
        assert!(document.descendants().any(|node| node.text() == Some("<b>")));
    }
}
