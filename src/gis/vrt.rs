//! The files that a VRT mosaic is made of.

use std::path::{Path, PathBuf};

use quick_xml::escape::unescape;

pub struct Source {
    pub path: PathBuf,
    /// The column and row of its corner in the mosaic, and how many it fills. None fills them all.
    place: Option<[f64; 4]>,
}

impl Source {
    /// From an entry of the band's `vrt_sources` metadata, which GDAL always writes in one form.
    pub fn parse(xml: &str, mosaic: &Path) -> Option<Self> {
        let (attributes, rest) = xml.split_once("<SourceFilename")?.1.split_once('>')?;
        let name = unescape(rest.split_once('<')?.0).ok()?;
        let is_relative = attributes.contains(r#"relativeToVRT="1""#);
        let path = if is_relative { mosaic.with_file_name(&*name) } else { PathBuf::from(&*name) };
        let place = xml.split_once("<DstRect ").and_then(|(_, rectangle)| {
            let [column, row, columns, rows] = ["xOff=\"", "yOff=\"", "xSize=\"", "ySize=\""]
                .map(|name| rectangle.split_once(name)?.1.split_once('"')?.0.parse().ok());
            Some([column?, row?, columns?, rows?])
        });
        Some(Self { path, place })
    }

    /// Whether it reaches between two pixels, which may be the same.
    pub fn reaches(&self, from: [f64; 2], to: [f64; 2]) -> bool {
        self.place.is_none_or(|[column, row, columns, rows]| {
            column <= to[0] && from[0] <= column + columns && row <= to[1] && from[1] <= row + rows
        })
    }
}
