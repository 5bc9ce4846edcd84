//! A vector file's attributes, whether they are fields or OpenStreetMap tags.

use std::ops::ControlFlow;

use super::builder::File;
use crate::formats::number::{self, DecimalMark};
use crate::formats::text::{fold, quote};
use crate::gis::DataError;
use crate::gis::vector::{Feature, Kind, Layer, VectorFile, parse_tags};
use crate::location::LengthUnit;

/// One layer of an open file.
pub struct Rows<'a> {
    source: &'a VectorFile,
    file: &'a File<'a>,
    pub layer: Layer,
    tags: Option<usize>,
}

/// Where an attribute is.
#[derive(Debug, Clone, Default)]
pub enum Key {
    #[default]
    Absent,
    Field(usize),
    Tag(String),
}

pub struct Row<'a> {
    pub feature: &'a Feature<'a>,
    layer: &'a Layer,
    tags: Vec<(String, String)>,
}

impl Key {
    pub fn is_present(&self) -> bool {
        !matches!(self, Self::Absent)
    }
}

impl<'a> Rows<'a> {
    /// The configured layer, or else the only one that `fits`. Of an OpenStreetMap file, the two
    /// layers that hold its closed ways.
    pub fn open(
        source: &'a VectorFile,
        file: &'a File,
        wanted: &str,
        fits: impl Fn(&Layer) -> bool,
    ) -> Result<Vec<Self>, DataError> {
        let layers = match &file.config.layer {
            Some(name) => vec![source.layer(name)?],
            None if source.is_open_street_map() => {
                vec![source.layer("multipolygons")?, source.layer("lines")?]
            }
            None => {
                let (fitting, others): (Vec<Layer>, _) = source.layers().into_iter().partition(fits);
                let names = |layers: &[Layer]| {
                    layers.iter().map(|layer| layer.name.as_str()).collect::<Vec<_>>().join(", ")
                };
                match fitting.len() {
                    1 => fitting,
                    0 => {
                        return Err(
                            file.error(format!("no layer holds {wanted}; its layers are {}", names(&others)))
                        );
                    }
                    _ => return Err(file.error(format!("set `layer` to one of {}", names(&fitting)))),
                }
            }
        };
        Ok(layers
            .into_iter()
            .map(|layer| Self { source, file, tags: layer.field("other_tags"), layer })
            .collect())
    }

    /// The first of these names that is a field, whatever its case and punctuation; or else the first as a tag.
    pub fn usual(&self, names: &[&str]) -> Key {
        let folded = |name: &&str| self.layer.fields.iter().position(|field| fold(&field.name) == fold(name));
        let field = names.iter().find_map(|name| self.layer.field(name).or_else(|| folded(name)));
        let tag = || self.tags.and(names.first()).map(|name| Key::Tag((*name).to_owned()));
        field.map(Key::Field).or_else(tag).unwrap_or_default()
    }

    /// The field that the config names, which must exist; or else one with a usual name.
    pub fn key(&self, configured: &Option<String>, usual: &[&str]) -> Result<Key, DataError> {
        let Some(name) = configured else { return Ok(self.usual(usual)) };
        Some(self.usual(&[name])).filter(Key::is_present).ok_or_else(|| {
            let fields: Vec<&str> = self.layer.fields.iter().map(|field| field.name.as_str()).collect();
            self.file.error(format!(
                "`fields` names {}, but the fields are: {}",
                quote(name),
                fields.join(", ")
            ))
        })
    }

    /// The same for a field that the section cannot do without.
    pub fn required(&self, configured: &Option<String>, name: &str) -> Result<Key, DataError> {
        let key = Some(self.key(configured, &[name])?).filter(Key::is_present);
        key.ok_or_else(|| self.file.error(format!("it has no field {name}; set `fields.{name}`")))
    }

    pub fn for_each(&self, mut visit: impl FnMut(&Row)) -> Result<(), DataError> {
        self.source.read(&self.layer, |feature| {
            let packed = self.tags.and_then(|field| feature.text(field));
            visit(&Row {
                feature,
                layer: &self.layer,
                tags: packed.as_deref().map(parse_tags).unwrap_or_default(),
            });
            ControlFlow::Continue(())
        })
    }
}

pub fn has_polygons(layer: &Layer) -> bool {
    matches!(layer.kind, Kind::Polygons | Kind::Mixed)
}

impl Row<'_> {
    pub fn text(&self, key: &Key) -> Option<String> {
        match key {
            Key::Absent => None,
            Key::Field(field) => self.feature.text(*field),
            Key::Tag(name) => self.tags.iter().find(|(tag, _)| tag == name).map(|(_, value)| value.clone()),
        }
    }

    /// Metres, from a number in `unit` or from text with its own unit. The error is a whole clause.
    pub fn length(&self, key: &Key, unit: LengthUnit) -> Result<Option<f64>, String> {
        self.parsed(key, unit.metres(), |text| {
            feet_and_inches(text).map_or_else(|| number::length(text, DecimalMark::shown_by(text), unit), Ok)
        })
    }

    pub fn number(&self, key: &Key) -> Result<Option<f64>, String> {
        self.parsed(key, 1.0, |text| number::parse(text, DecimalMark::shown_by(text)))
    }

    fn parsed(
        &self,
        key: &Key,
        scale: f64,
        parse: impl Fn(&str) -> Result<f64, String>,
    ) -> Result<Option<f64>, String> {
        let name = match key {
            Key::Absent => return Ok(None),
            Key::Field(field) if self.layer.fields[*field].is_numeric => {
                return Ok(self.feature.number(*field).map(|number| number * scale));
            }
            Key::Field(field) => &self.layer.fields[*field].name,
            Key::Tag(name) => name,
        };
        let text = self.text(key).filter(|text| !number::is_blank(text));
        text.map(|text| parse(&text).map_err(|cause| format!("in {name}, {cause}"))).transpose()
    }
}

/// OpenStreetMap's `7'4"`, in metres.
fn feet_and_inches(text: &str) -> Option<f64> {
    let (feet, inches) = text.strip_suffix('"')?.split_once('\'')?;
    let feet =
        f64::from(feet.trim().parse::<u16>().ok()?) + f64::from(inches.trim().parse::<u8>().ok()?) / 12.0;
    Some(feet * LengthUnit::Foot.metres())
}
