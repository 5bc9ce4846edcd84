//! All that the page shows of one message.

use std::sync::Arc;

use axum::Json;
use axum::extract::rejection::BytesRejection;
use axum::extract::{Query, State};
use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::scene::Scene;
use crate::config::Config;
use crate::formats::{self, Options, Reader, plain, text};
use crate::location::{Answer, DisplayUnit, Fix, Format};
use crate::resolve::{Site, without_site};
use crate::service::Gateway;
use crate::service::api::Problem;

#[derive(Deserialize)]
pub struct Parameters {
    units: DisplayUnit,
}

#[derive(Serialize)]
pub struct Explanation {
    answer: Answer,
    /// The text held more than one record, and only the first is shown.
    more: bool,
    words: String,
    screen: Output,
    ali31: Output,
    pidf: String,
    scene: Option<Scene>,
}

/// An encoding with what zgate derives and without, so that the page can mark the difference.
#[derive(Serialize)]
struct Output {
    with: String,
    without: String,
}

pub async fn explain(
    State(gateway): State<Arc<Gateway>>,
    Query(Parameters { units }): Query<Parameters>,
    message: Result<Bytes, BytesRejection>,
) -> Result<Json<Explanation>, Problem> {
    let message =
        message.map_err(|_| Problem::too_large("the page takes one message of at most 1 MiB".into()))?;
    let (site, snapshot) = (gateway.site()?, gateway.snapshot());
    gateway.bulk(move || Explanation::new(&message, units, &site, &snapshot.config)).await?.map(Json)
}

impl Explanation {
    fn new(message: &[u8], units: DisplayUnit, site: &Site, config: &Config) -> Result<Self, Problem> {
        let mut options = format_options(config)?;
        options.ali.units = Some(units);
        let (fix, more) = first_fix(message, &options)?;
        let (answer, bare) = (site.resolve(&fix, &config.feed), without_site(&fix, &config.feed));
        let encode = |format, answer| {
            text::decode(&formats::encode(format, &fix, answer, &options).bytes).into_owned()
        };
        let output = |format| Output {
            with: encode(format, &answer),
            without: if format == fix.original.format {
                text::decode(&fix.original.bytes).into_owned()
            } else {
                encode(format, &bare)
            },
        };
        Ok(Self {
            more,
            words: plain::describe(&answer, units),
            screen: output(Format::Screen),
            ali31: output(Format::Ali31),
            pidf: encode(Format::Pidf, &answer),
            scene: Scene::around(&answer, site),
            answer,
        })
    }
}

/// This reads the layout's file.
pub fn format_options(config: &Config) -> Result<Options, Problem> {
    config
        .format_options(None)
        .map_err(|error| Problem::new(hyper::StatusCode::SERVICE_UNAVAILABLE, "no-data", error.0))
}

fn first_fix(message: &[u8], options: &Options) -> Result<(Fix, bool), Problem> {
    let reader =
        Reader::open(message, None, options).map_err(|error| Problem::bad_request(error.to_string()))?;
    let mut fixes = reader.map_while(Result::ok).filter_map(|record| record.decode(options).transpose());
    let first = fixes.next().ok_or_else(|| Problem::bad_request("the text holds no location"))?;
    Ok((first.map_err(|unreadable| unreadable.error)?, fixes.next().is_some()))
}
