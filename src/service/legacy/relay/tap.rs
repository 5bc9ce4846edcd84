//! The state machine that watches a stream for screens. Bytes and the time go in; out come the
//! bytes to pass on and the frames to enrich, in order.

use std::time::Instant;

use super::settings::Settings;
use crate::formats::ali::frame::{self, ETX, LONGEST_TEXT, STX};
use crate::formats::ali::link::{ACK, NAK};
use crate::formats::ali::screen;
use crate::service::Pass;

pub const UNFINISHED: Pass = Pass("unfinished-frame");
const BAD_CHECK: Pass = Pass("bad-check-byte");
pub const REASONS: [Pass; 2] = [UNFINISHED, BAD_CHECK];

#[derive(Debug, PartialEq)]
pub enum Event {
    Send(Vec<u8>),
    /// A whole frame, of which the first `sent` bytes have been passed on.
    Screen {
        frame: Vec<u8>,
        sent: usize,
    },
    /// A frame has gone on as it came.
    Passed(Pass),
}

#[derive(Debug, Default, Clone, Copy, PartialEq)]
enum State {
    #[default]
    Between,
    Screen,
    ScreenCheck,
    /// In a frame that is no screen of ours. It is followed only so that its check byte is not
    /// taken for an STX.
    Other,
    OtherCheck,
}

#[derive(Debug, Default)]
pub struct Tap {
    state: State,
    frame: Vec<u8>,
    sent: usize,
    deadline: Option<Instant>,
    events: Vec<Event>,
}

impl Tap {
    pub fn push(&mut self, bytes: &[u8], now: Instant, settings: &Settings) -> Vec<Event> {
        for byte in bytes {
            self.step(*byte, settings);
        }
        self.release(self.first_held(settings));
        self.deadline = (self.sent < self.frame.len()).then(|| now + settings.hold);
        std::mem::take(&mut self.events)
    }

    /// When to call [`Self::flush`], if no more bytes come.
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Passes on what was held back.
    pub fn flush(&mut self) -> Vec<Event> {
        self.release(self.frame.len());
        self.deadline = None;
        std::mem::take(&mut self.events)
    }

    /// The stream has ended.
    pub fn finish(&mut self) -> Vec<Event> {
        self.give_up(UNFINISHED);
        self.flush()
    }

    fn step(&mut self, byte: u8, settings: &Settings) {
        let has_check = settings.wire.has_check_byte();
        self.state = match (self.state, byte) {
            (State::OtherCheck, _) => self.pass(byte, State::Between),
            (State::ScreenCheck, _) if byte == frame::check_byte(&self.frame) => self.complete(byte),
            (State::ScreenCheck, _) => {
                self.give_up(BAD_CHECK);
                self.pass(byte, State::Between)
            }
            (_, STX) => {
                self.give_up(UNFINISHED);
                self.keep(byte, State::Screen)
            }
            (State::Other, ETX) if has_check => self.pass(byte, State::OtherCheck),
            (State::Other, ETX) | (State::Between, _) => self.pass(byte, State::Between),
            (State::Other, _) => self.pass(byte, State::Other),
            (State::Screen, _) if self.frame.len() == 1 && !settings.wire.carries_screen(byte) => {
                self.give_up(UNFINISHED);
                self.pass(byte, State::Other)
            }
            (State::Screen, ETX) if has_check => self.keep(byte, State::ScreenCheck),
            (State::Screen, ETX) => self.complete(byte),
            // The host has gone on to the next request.
            (State::Screen, ACK | NAK) => {
                self.give_up(UNFINISHED);
                self.pass(byte, State::Between)
            }
            (State::Screen, _)
                if self.frame.len() >= 2 + settings.options.layout.position_digits + LONGEST_TEXT =>
            {
                self.give_up(Pass::TOO_LARGE);
                self.pass(byte, State::Other)
            }
            (State::Screen, _) => self.keep(byte, State::Screen),
        };
    }

    fn keep(&mut self, byte: u8, next: State) -> State {
        self.frame.push(byte);
        next
    }

    fn pass(&mut self, byte: u8, next: State) -> State {
        send(&mut self.events, &[byte]);
        next
    }

    fn complete(&mut self, last: u8) -> State {
        self.frame.push(last);
        self.events.push(Event::Screen {
            frame: std::mem::take(&mut self.frame),
            sent: std::mem::take(&mut self.sent),
        });
        State::Between
    }

    /// Passes the frame in hand on as it is. An STX alone is not yet a screen to count.
    fn give_up(&mut self, reason: Pass) {
        self.release(self.frame.len());
        self.events.extend((self.frame.len() > 1).then_some(Event::Passed(reason)));
        (self.frame, self.sent) = (Vec::new(), 0);
    }

    /// Where the height line may yet go: over blank columns, or else just before ETX.
    fn first_held(&self, settings: &Settings) -> usize {
        let text_end = self.frame.len() - usize::from(self.state == State::ScreenCheck);
        screen::first_change(&self.frame, &settings.options.layout).unwrap_or(text_end)
    }

    fn release(&mut self, end: usize) {
        if let Some(bytes) = self.frame.get(self.sent..end).filter(|bytes| !bytes.is_empty()) {
            send(&mut self.events, bytes);
            self.sent = end;
        }
    }
}

fn send(events: &mut Vec<Event>, bytes: &[u8]) {
    match events.last_mut() {
        Some(Event::Send(earlier)) => earlier.extend(bytes),
        _ => events.push(Event::Send(bytes.to_vec())),
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use proptest::prelude::*;

    use super::*;
    use crate::formats::ali::{AliOptions, Layout, RecordsConfig};

    fn settings(check_byte: bool, mode: &str) -> Settings {
        let fields = "latitude.label = 'Y='\nlongitude.label = 'X='\naltitude.label = 'Z='";
        let layout =
            Layout::parse(format!("[fields]\n{fields}\n[height]\nmode = '{mode}'").as_bytes()).unwrap();
        Settings {
            options: AliOptions { layout: layout.into(), records: RecordsConfig::default(), units: None },
            wire: toml::from_str(&format!("check_byte = {check_byte}")).unwrap(),
            hold: Duration::from_millis(500),
            both_ways: false,
        }
    }

    /// The bytes that go on if nothing is enriched, and the frames and reasons on the way.
    fn run<'a>(
        pieces: impl IntoIterator<Item = &'a [u8]>,
        settings: &Settings,
    ) -> (Vec<u8>, Vec<Result<Vec<u8>, Pass>>) {
        let (mut tap, mut bytes, mut frames) = (Tap::default(), Vec::<u8>::new(), Vec::new());
        let mut events: Vec<_> =
            pieces.into_iter().flat_map(|piece| tap.push(piece, Instant::now(), settings)).collect();
        events.extend(tap.finish());
        for event in events {
            match event {
                Event::Send(sent) => bytes.extend(sent),
                Event::Screen { frame, sent } => {
                    bytes.extend(&frame[sent..]);
                    frames.push(Ok(frame));
                }
                Event::Passed(reason) => frames.push(Err(reason)),
            }
        }
        (bytes, frames)
    }

    fn framed(inside: &[u8]) -> Vec<u8> {
        [&[STX], inside, &[ETX, inside.iter().fold(ETX, |check, byte| check ^ byte)]].concat()
    }

    fn stream() -> impl Strategy<Value = Vec<u8>> {
        let part = prop_oneof![
            "[129EH]01(X=1|Z=5|  |\r|[a-c])*".prop_map(|inside| framed(inside.as_bytes())),
            proptest::collection::vec(prop_oneof![0..8u8, b'0'..b'4', any::<u8>()], 0..9),
            (505..520usize).prop_map(|length| framed(&vec![b'1'; length])),
        ];
        proptest::collection::vec(part, 0..8).prop_map(|parts| parts.concat())
    }

    proptest! {
        #[test]
        fn a_stream_split_anywhere_gives_the_same_bytes_and_frames(
            stream in stream(),
            piece in 1..40usize,
            check_byte: bool,
            mode in "append|overwrite",
        ) {
            let settings = settings(check_byte, &mode);
            let split = run(stream.chunks(piece), &settings);
            prop_assert_eq!(&split.0, &stream);
            prop_assert_eq!(split, run([&stream[..]], &settings));
        }
    }

    #[test]
    fn any_check_byte_leaves_the_framing_whole() {
        let screen = framed(b"201text");
        for last in (0..=255).filter(|byte| ![STX, ETX, ACK, NAK].contains(byte)) {
            let (erase, first) = (framed(&[b'E', b'1', last]), framed(&[b'2', b'0', last]));
            let (_, frames) = run([&erase[..], &first, &screen], &settings(true, "append"));
            assert_eq!(frames, [Ok(first), Ok(screen.clone())]);
        }
    }

    #[test]
    fn only_what_may_change_is_held_and_only_until_the_deadline() {
        let now = Instant::now();
        for (mode, at_once, held) in
            [("append", &b"\x02201Z=5   \r"[..], &b"\x03"[..]), ("overwrite", b"\x02201Z=5", b"   \r\x03")]
        {
            let mut tap = Tap::default();
            assert_eq!(
                tap.push(b"\x02201Z=5   \r\x03", now, &settings(true, mode)),
                [Event::Send(at_once.into())]
            );
            assert_eq!(tap.deadline(), Some(now + Duration::from_millis(500)));
            assert_eq!(tap.flush(), [Event::Send(held.into())]);
            assert_eq!(tap.deadline(), None);
        }
    }
}
