//! Aerial imagery to drape on the page's terrain. No answer depends on it.

mod photo;

use std::sync::{Arc, Mutex, Weak};

use axum::Extension;
use axum::extract::{Query, State};
use hyper::StatusCode;
use serde::Deserialize;

use super::scene::LARGEST_RADIUS;
use crate::config::Config;
use crate::geodesy::Geodesy;
use crate::gis::{self, Finding, Severity};
use crate::location::{LatLon, Plane};
use crate::service::api::Problem;
use crate::service::gateway::Snapshot;
use crate::service::{Gateway, lock};
use photo::Photo;

const EXTENSIONS: [&str; 7] = ["tif", "tiff", "jp2", "jpg", "jpeg", "png", "vrt"];
/// Pixels along each side of a picture.
const SIDE: usize = 1024;

#[derive(Default)]
struct Catalogue {
    /// The finest last, so that it is painted on top.
    photos: Vec<Photo>,
    findings: Vec<Finding>,
}

impl Catalogue {
    fn open(config: &Config, geodesy: &Geodesy) -> Self {
        let mut catalogue = Self::default();
        for source in &config.imagery {
            let files = gis::expand(&config.base, &source.path, &EXTENSIONS);
            let files = files.map_err(|error| {
                catalogue.findings.push(unusable(gis::shown(source.path.as_ref()), error.0))
            });
            for file in files.unwrap_or_default() {
                match Photo::open(&file, source.crs.as_deref(), geodesy) {
                    Ok(photo) => catalogue.photos.push(photo),
                    Err(cause) => catalogue.findings.push(unusable(gis::shown(&file), cause)),
                }
            }
        }
        catalogue.photos.sort_by(|a, b| b.resolution.total_cmp(&a.resolution));
        catalogue
    }
}

fn unusable(subject: String, cause: String) -> Finding {
    Finding {
        severity: Severity::Error,
        code: "unusable-imagery",
        subject,
        message: format!("This imagery cannot be shown: {cause}."),
        remedy: "Mend the file or its [[imagery]] section. No answer depends on it.".into(),
        at: None,
    }
}

/// The imagery that cannot be used. This opens every file.
pub fn findings(config: &Config, geodesy: &Geodesy) -> Vec<Finding> {
    Catalogue::open(config, geodesy).findings
}

/// The catalogue of the config in service. It is made on first use, so that it never slows a start.
#[derive(Clone, Default)]
pub struct Cache(Arc<Mutex<(Weak<Snapshot>, Arc<Catalogue>)>>);

impl Cache {
    fn catalogue(&self, snapshot: &Arc<Snapshot>, geodesy: &Geodesy) -> Arc<Catalogue> {
        let mut cached = lock(&self.0);
        if !cached.0.ptr_eq(&Arc::downgrade(snapshot)) {
            *cached = (Arc::downgrade(snapshot), Arc::new(Catalogue::open(&snapshot.config, geodesy)));
            for finding in cached.1.findings.iter().take(10) {
                tracing::warn!(file = finding.subject, cause = finding.message, "imagery left out");
            }
        }
        Arc::clone(&cached.1)
    }
}

#[derive(Deserialize)]
pub struct Square {
    latitude: f64,
    longitude: f64,
    radius: f64,
}

/// RGBA bytes by rows from the south-west corner, transparent where there is no imagery.
pub async fn picture(
    State(gateway): State<Arc<Gateway>>,
    Extension(cache): Extension<Cache>,
    Query(square): Query<Square>,
) -> Result<Vec<u8>, Problem> {
    let centre = LatLon::new(square.latitude, square.longitude)
        .ok()
        .filter(|_| (1.0..=LARGEST_RADIUS).contains(&square.radius));
    let plane =
        Plane::at(centre.ok_or_else(|| Problem::bad_request("give a position and a scene's radius"))?);
    let (site, snapshot) = (gateway.site()?, gateway.snapshot());
    let work = move || {
        let catalogue = cache.catalogue(&snapshot, &site.geodesy);
        let mut canvas = vec![[0; 4]; SIDE * SIDE];
        let faults: Vec<String> = catalogue
            .photos
            .iter()
            .filter_map(|photo| photo.paint(&mut canvas, plane, square.radius).err())
            .collect();
        let is_blank = canvas.iter().all(|pixel| pixel[3] == 0);
        if is_blank && !(faults.is_empty() && catalogue.findings.is_empty()) {
            let detail = "the imagery cannot be read; `zgate check` says why";
            return Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, "unusable-imagery", detail));
        }
        Ok(if is_blank { Vec::new() } else { canvas.into_flattened() })
    };
    gateway.bulk(work).await?
}
