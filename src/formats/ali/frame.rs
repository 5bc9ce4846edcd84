//! The frame around a screen: STX, type, position, text, ETX, and on a CAD spill a check byte.

use std::ops::Range;

pub const STX: u8 = 0x02;
pub const ETX: u8 = 0x03;
/// The most characters of text that equipment takes.
pub const LONGEST_TEXT: usize = 511;
/// What a capture may hold after a frame that has no check byte: padding, ACK, NAK and end of file.
const BETWEEN_FRAMES: &[u8] = b" \t\r\n\x0c\0\x06\x15\x1a";

/// The check byte of a frame from its STX through its ETX.
pub fn check_byte(frame: &[u8]) -> u8 {
    frame.iter().skip(1).fold(0, |check, byte| check ^ byte)
}

/// Where the text lies in a frame, which may be unfinished.
pub fn text_range(frame: &[u8], position_digits: usize) -> Range<usize> {
    let end = memchr::memchr(ETX, frame).unwrap_or(frame.len());
    let position = frame.iter().skip(2).take(position_digits).take_while(|byte| byte.is_ascii_digit());
    (2 + position.count()).min(end)..end
}

/// The length of the frame that a capture starts with, with a check byte if it has one.
pub(super) fn length(capture: &[u8]) -> Option<usize> {
    let end = 1 + memchr::memchr2(STX, ETX, capture.get(1..)?)?;
    let (frame, after) = capture.split_at_checked(end + 1)?;
    if frame.ends_with(&[STX]) {
        return Some(end);
    }
    let has_check = match *after {
        [] | [STX] => return None,
        [STX, next, ..] => !next.is_ascii_alphanumeric(),
        [next, ..] => next == check_byte(frame) || !BETWEEN_FRAMES.contains(&next),
    };
    Some(frame.len() + usize::from(has_check))
}
