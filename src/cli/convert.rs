//! `zgate convert`: a file or standard input to standard output.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Read};
use std::path::PathBuf;
use std::process::ExitCode;

use super::{CommandResult, SOME_UNREADABLE, SiteArgs, note};
use crate::formats::json::Unreadable;
use crate::formats::table::TableError;
use crate::formats::{self, DecodeError, Reader, Target, Writer};
use crate::location::{DisplayUnit, Format};
use crate::resolve::{Conversion, Converted};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    site: SiteArgs,
    /// The input's format [default: detected]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    from: Option<Format>,
    /// The output's format
    #[arg(long, value_name = "FORMAT", ignore_case = true, default_value = "json")]
    to: Format,
    /// The screen layout: nena-sample or a layout file
    #[arg(long, value_name = "LAYOUT")]
    layout: Option<String>,
    /// The unit of the height line on screens
    #[arg(long, value_name = "UNIT")]
    units: Option<DisplayUnit>,
    /// The file to read [default: standard input]
    input: Option<PathBuf>,
}

pub fn run(args: Args) -> CommandResult {
    if args.from == Some(Format::Geojson) {
        return Err(formats::output_only().into());
    }
    let mut config = args.site.load()?;
    config.units = args.units.or(config.units);
    // A path on the command line is relative to where the command runs, not to the config.
    let layout =
        args.layout.map(|name| std::fs::canonicalize(&name).map_or(name, |path| path.display().to_string()));
    let options = config.format_options(layout.as_deref())?;
    let input: Box<dyn Read + Send> = match &args.input {
        Some(path) if path.as_os_str() != "-" => {
            Box::new(File::open(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?)
        }
        _ => Box::new(io::stdin()),
    };
    let site = super::open_site(&config)?;

    let target = Target::Format(args.to);
    let out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    let reader = match Reader::open(input, args.from, &options) {
        Ok(reader) => reader,
        Err(TableError::Io(error)) => return Err(format!("cannot read the input: {error}").into()),
        Err(TableError::Decode(error)) => return refuse_whole(error, Writer::begin(out, target)?, args.to),
    };
    let mut exit = ExitCode::SUCCESS;
    let conversion =
        Conversion { site: &site, feed: &config.feed, options: &options, target, parallel: true };
    conversion.run(reader, out, |converted| {
        report(converted, args.to);
        if converted.result.is_err() {
            exit = ExitCode::from(SOME_UNREADABLE);
        }
        Ok(())
    })?;
    Ok(exit)
}

/// For an input that cannot even be cut into records.
fn refuse_whole(error: DecodeError, mut writer: Writer<impl io::Write>, to: Format) -> CommandResult {
    note(&error);
    writer.item(&formats::encode_unreadable(to, &Unreadable { error, original: None }))?;
    writer.finish()?;
    Ok(ExitCode::from(SOME_UNREADABLE))
}

/// Says on standard error what the output has no place for.
fn report(converted: &Converted, to: Format) {
    let say = |message: &dyn Display| note(format_args!("line {}: {message}", converted.line));
    match &converted.result {
        Err(error) => say(error),
        Ok(Some(answer)) if !matches!(to, Format::Json | Format::Csv | Format::Geojson) => {
            answer.warnings.iter().for_each(|warning| say(warning));
        }
        Ok(_) => {}
    }
    converted.left_out.iter().for_each(|warning| say(warning));
}
