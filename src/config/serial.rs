//! A serial port's settings.

use std::fmt;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Deserialize;
use tokio_serial::{DataBits, Parity, StopBits};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SerialConfig {
    pub path: PathBuf,
    #[serde(default = "usual_baud")]
    pub baud: NonZeroU32,
    #[serde(default)]
    pub framing: Framing,
    /// RTS/CTS flow control.
    #[serde(default)]
    pub handshake: bool,
}

pub fn usual_baud() -> NonZeroU32 {
    const { NonZeroU32::new(1200).unwrap() }
}

/// Data bits, parity and stop bits, as in "8N1" or "7E1".
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Framing(pub DataBits, pub Parity, pub StopBits);

impl Default for Framing {
    fn default() -> Self {
        Self(DataBits::Eight, Parity::None, StopBits::One)
    }
}

impl FromStr for Framing {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let [data @ (b'7' | b'8'), parity @ (b'N' | b'E' | b'O'), stop @ (b'1' | b'2')] =
            *text.to_ascii_uppercase().as_bytes()
        else {
            return Err("framing is 7 or 8 data bits, N, E or O parity, and 1 or 2 stop bits, as in \"8N1\"");
        };
        let parity = match parity {
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => Parity::None,
        };
        Ok(Self(
            if data == b'7' { DataBits::Seven } else { DataBits::Eight },
            parity,
            if stop == b'1' { StopBits::One } else { StopBits::Two },
        ))
    }
}

impl TryFrom<String> for Framing {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

/// All the settings, so that a reload can tell when one has changed.
impl fmt::Display for SerialConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "serial {:?}", (&self.path, self.baud, self.framing, self.handshake))
    }
}
