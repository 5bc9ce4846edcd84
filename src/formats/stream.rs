//! A window on an input, from which records are cut one at a time in bounded memory.

use std::io::{self, Read};

use bytes::{Buf, Bytes, BytesMut};

use super::{DecodeError, text};

/// The longest record: a line, a row, a JSON object or a PIDF-LO message.
pub const MAX_RECORD: usize = 1 << 20;
/// The mark that DOS and `copy a+b` put at the end of a file.
pub const DOS_END: u8 = 0x1a;
const MAX_CHUNK: usize = 256 << 10;

pub struct Stream<'a> {
    source: Box<dyn Read + Send + 'a>,
    pending: BytesMut,
    ended: bool,
    /// Of the first pending byte, from 1.
    line: u64,
    after_cr: bool,
    /// Grows with each read, so that a short input costs little.
    chunk: usize,
}

impl<'a> Stream<'a> {
    pub fn new(source: impl Read + Send + 'a) -> Self {
        Self {
            source: Box::new(source),
            pending: BytesMut::new(),
            ended: false,
            line: 1,
            after_cr: false,
            chunk: 2048,
        }
    }

    /// The same input with no byte-order mark, and in UTF-8 if it was in UTF-16.
    pub fn into_text(mut self) -> io::Result<Self> {
        let Some((encoding, mark)) = text::marked_encoding(self.peek(4)?) else { return Ok(self) };
        self.pending.advance(mark);
        if encoding == encoding_rs::UTF_8 {
            return Ok(self);
        }
        let rest = self.pending.reader().chain(self.source);
        Ok(Self::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(rest)))
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether all that the sender has sent so far has been taken.
    pub fn is_drained(&self) -> bool {
        self.pending.len() <= 64 && self.pending.iter().all(u8::is_ascii_whitespace)
    }

    /// Reads what the source has ready. False at its end.
    pub fn fill(&mut self) -> io::Result<bool> {
        let length = self.pending.len();
        while !self.ended && self.pending.len() == length {
            self.pending.resize(length + self.chunk, 0);
            let read = self.source.read(&mut self.pending[length..]);
            self.pending.truncate(length + read.as_ref().map_or(0, |count| *count));
            self.chunk = MAX_CHUNK.min(self.chunk * 2);
            match read {
                Ok(count) => self.ended = count == 0,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(!self.ended)
    }

    /// At least `length` bytes, unless the input ends first.
    pub fn peek(&mut self, length: usize) -> io::Result<&[u8]> {
        while self.pending.len() < length && self.fill()? {}
        Ok(&self.pending)
    }

    pub fn take(&mut self, length: usize) -> Bytes {
        let taken = self.pending.split_to(length.min(self.pending.len())).freeze();
        for at in memchr::memchr2_iter(b'\n', b'\r', &taken) {
            let after_cr = if at == 0 { self.after_cr } else { taken[at - 1] == b'\r' };
            self.line += u64::from(!(after_cr && taken[at] == b'\n'));
        }
        self.after_cr = taken.last().map_or(self.after_cr, |byte| *byte == b'\r');
        taken
    }

    /// Drops bytes while `unwanted` holds, and gives the next one.
    pub fn skip_while(&mut self, unwanted: impl Fn(u8) -> bool) -> io::Result<Option<u8>> {
        loop {
            let length = self.pending.iter().take_while(|byte| unwanted(**byte)).count();
            if length > 0 {
                self.take(length);
            }
            if !self.pending.is_empty() || !self.fill()? {
                return Ok(self.pending.first().copied());
            }
        }
    }

    /// Cuts the next record. `measure` sees the pending bytes and whether the input has ended, and
    /// gives the record's length, or `None` to have more bytes or, at the end, all that is left.
    /// A record that is too long is dropped, to the end of its line.
    pub fn record(
        &mut self,
        mut measure: impl FnMut(&[u8], bool) -> Option<usize>,
    ) -> io::Result<Result<Bytes, DecodeError>> {
        loop {
            match measure(&self.pending, self.ended).or(self.ended.then_some(self.pending.len())) {
                Some(length) if length <= MAX_RECORD => return Ok(Ok(self.take(length.max(1)))),
                None if self.pending.len() <= MAX_RECORD => self.fill()?,
                _ => break,
            };
        }
        self.take(MAX_RECORD);
        self.skip_while(|byte| !is_line_end(byte))?;
        Ok(Err(DecodeError::too_large("a record is longer than the limit of 1 MiB; check the format")))
    }
}

pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The length of the first line, without its end.
pub fn line_length(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}
