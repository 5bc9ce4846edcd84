//! Structured logs on standard error. They hold no caller's number or position.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::spool::Spool;
use crate::config::{LogConfig, LogFormat, LogLevel};

const QUEUE_BYTES: usize = 1 << 20;

/// Lines are dropped, rather than calls delayed, when nothing reads standard error.
pub struct Log(Spool<Vec<u8>>);

impl Log {
    pub fn start(config: &LogConfig) -> Arc<Self> {
        let log = Arc::new(Self(Spool::start(QUEUE_BYTES, |line: Vec<u8>| {
            let _ = io::stderr().write_all(&line);
        })));
        let level = match config.level {
            LogLevel::Error => Level::ERROR,
            LogLevel::Warn => Level::WARN,
            LogLevel::Info => Level::INFO,
            LogLevel::Debug => Level::DEBUG,
        };
        let terminal = io::stderr().is_terminal();
        let lines = tracing_subscriber::fmt::layer().with_target(false).with_writer(Arc::clone(&log));
        let lines = match config.format.unwrap_or(if terminal { LogFormat::Text } else { LogFormat::Json }) {
            LogFormat::Json => lines.json().flatten_event(true).boxed(),
            LogFormat::Text => lines.with_ansi(terminal).boxed(),
        };
        // Libraries' own events may quote a request.
        let ours = Targets::new().with_target("zgate", level);
        let _ = tracing_subscriber::registry().with(lines).with(ours).try_init();
        // So may a panic's message.
        std::panic::set_hook(Box::new(|panic| {
            let at = panic.location().map(ToString::to_string);
            tracing::error!(at, "a bug caused a panic; please report it");
        }));
        log
    }

    pub fn flush(&self) {
        self.0.flush();
    }
}

impl Write for &Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.0.offer(line.to_vec(), line.len());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
