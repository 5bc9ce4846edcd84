//! A plan's points as CSV or GeoJSON.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use crate::accuracy::render::csv_cell;

pub fn write_csv(points: &[impl Serialize], out: impl Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    for (index, point) in points.iter().enumerate() {
        let Value::Object(fields) = serde_json::to_value(point)? else { continue };
        if index == 0 {
            csv.write_record(fields.keys())?;
        }
        csv.write_record(fields.values().map(csv_cell))?;
    }
    csv.flush()
}

/// The seed goes with the points, so that anyone can draw them again.
pub fn write_geojson(points: &[impl Serialize], seed: u64, mut out: impl Write) -> io::Result<()> {
    write!(out, r#"{{"type":"FeatureCollection","seed":{seed},"features":["#)?;
    for (index, point) in points.iter().enumerate() {
        let fields = serde_json::to_value(point)?;
        let geometry = json!({"type": "Point", "coordinates": [fields["longitude"], fields["latitude"]]});
        let feature = json!({"type": "Feature", "geometry": geometry, "properties": fields});
        write!(out, "{}\n{feature}", if index == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")?;
    out.flush()
}
