//! `zgate accuracy report`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use toml::{Table, Value};

use super::{is_standard, refuse_to_overwrite, write_json, write_to};
use crate::accuracy::{Campaign, Report, Setting, render};
use crate::cli::{CommandResult, SOME_UNREADABLE, SiteArgs, note, note_guessed_text, open_site};
use crate::config::{Config, ConfigError};
use crate::formats::text;
use crate::geodesy::Geodesy;

#[derive(clap::Args)]
pub struct Args {
    /// The test calls: CSV, a workbook, a field-trial, GnssLogger or audit log, or - for standard input
    #[arg(required_unless_present = "campaign")]
    calls: Option<PathBuf>,
    /// A TOML file that names the logs, says how to read them, and describes the test
    #[arg(long, value_name = "FILE")]
    campaign: Option<PathBuf>,
    /// The fixes, if they are in a log of their own
    #[arg(long, value_name = "FILE")]
    fixes: Option<PathBuf>,
    /// The truth, if it is in a file of its own: surveyed points or a track
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// The one point that every call was placed from
    #[arg(
        long,
        value_name = "LAT,LON[,ALT]",
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "truth"
    )]
    truth_at: Vec<f64>,
    /// A model's errors, in a predictedError column, to compare with the measured ones
    #[arg(long, value_name = "FILE")]
    predicted: Option<PathBuf>,
    /// Set a key of the campaign file, as in calls.columns.latitude=Y or truth.clock=gps
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    site: Option<SiteArgs>,
    /// Print JSON instead of the summary
    #[arg(long)]
    json: bool,
    /// Write the metrics as CSV, one row for each group
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write each call's outcome and errors as CSV
    #[arg(long, value_name = "FILE")]
    per_call: Option<PathBuf>,
    /// Write the full report as one printable page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn run(args: Args) -> CommandResult {
    let outputs: Vec<&PathBuf> = [&args.csv, &args.per_call, &args.html].into_iter().flatten().collect();
    let printed = outputs.iter().filter(|path| is_standard(path)).count() + usize::from(args.json);
    if printed > 1 {
        return Err("only one form can go to standard output; give the others a file".into());
    }
    let campaign = args.campaign()?;
    refuse_to_overwrite(&[campaign.logs(), Vec::from_iter(args.campaign.clone())].concat(), &outputs)?;
    let config = args.site.as_ref().map(SiteArgs::load).transpose()?;
    let site = config.as_ref().map(open_site).transpose()?;
    let Config { feed, geodesy, base, .. } = config.unwrap_or_default();
    let geodesy = match &campaign.geodesy {
        Some(own) => Geodesy::open(own, &campaign.base)?,
        None => Geodesy::open(&geodesy, &base)?,
    };
    let report = Report::new(&campaign, &Setting { geodesy: &geodesy, feed: &feed, site: site.as_ref() })?;

    for row in &report.unreadable.listed {
        note(format_args!("{}, line {}: {}", text::one_line(&row.file), row.line, row.cause));
    }
    if let Some(path) = &args.csv {
        write_to(path, |out| render::write_metrics(&report, out))?;
    }
    if let Some(path) = &args.per_call {
        write_to(path, |out| render::write_calls(&report, out))?;
    }
    if let Some(path) = &args.html {
        write_to(path, |out| out.write_all(render::html(&report, site.as_ref()).as_bytes()))?;
    }
    if args.json {
        write_json(&report)?;
    } else if printed == 0 {
        write_to(Path::new("-"), |out| out.write_all(render::text(&report).as_bytes()))?;
    } else {
        report.findings().for_each(note);
    }
    Ok(if report.unreadable.count > 0 { SOME_UNREADABLE.into() } else { ExitCode::SUCCESS })
}

impl Args {
    /// The campaign file, if there is one, with the command line on top.
    fn campaign(&self) -> Result<Campaign, Box<dyn std::error::Error>> {
        let mut table = self.campaign.as_deref().map(read_campaign).transpose()?.unwrap_or_default();
        for setting in &self.set {
            table = with_setting(&table, setting).map_err(|cause| format!("--set {setting}: {cause}"))?;
        }
        let mut campaign: Campaign = table.try_into()?;
        campaign.base = self.campaign.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        let logs = [
            (&self.calls, &mut campaign.calls),
            (&self.fixes, &mut campaign.fixes),
            (&self.truth, &mut campaign.truth),
            (&self.predicted, &mut campaign.predicted),
        ];
        for (path, log) in logs.into_iter().filter_map(|(path, log)| Some((path.as_ref()?, log))) {
            if path.extension().is_some_and(|extension| extension == "toml") {
                return Err(
                    format!("a campaign file goes after --campaign: --campaign {}", path.display()).into()
                );
            }
            // These are relative to the working folder, not to the campaign file.
            let path = if is_standard(path) || self.campaign.is_none() {
                path.clone()
            } else {
                std::path::absolute(path)?
            };
            log.path = Some(path.to_string_lossy().into_owned());
        }
        if !self.truth_at.is_empty() {
            campaign.truth.position = Some(self.truth_at.clone());
        }
        Ok(campaign)
    }
}

fn read_campaign(path: &Path) -> Result<Table, ConfigError> {
    let bytes = std::fs::read(path)
        .map_err(|error| ConfigError(format!("cannot read {}: {error}", path.display())))?;
    note_guessed_text(path);
    let text = text::decode_lines(&bytes);
    // Read as a campaign first, since only then does an error know its line.
    toml::from_str::<Campaign>(&text)
        .and_then(|_| text.parse())
        .map_err(|error| ConfigError::in_toml(path, &text, &error))
}

/// The value is TOML where the key takes that, and otherwise plain text, which needs no quotes.
fn with_setting(table: &Table, setting: &str) -> Result<Table, String> {
    let (path, text) = setting.split_once('=').ok_or("write KEY=VALUE")?;
    let with = |value: Value| {
        let (mut changed, mut keys) = (table.clone(), path.trim().split('.'));
        let last = keys.next_back().unwrap_or_default();
        let section = keys.try_fold(&mut changed, |section, key| {
            section.entry(key).or_insert(Table::new().into()).as_table_mut()
        });
        section.ok_or("there is no such section")?.insert(last.into(), value);
        changed.clone().try_into::<Campaign>().map_err(|error| error.message().replace("field", "key"))?;
        Ok(changed)
    };
    text.parse().ok().and_then(|value| with(value).ok()).map_or_else(|| with(text.into()), Ok)
}
