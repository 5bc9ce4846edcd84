//! `zgate simulate cpe`.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio_util::either::Either;

use super::calls::{DEMO_NUMBER, LinkArgs, ali_settings};
use super::ends::{self, SerialArgs};
use crate::cli::{CommandResult, SOME_UNREADABLE, tell};
use crate::formats::ali::frame::{self, ETX, STX};
use crate::formats::ali::link::{ACK, NAK, Wire};
use crate::formats::text;

#[derive(clap::Args)]
pub struct Args {
    /// The numbers to bid for, of 8 or 10 digits; repeat one for a rebid
    #[arg(value_name = "NUMBER", default_value = DEMO_NUMBER, value_parser = number)]
    numbers: Vec<String>,
    /// The gateway or the ALI host
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:8913", conflicts_with = "serial")]
    connect: String,
    #[command(flatten)]
    serial: SerialArgs,
    /// The call taker's position
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(..100))]
    position: u16,
    /// Also send each screen to this address as a CAD spill
    #[arg(long, value_name = "ADDRESS:PORT")]
    spill: Option<String>,
    /// How long to wait for each answer
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 15_000)]
    timeout_ms: u32,
    #[command(flatten)]
    link: LinkArgs,
}

fn number(text: &str) -> Result<String, &'static str> {
    let digits = text.replace(['-', '.', '(', ')', ' '], "");
    let is_number = matches!(digits.len(), 8 | 10) && digits.bytes().all(|byte| byte.is_ascii_digit());
    if is_number { Ok(digits) } else { Err("a number has 8 or 10 digits") }
}

/// Exits with 1 unless every bid gets a screen.
pub async fn run(args: Args) -> CommandResult {
    let (wire, options) = ali_settings(&args.link.load()?)?;
    let stream = match args.serial.open().await? {
        Some(port) => Either::Left(port),
        None => Either::Right(ends::connect(&args.connect).await?),
    };
    let mut cpe = Cpe::new(stream, wire, Duration::from_millis(args.timeout_ms.into()));
    let mut failed = timed("heartbeat", cpe.heartbeat()).await.is_none();
    for number in &args.numbers {
        let Some(frame) = timed(&format!("bid for {number}"), cpe.bid(number, args.position)).await else {
            failed = true;
            continue;
        };
        show(&frame, options.ali.layout.position_digits)?;
        failed |= !frame.get(1).is_some_and(|kind| cpe.wire.carries_screen(*kind));
        if let Some(address) = &args.spill {
            ends::connect(address)
                .await?
                .write_all(&[&frame[..], &[frame::check_byte(&frame)]].concat())
                .await?;
        }
    }
    Ok(if failed { ExitCode::from(SOME_UNREADABLE) } else { ExitCode::SUCCESS })
}

/// Says how one exchange went.
async fn timed<T>(what: &str, exchange: impl Future<Output = Result<T, Box<dyn Error>>>) -> Option<T> {
    let started = Instant::now();
    let result = exchange.await.inspect_err(|error| tell(format_args!("{what}: {error}"))).ok()?;
    tell(format_args!("{what}: answered in {:.1} ms", started.elapsed().as_secs_f64() * 1e3));
    Some(result)
}

/// Prints a frame's text for a terminal.
pub fn show(frame: &[u8], position_digits: usize) -> io::Result<()> {
    let screen = text::decode(frame.get(frame::text_range(frame, position_digits)).unwrap_or_default())
        .replace("\r\n", "\r");
    screen
        .split_terminator(['\r', '\n'])
        .try_for_each(|line| writeln!(io::stdout(), "{}", text::one_line(line).trim_end()))
}

pub struct Cpe<S> {
    stream: BufReader<S>,
    wire: Wire,
    patience: Duration,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Cpe<S> {
    pub fn new(stream: S, wire: Wire, patience: Duration) -> Self {
        Self { stream: BufReader::new(stream), wire, patience }
    }

    async fn heartbeat(&mut self) -> Result<(), Box<dyn Error>> {
        self.request(&self.wire.heartbeat()).await
    }

    /// The frame that answers a bid, from STX through ETX.
    pub async fn bid(&mut self, number: &str, position: u16) -> Result<Vec<u8>, Box<dyn Error>> {
        self.request(&self.wire.bid(number, position)).await?;
        loop {
            self.read_through(&[STX], "screen").await?;
            let frame = [vec![STX], self.read_through(&[ETX], "end to the screen").await?].concat();
            if self.wire.has_check_byte()
                && tokio::time::timeout(self.patience, self.stream.read_u8()).await??
                    != frame::check_byte(&frame)
            {
                return Err("the screen's check byte is wrong".into());
            }
            if frame.get(1).is_some_and(|kind| self.wire.answers_bid(*kind)) {
                return Ok(frame);
            }
        }
    }

    async fn request(&mut self, request: &[u8]) -> Result<(), Box<dyn Error>> {
        self.stream.write_all(request).await?;
        match self.read_through(&[ACK, NAK], "ACK").await?.last() {
            Some(&ACK) => Ok(()),
            _ => Err("refused with NAK; check the link's wire settings".into()),
        }
    }

    async fn read_through(&mut self, ends: &[u8], what: &str) -> Result<Vec<u8>, Box<dyn Error>> {
        let mut bytes = Vec::new();
        let read = async {
            while !bytes.last().is_some_and(|last| ends.contains(last)) && bytes.len() < 1 << 16 {
                bytes.push(self.stream.read_u8().await?);
            }
            io::Result::Ok(())
        };
        let hint = match tokio::time::timeout(self.patience, read).await {
            Ok(Ok(())) if bytes.len() < 1 << 16 => return Ok(bytes),
            Ok(Err(_)) => {
                "the link closed; if this is a gateway, check its upstream and its allow-list".into()
            }
            _ if bytes.is_empty() => "nothing came in time".into(),
            _ => format!("{} other bytes came; check the speed and the framing", bytes.len()),
        };
        Err(format!("no {what}: {hint}").into())
    }
}
