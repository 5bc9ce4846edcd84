//! Any format to any other, as `zgate convert` does it.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use clap::ValueEnum;

use super::batch::Batch;
use super::openapi::{Message, choice};
use super::{Api, Problem};
use crate::formats::{Target, text};
use crate::location::{DisplayUnit, Format};

pub const WARNINGS_HEADER: HeaderName = HeaderName::from_static("zgate-warnings");
pub const UNREADABLE_HEADER: HeaderName = HeaderName::from_static("zgate-unreadable");

#[derive(Default, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Parameters {
    #[param(schema_with = input_formats)]
    from: Option<Format>,
    #[param(schema_with = output_formats)]
    to: Option<Format>,
    #[param(schema_with = units)]
    units: Option<DisplayUnit>,
}

fn input_formats() -> utoipa::openapi::Object {
    choice::<Format>("The body's format. By default it is detected.", |format| *format != Format::Geojson)
}

fn output_formats() -> utoipa::openapi::Object {
    choice::<Format>("The response's format. By default json.", |_| true)
}

fn units() -> utoipa::openapi::Object {
    choice::<DisplayUnit>("The unit of the height line on screens.", |_| true)
}

impl Parameters {
    fn parse(query: &str) -> Result<Self, Problem> {
        let mut parameters = Self::default();
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            match name.as_ref() {
                "from" => set(&mut parameters.from, &name, &value)?,
                "to" => set(&mut parameters.to, &name, &value)?,
                "units" => set(&mut parameters.units, &name, &value)?,
                _ => {
                    let name = text::quote(&name);
                    return Err(Problem::bad_request(format!(
                        "{name} is no parameter; use from, to or units"
                    )));
                }
            }
        }
        Ok(parameters)
    }
}

/// An empty value is as good as none.
fn set<T: ValueEnum>(parameter: &mut Option<T>, name: &str, value: &str) -> Result<(), Problem> {
    if value.is_empty() {
        return Ok(());
    }
    let value = T::from_str(value, true).map_err(|_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value);
        let known: Vec<_> = known.map(|known| known.get_name().to_owned()).collect();
        Problem::bad_request(format!(
            "{name} cannot be {}; use one of {}",
            text::quote(value),
            known.join(", ")
        ))
    })?;
    match parameter.replace(value) {
        Some(_) => Err(Problem::bad_request(format!("{name} is given twice; give it once"))),
        None => Ok(()),
    }
}

/// Convert locations between formats, adding height and floors
///
/// The request's `Content-Type` is ignored. PIDF-LO in and out gives the input with one insertion,
/// and a screen in and out gives the input with a height line.
#[utoipa::path(
    post, path = "/v1/convert", tag = "locations", params(Parameters),
    request_body(description = "One message, or many records.", content((Message = "application/octet-stream"))),
    responses(
        (status = 200, description = "The locations in the format asked for; json is one answer a line.",
            content(
                (String = "application/x-ndjson"), (String = "text/csv"), (Object = "application/geo+json"),
                (String = "application/xml"), (String = "text/plain"),
            ),
            headers(
                ("Zgate-Warnings" = String, description = "The codes of all warnings, separated by commas."),
                ("Zgate-Unreadable" = u32, description = "How many items could not be read."),
            )),
        (status = 400, description = "A parameter is wrong, or nothing in the body can be read."),
    )
)]
pub async fn convert(State(api): State<Arc<Api>>, request: Request) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    let body = api.read_body(body).await?;
    let Parameters { from, to, units } = Parameters::parse(head.uri.query().unwrap_or_default())?;
    let to = to.unwrap_or(Format::Json);
    let mut options = api.settings.load().formats.clone();
    options.ali.units = units.or(options.ali.units);
    let output = Batch { body, from, target: Target::Format(to), options }.run(api).await?;
    if output.answered == 0 {
        return Err(Problem::new(StatusCode::BAD_REQUEST, "no-location", "the body holds no location"));
    }
    let fixed = [
        (CONTENT_TYPE, media_type(to, &output.bytes, output.answered)),
        // The output repeats the input, which a browser must never run.
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CONTENT_SECURITY_POLICY, "sandbox"),
    ];
    let notes = [
        (WARNINGS_HEADER, Vec::from_iter(output.warnings).join(",")),
        (UNREADABLE_HEADER, output.unreadable.to_string()),
    ];
    Ok((fixed, notes, output.bytes).into_response())
}

fn media_type(format: Format, output: &[u8], answers: usize) -> &'static str {
    let is_xml = || text::decode(&output[..output.len().min(256)]).trim_start().starts_with('<');
    match format {
        Format::Json => "application/x-ndjson",
        Format::Csv => "text/csv; charset=utf-8",
        Format::Geojson => "application/geo+json",
        // It may be a HELD response, so `application/pidf+xml` could be untrue. Several
        // documents in a row are no XML at all.
        Format::Pidf if answers == 1 && is_xml() => "application/xml",
        _ => "text/plain",
    }
}
