//! A numbered call, the paths that it can take, and what a peer may do to it.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use crate::common::legacy::{frame, screen_at, with_check};
use crate::common::project;
use crate::site::Place;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Path {
    HeldProxy,
    SipHook,
    AliLink,
    CadSpill,
    E2ToScreen,
    E2ToHeld,
}

/// The sender is the peer that has the location, and the receiver the one that wants it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// The position cannot be read.
    Garbled,
    /// The sender pauses in the middle.
    Stall,
    /// It pauses for longer than zgate holds anything back.
    Hang,
    /// It sends part, and goes on to the next message.
    Half,
    /// It sends part, and closes.
    Close,
    /// It sends part, and resets the connection.
    Reset,
    /// The receiver pauses in the middle of its request, and again before it reads.
    Slow,
    /// It sends all or part of its request, and resets the connection.
    Vanish,
}

impl Path {
    pub const ALL: [Self; 6] =
        [Self::HeldProxy, Self::SipHook, Self::AliLink, Self::CadSpill, Self::E2ToScreen, Self::E2ToHeld];

    pub fn faults(self) -> &'static [Fault] {
        use Fault::*;
        match self {
            Self::HeldProxy => &[Garbled, Stall, Slow, Hang, Close, Reset, Vanish],
            // Here the sender is the receiver.
            Self::SipHook => &[Garbled, Slow, Hang, Close, Vanish],
            _ => &[Garbled, Stall, Half, Slow, Hang, Close, Reset, Vanish],
        }
    }

    /// Whether zgate writes the output itself, with the MPC's position in it.
    pub fn is_composed(self) -> bool {
        matches!(self, Self::E2ToScreen | Self::E2ToHeld)
    }

    /// Whether several calls can be in flight on one connection.
    pub fn is_framed(self) -> bool {
        matches!(self, Self::AliLink | Self::CadSpill | Self::E2ToScreen)
    }
}

/// A path, on plain TCP or with mutual TLS on both sides of zgate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lane {
    pub path: Path,
    pub tls: bool,
}

impl Lane {
    pub fn all() -> impl Iterator<Item = Self> {
        Path::ALL.into_iter().flat_map(|path| [false, true].map(|tls| Self { path, tls }))
    }

    pub fn section(self) -> &'static str {
        match self.path {
            Path::HeldProxy => "held",
            Path::SipHook => "sip",
            Path::AliLink => "ali",
            Path::CadSpill => "spill",
            Path::E2ToScreen | Path::E2ToHeld => "e2",
        }
    }

    pub fn feed(self) -> String {
        format!("{}-{}", self.section(), if self.tls { "tls" } else { "tcp" })
    }
}

impl Fault {
    /// Whether the caller connects anew after it.
    pub fn ends_link(self) -> bool {
        matches!(self, Self::Hang | Self::Close | Self::Reset | Self::Vanish)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Call {
    pub number: u32,
    pub fault: Option<Fault>,
    /// Decides where the fault strikes.
    pub luck: usize,
}

static PIDF: LazyLock<String> = LazyLock::new(|| std::fs::read_to_string(project("dem/call.xml")).unwrap());

impl Call {
    pub fn sound(number: u32) -> Self {
        Self { number, fault: None, luck: 0 }
    }

    pub fn has(&self, fault: Fault) -> bool {
        self.fault == Some(fault)
    }

    pub fn phone(&self) -> String {
        format!("55{:08}", self.number)
    }

    /// The call's number in words that travel beside its position.
    pub fn tag(&self) -> String {
        format!("CALL{:08}", self.number)
    }

    /// A message in the two parts that the fault leaves. A pause often comes just before the last
    /// byte; a break leaves out at least two, so that no frame has its ETX.
    pub fn split<'a>(&self, message: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        message.split_at(match self.fault {
            Some(Fault::Stall | Fault::Hang) if self.luck.is_multiple_of(4) => message.len() - 1,
            _ => 1 + self.luck % message.len().saturating_sub(2).max(1),
        })
    }

    /// What the sender has for this call: the bytes that zgate relays, or else the E2 position in hex.
    pub fn message(&self, path: Path) -> Vec<u8> {
        let place = Place::of(self.number);
        let ([latitude, longitude], altitude) = (place.degrees(), place.altitude);
        let mut latitude = format!("{latitude:.6}");
        if self.has(Fault::Garbled) {
            latitude.replace_range(4..5, "#");
        }
        let pidf = || {
            let position = format!("{latitude} {longitude:.6} {altitude}");
            PIDF.replacen("30.00002 -140.00003 22.4", &position, 1).replacen("caller", &self.tag(), 1)
        };
        let screen = || {
            let position = [format!("{longitude:.6}"), format!("+0{latitude}"), format!("{altitude:+06}")];
            frame(&screen_at("WPH2", position.each_ref().map(String::as_str), &self.tag()))
        };
        match path {
            Path::HeldProxy => pidf().into(),
            Path::SipHook => format!(
                "--part\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n\
                 --part\r\nContent-Type: application/pidf+xml\r\nContent-ID: <here@example.com>\r\n\r\n\
                 {}\r\n--part--\r\n",
                pidf()
            )
            .into(),
            Path::AliLink => screen(),
            Path::CadSpill => with_check(screen()),
            _ if self.has(Fault::Garbled) => b"03ff".into(),
            _ => {
                let [north, east] = place.steps.map(|steps| steps & 0xff_ffff);
                format!("0382{north:06x}{east:06x}09{altitude:04x}035a").into()
            }
        }
    }

    /// The ALI bid of the call taker at `position`.
    pub fn bid(&self, position: usize) -> Vec<u8> {
        let digits = format!("{}{position:02}00", self.phone());
        let sum: u32 = digits.bytes().map(|digit| u32::from(digit - b'0')).sum();
        format!("{digits}{}\r", (8 - sum % 8) % 8).into()
    }
}

/// Tells a LIS or an MPC what to do to the calls that it will be asked for.
#[derive(Default)]
pub struct Script(Mutex<HashMap<u32, Call>>);

impl Script {
    pub fn cue(&self, call: &Call) {
        if !matches!(call.fault, None | Some(Fault::Slow | Fault::Vanish)) {
            self.0.lock().unwrap().insert(call.number, *call);
        }
    }

    /// A fault strikes once, so that a second try or a node's mate can answer. A garbled position stays so.
    pub fn take(&self, phone: &str) -> Call {
        let (number, mut calls) = (phone[2..].parse().unwrap(), self.0.lock().unwrap());
        match calls.get(&number) {
            Some(call) if call.has(Fault::Garbled) => *call,
            _ => calls.remove(&number).unwrap_or(Call::sound(number)),
        }
    }
}
