//! The characters on an ALI link: bids one way, and frames the other.

use serde::Deserialize;

use super::frame::{self, ETX, STX};

pub const ACK: u8 = 0x06;
pub const NAK: u8 = 0x15;
const CR: u8 = b'\r';
/// Longer than any request.
const LONGEST_LINE: usize = 32;

/// Every value of the link's protocol that was recalled, not read in a standard.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Wire {
    /// The frame types that carry a screen. The first is the one written.
    data_types: String,
    no_record_type: char,
    /// A check byte follows ETX. By default, on a CAD spill only.
    pub check_byte: Option<bool>,
    heartbeat: String,
    position_digits: u8,
    trunk_digits: u8,
    /// A bid's digits sum to a multiple of this; 0 for bids with no check digit.
    check_modulus: u8,
}

impl Default for Wire {
    fn default() -> Self {
        Self {
            data_types: "21".into(),
            no_record_type: '9',
            check_byte: None,
            heartbeat: "H".into(),
            position_digits: 2,
            trunk_digits: 2,
            check_modulus: 8,
        }
    }
}

/// A request for a call's location.
#[derive(Debug, Clone, PartialEq)]
pub struct Bid {
    /// 8 or 10 digits.
    pub number: String,
    /// The call taker's position, which the answer repeats.
    pub position: String,
}

#[derive(Debug, PartialEq)]
pub enum Request {
    Bid(Bid),
    Heartbeat,
    Garbled,
}

impl Wire {
    pub fn validate(&self) -> Result<(), &'static str> {
        let is_text = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic());
        if !is_text(&self.data_types) || !is_text(&self.heartbeat) || !self.no_record_type.is_ascii_graphic()
        {
            return Err("data_types, no_record_type and heartbeat must be printable ASCII");
        }
        if self.check_modulus > 10 || self.position_digits.max(self.trunk_digits) > 4 {
            return Err("check_modulus is at most 10, and position_digits and trunk_digits at most 4");
        }
        Ok(())
    }

    pub fn carries_screen(&self, frame_type: u8) -> bool {
        self.data_types.as_bytes().contains(&frame_type)
    }

    /// A broadcast does not.
    pub fn answers_bid(&self, frame_type: u8) -> bool {
        self.carries_screen(frame_type) || char::from(frame_type) == self.no_record_type
    }

    pub fn has_check_byte(&self) -> bool {
        self.check_byte == Some(true)
    }

    pub fn heartbeat(&self) -> Vec<u8> {
        [self.heartbeat.as_bytes(), &[CR]].concat()
    }

    /// A bid as call-handling equipment sends it, from trunk 0.
    pub fn bid(&self, number: &str, position: u16) -> Vec<u8> {
        let (width, trunk) = (self.position_digits.into(), "0".repeat(self.trunk_digits.into()));
        let mut bid = format!("{number}{position:0width$}{trunk}").into_bytes();
        let modulus = u32::from(self.check_modulus);
        bid.extend(
            digit_sum(&bid).checked_rem(modulus).map(|over| b'0' + ((modulus - over) % modulus) as u8),
        );
        bid.push(CR);
        bid
    }

    /// The frame that answers a bid with a screen, or says that there is none.
    pub fn answer(&self, bid: &Bid, screen: Option<&[u8]>) -> Vec<u8> {
        let no_record = format!("{} NO RECORD FOUND", bid.number);
        let (kind, text) = match screen.zip(self.data_types.bytes().next()) {
            Some((screen, kind)) => (kind, screen),
            None => (self.no_record_type as u8, no_record.as_bytes()),
        };
        let mut answer = [&[STX, kind], bid.position.as_bytes(), text, &[ETX]].concat();
        if self.has_check_byte() {
            answer.push(frame::check_byte(&answer));
        }
        answer
    }

    fn request(&self, line: &[u8]) -> Request {
        if line == self.heartbeat.as_bytes() {
            return Request::Heartbeat;
        }
        let bid =
            std::str::from_utf8(line).ok().filter(|_| line.iter().all(u8::is_ascii_digit)).and_then(|line| {
                let after_number = usize::from(self.position_digits)
                    + usize::from(self.trunk_digits)
                    + usize::from(self.check_modulus > 0);
                let (number, rest) = line.split_at_checked(line.len().checked_sub(after_number)?)?;
                Some(Bid { number: number.into(), position: rest.get(..self.position_digits.into())?.into() })
            });
        let sums = digit_sum(line).checked_rem(self.check_modulus.into()).is_none_or(|over| over == 0);
        bid.filter(|bid| sums && matches!(bid.number.len(), 8 | 10)).map_or(Request::Garbled, Request::Bid)
    }
}

fn digit_sum(digits: &[u8]) -> u32 {
    digits.iter().map(|digit| u32::from(digit & 0x0f)).sum()
}

/// Cuts what call-handling equipment sends into requests.
#[derive(Debug, Default)]
pub struct Requests {
    line: Vec<u8>,
}

impl Requests {
    pub fn push(&mut self, byte: u8, wire: &Wire) -> Option<Request> {
        match byte {
            CR if !self.line.is_empty() => return Some(wire.request(&std::mem::take(&mut self.line))),
            // Line feeds, padding, and the equipment's own ACKs.
            ..b' ' => {}
            _ if self.line.len() < LONGEST_LINE => self.line.push(byte),
            _ => {}
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_digit_makes_the_sum_a_multiple_of_eight() {
        // 5+0+3+5+5+5+0+1+0+0 + 0+7 + 0+0 = 31
        assert_eq!(Wire::default().bid("5035550100", 7), b"503555010007001\r");
    }

    #[test]
    fn requests_are_told_apart_and_garbage_costs_one_line() {
        let (wire, mut requests) = (Wire::default(), Requests::default());
        let sent = [&b"H\r\n503555010007002\r"[..], &[b'7'; 999], b"\r\x060555010007001\r"].concat();
        let read: Vec<_> = sent.iter().filter_map(|byte| requests.push(*byte, &wire)).collect();
        let bid = Request::Bid(Bid { number: "05550100".into(), position: "07".into() });
        assert_eq!(read, [Request::Heartbeat, Request::Garbled, Request::Garbled, bid]);
    }
}
