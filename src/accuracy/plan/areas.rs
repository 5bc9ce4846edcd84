//! Service areas, morphology areas and call densities, from any vector file.

use std::ops::ControlFlow;
use std::path::Path;

use geo::{LineString, Polygon};

use crate::accuracy::CampaignError;
use crate::geodesy::{Crs, Geodesy};
use crate::gis::vector::{Geometry, Kind, VectorFile, Vertex};
use crate::location::LatLon;

/// One layer's features in WGS84 degrees, longitude first.
pub struct Features {
    /// For messages.
    pub(super) file: String,
    pub(super) all: Vec<Feature>,
}

pub(super) struct Feature {
    pub id: u64,
    pub polygons: Vec<Polygon>,
    pub points: Vec<LatLon>,
    /// The fields that were asked for. One that the layer lacks is empty.
    pub values: Vec<Option<String>>,
}

impl Features {
    /// `path` may end in `#layer`, which a file of several layers needs.
    pub fn read(path: &str, fields: &[&str], geodesy: &Geodesy) -> Result<Self, CampaignError> {
        let named = path.rsplit_once('#').filter(|_| !Path::new(path).exists());
        let file = VectorFile::open(Path::new(named.map_or(path, |(file, _)| file)))?;
        let refuse = |cause: String| CampaignError(format!("{path}: {cause}"));
        let mut layers =
            named.map_or(Ok(file.layers()), |(_, name)| file.layer(name).map(|layer| vec![layer]))?;
        layers.retain(|layer| !matches!(layer.kind, Kind::Lines | Kind::Table));
        let layer = match layers.as_slice() {
            [layer] => layer,
            [] => return Err(refuse("it holds no polygons or points".into())),
            [first, ..] => {
                return Err(refuse(format!("it has several layers; name one, as in {path}#{}", first.name)));
            }
        };
        let crs = layer
            .crs
            .as_deref()
            .ok_or_else(|| refuse("it declares no CRS; add one with `ogr2ogr -a_srs`".into()))?;
        let crs = geodesy.crs(crs).map_err(|error| refuse(error.0))?;
        let fields: Vec<_> = fields.iter().map(|name| layer.field(name)).collect();
        let mut all = Vec::new();
        file.read(layer, |feature| {
            let values = fields.iter().map(|field| feature.text((*field)?)).collect();
            all.push(Feature::new(feature.id, &feature.geometry(), values, &crs));
            ControlFlow::Continue(())
        })?;
        let all = all.into_iter().collect::<Option<Vec<_>>>();
        let all = all.ok_or_else(|| refuse("some coordinates are not on the globe; check its CRS".into()))?;
        // A damaged polygon is read as nothing, and its part of the area would go untested.
        let empty = all.iter().find(|feature| feature.polygons.is_empty() && feature.points.is_empty());
        if let Some(empty) = empty.filter(|_| all.iter().any(|feature| !feature.polygons.is_empty())) {
            return Err(refuse(format!(
                "feature {} has no readable polygon; mend it or remove it",
                empty.id
            )));
        }
        Ok(Self { file: path.into(), all })
    }
}

impl Feature {
    fn new(id: u64, geometry: &Geometry, values: Vec<Option<String>>, crs: &Crs) -> Option<Self> {
        let placed = |vertices: &[Vertex]| {
            let mut points: Vec<[f64; 2]> = vertices.iter().map(|[x, y, _]| [*x, *y]).collect();
            crs.to_wgs84(&mut points);
            points
                .into_iter()
                .map(|[longitude, latitude]| LatLon::new(latitude, longitude).ok())
                .collect::<Option<Vec<_>>>()
        };
        let ring = |vertices: &Vec<Vertex>| {
            Some(placed(vertices)?.iter().map(|at| [at.longitude, at.latitude]).collect::<LineString>())
        };
        let polygon = |rings: &Vec<Vec<Vertex>>| {
            let holes = rings.iter().skip(1).map(ring).collect::<Option<_>>()?;
            Some(Polygon::new(ring(rings.first()?)?, holes))
        };
        let polygons =
            geometry.polygons.iter().filter(|rings| !rings.is_empty()).map(polygon).collect::<Option<_>>()?;
        Some(Self { id, polygons, points: placed(&geometry.points)?, values })
    }
}
