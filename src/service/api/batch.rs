//! A body that may hold many locations. One that holds only one is a live call, and waits for
//! no batch.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use axum::body::Bytes;
use axum::http::StatusCode;

use super::locate::DEADLINE;
use super::{Api, Problem};
use crate::formats::table::{TableError, is_workbook};
use crate::formats::{DecodeError, Options, Reader, Target};
use crate::location::Format;
use crate::resolve::{Conversion, Converted};
use crate::service::metrics::Verdict;
use crate::service::{Link, Pass};

pub struct Batch {
    pub body: Bytes,
    pub from: Option<Format>,
    pub target: Target,
    pub options: Options,
}

#[derive(Default)]
pub struct Output {
    pub bytes: Bytes,
    pub answered: usize,
    pub unreadable: usize,
    /// The code of every warning.
    pub warnings: BTreeSet<&'static str>,
    first_error: Option<DecodeError>,
}

impl Batch {
    /// Fails if there were items and none could be read.
    pub async fn run(self, api: Arc<Api>) -> Result<Output, Problem> {
        // A small workbook can unpack to more memory than the process that carries calls can spare.
        if is_workbook(&self.body) {
            let advice = "the API reads no workbook or archive; save it as CSV, or use `zgate convert`";
            return Err(DecodeError::unsupported(advice).into());
        }
        let (batch, link, started) = (Arc::new(self), Arc::clone(&api.link), Instant::now());
        let (counted, limit) = (Arc::clone(&batch), api.settings.load().max_batch);
        let items = link.read(started + DEADLINE, move || counted.count(limit)).await??;
        let convert = move || batch.convert(&api);
        if items > 1 {
            return link.gateway.bulk(convert).await?;
        }
        let output = link.read(started + DEADLINE, convert).await.inspect_err(|pass| link.pass(*pass));
        link.metrics.latency.observe(started.elapsed().as_secs_f64());
        output?
    }

    fn reader(&self) -> Result<Reader<'_>, Problem> {
        Reader::open(&self.body[..], self.from, &self.options).map_err(|error| match error {
            TableError::Decode(error) => error.into(),
            TableError::Io(error) => Problem::new(StatusCode::BAD_REQUEST, "malformed", error.to_string()),
        })
    }

    fn count(&self, limit: usize) -> Result<usize, Problem> {
        let items = self.reader()?.map_while(Result::ok).take(limit.saturating_add(1)).count();
        if items > limit {
            return Err(Problem::too_large(format!(
                "the batch is over the limit of {limit} items; send it in parts"
            )));
        }
        Ok(items)
    }

    fn convert(&self, api: &Api) -> Result<Output, Problem> {
        let (site, feed) = (api.gateway.site()?, api.link.feed());
        let conversion = Conversion {
            site: &site,
            feed: &feed,
            options: &self.options,
            target: self.target,
            parallel: false,
        };
        let (mut output, mut buffer) = (Output::default(), api.memory.buffer());
        let observe = |converted: &Converted| {
            output.note(converted, &api.link);
            Ok(())
        };
        conversion.run(self.reader()?, &mut buffer, observe).map_err(|error| match error.kind() {
            std::io::ErrorKind::OutOfMemory => Pass::OVERLOADED.into(),
            _ => Problem::new(StatusCode::BAD_REQUEST, "malformed", error.to_string()),
        })?;
        match output.first_error.take() {
            Some(error) if output.answered == 0 => Err(error.into()),
            _ => Ok(Output { bytes: Bytes::from_owner(buffer), ..output }),
        }
    }
}

impl Output {
    fn note(&mut self, converted: &Converted, link: &Link) {
        match &converted.result {
            Ok(Some(answer)) => {
                self.answered += 1;
                let warnings = answer.warnings.iter().chain(&converted.left_out);
                self.warnings.extend(warnings.map(|warning| warning.code.as_str()));
                link.record(Verdict::Answered(answer.outcome()), answer);
            }
            Ok(None) => {}
            Err(error) => {
                self.unreadable += 1;
                self.first_error.get_or_insert_with(|| error.clone());
                link.pass(error.into());
            }
        }
    }
}
