//! The config sections that describe structures.

use std::path::Path;

use serde::Deserialize;

use super::labels::Labels;
use crate::geodesy::VerticalDatum;
use crate::gis::{DataError, SourceDate, WhenStale, Z95};
use crate::location::LengthUnit;

/// `[floors]`
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct FloorsConfig {
    /// Callers on open ground, against those on as much floor.
    pub open_ground_weight: f32,
    /// Of buildings whose ground rises a storey above their stated base, the share entered uphill.
    pub uphill_entrances: f32,
    /// The share of a building's height that is roof, plant or spire, with no floors.
    pub roof_share: f32,
    pub labels: Labels,
    /// Where to keep the prepared index, whatever the site's size.
    pub index: Option<String>,
}

impl Default for FloorsConfig {
    fn default() -> Self {
        Self {
            open_ground_weight: 0.25,
            uphill_entrances: 0.05,
            roof_share: 0.003,
            index: None,
            labels: Labels::default(),
        }
    }
}

impl FloorsConfig {
    pub fn validate(&self) -> Result<(), DataError> {
        let limits = [
            ("open_ground_weight", self.open_ground_weight, 0.001..=1000.0),
            ("uphill_entrances", self.uphill_entrances, 0.0..=1.0),
            ("roof_share", self.roof_share, 0.0..=0.3),
        ];
        if let Some((key, _, range)) = limits.iter().find(|(_, value, range)| !range.contains(value)) {
            return Err(DataError(format!(
                "[floors] {key} must be from {} to {}",
                range.start(),
                range.end()
            )));
        }
        // The file is replaced without asking, so it must not be taken for any other.
        if self.index.as_ref().is_some_and(|path| !path.ends_with(".index")) {
            return Err(DataError("[floors] index must name a file that ends in .index".into()));
        }
        Ok(())
    }

    /// The keys that change answers.
    pub fn settings(&self) -> String {
        format!("{:?}", Self { index: None, ..self.clone() })
    }
}

/// The keys that every source has.
#[derive(Debug, Clone)]
pub struct FileConfig {
    pub path: String,
    pub layer: Option<String>,
    pub crs: Option<String>,
    pub vertical_datum: Option<VerticalDatum>,
    pub unit: Option<LengthUnit>,
    pub date: Option<SourceDate>,
    pub refresh_days: Option<u32>,
    pub when_stale: WhenStale,
}

/// Declares a section with [`FileConfig`]'s keys and its own. Serde's `flatten` would let unknown
/// keys through.
macro_rules! source {
    ($(#[$doc:meta])* $name:ident { $($(#[$key_doc:meta])* $key:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            path: String,
            layer: Option<String>,
            crs: Option<String>,
            vertical_datum: Option<VerticalDatum>,
            unit: Option<LengthUnit>,
            date: Option<SourceDate>,
            refresh_days: Option<u32>,
            #[serde(default)]
            when_stale: WhenStale,
            $($(#[$key_doc])* #[serde(default)] pub $key: $kind,)*
        }

        impl $name {
            pub fn file(&self) -> FileConfig {
                let Self { path, layer, crs, vertical_datum, unit, date, refresh_days, when_stale, .. } = self.clone();
                FileConfig { path, layer, crs, vertical_datum, unit, date, refresh_days, when_stale }
            }

            /// The keys that are this section's own, for the data version.
            pub fn settings(&self) -> String {
                format!("{:?}", ($(&self.$key,)*))
            }
        }
    };
}

source! {
    /// `[[buildings]]`
    BuildingsConfig {
        fields: BuildingFields,
        labels: Option<Labels>,
    }
}

source! {
    /// `[[floor_tables]]`
    FloorTableConfig {
        accuracy: Accuracy,
    }
}

source! {
    /// `[[zones]]`
    ZonesConfig {
        accuracy: Accuracy,
        fields: ZoneFields,
    }
}

source! {
    /// `[[addresses]]`
    AddressesConfig {
        accuracy: Accuracy,
    }
}

source! {
    /// `[[plans]]`
    PlansConfig {
        accuracy: Accuracy,
        fields: PlanFields,
        /// The id of the building that the whole file describes.
        building: Option<String>,
        /// Where an IFC model's origin is.
        origin: Option<Origin>,
        /// The IFC storey of the main entrance.
        ground_floor: Option<String>,
    }
}

source! {
    /// `[[bridges]]`
    BridgesConfig {
        accuracy: Accuracy,
        fields: BridgeFields,
    }
}

/// Metres at 95 %.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f32")]
pub struct Accuracy(f32);

impl Default for Accuracy {
    fn default() -> Self {
        Self(0.5)
    }
}

impl TryFrom<f32> for Accuracy {
    type Error = &'static str;

    fn try_from(metres: f32) -> Result<Self, Self::Error> {
        (0.0..=50.0)
            .contains(&metres)
            .then_some(Self(metres))
            .ok_or("an accuracy must be from 0 to 50 metres")
    }
}

impl Accuracy {
    pub fn sigma(self) -> f32 {
        self.0 / Z95 as f32
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct BuildingFields {
    pub id: Option<String>,
    pub name: Option<String>,
    pub height: Option<String>,
    pub floors: Option<String>,
    pub base: Option<String>,
    pub top: Option<String>,
    pub basements: Option<String>,
    pub min_height: Option<String>,
    pub entrance: Option<String>,
    pub house_number: Option<String>,
    pub street: Option<String>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ZoneFields {
    pub id: Option<String>,
    pub floor: Option<String>,
    pub floor_int: Option<String>,
    pub bottom: Option<String>,
    pub top: Option<String>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct PlanFields {
    pub building: Option<String>,
    pub floor: Option<String>,
    pub floor_int: Option<String>,
    pub altitude: Option<String>,
    pub unit: Option<String>,
    pub room: Option<String>,
    pub structural: Option<String>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct BridgeFields {
    pub id: Option<String>,
    pub name: Option<String>,
    pub deck: Option<String>,
    pub width: Option<String>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    pub latitude: f64,
    pub longitude: f64,
    /// Of the model's z = 0, in the section's `vertical_datum` and `unit`.
    pub altitude: Option<f64>,
    /// Of the model's y axis, in degrees clockwise from true north.
    pub bearing: Option<f64>,
}

pub struct Sources<'a> {
    pub base: &'a Path,
    pub floors: &'a FloorsConfig,
    pub buildings: &'a [BuildingsConfig],
    pub floor_tables: &'a [FloorTableConfig],
    pub zones: &'a [ZonesConfig],
    pub addresses: &'a [AddressesConfig],
    pub plans: &'a [PlansConfig],
    pub bridges: &'a [BridgesConfig],
}
