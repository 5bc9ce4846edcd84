//! Cutting JSON input into its objects without parsing them, so that a broken one costs only itself.

use std::io;

use bytes::Bytes;

use crate::formats::DecodeError;
use crate::formats::stream::{DOS_END, Stream, is_line_end};

/// The items of an array, of JSON Lines, or of objects that simply follow each other.
#[derive(Debug, Default)]
pub struct Items {
    in_array: bool,
}

impl Items {
    /// The next item, with the line that it starts on.
    pub fn next(&mut self, stream: &mut Stream) -> io::Result<Option<(u64, Result<Bytes, DecodeError>)>> {
        loop {
            let next =
                stream.skip_while(|byte| byte.is_ascii_whitespace() || matches!(byte, b',' | DOS_END))?;
            let line = stream.line();
            match next {
                None if std::mem::take(&mut self.in_array) => {
                    let cut_short =
                        DecodeError::malformed("the array has no closing ]; the input may be cut short");
                    return Ok(Some((line, Err(cut_short))));
                }
                None => return Ok(None),
                Some(b'[') if !self.in_array && opens_batch(stream)? => self.in_array = true,
                Some(b']') if self.in_array => self.in_array = false,
                Some(_) => {
                    return Ok(Some((line, stream.record(|bytes, _| item_length(bytes, self.in_array))?)));
                }
            }
            stream.take(1);
        }
    }
}

/// Whether the `[` that is next starts an array, and not a stray line such as `[INFO] done`.
fn opens_batch(stream: &mut Stream) -> io::Result<bool> {
    let rest = stream.peek(64)?[1..].trim_ascii_start();
    let is_literal = [&b"null"[..], b"true", b"false"].iter().any(|word| rest.starts_with(word));
    Ok(is_literal || !rest.first().is_some_and(u8::is_ascii_alphabetic))
}

/// Where the first item ends: at its closing bracket or, if it is broken, where the next begins.
fn item_length(bytes: &[u8], in_array: bool) -> Option<usize> {
    let (mut depth, mut in_string, mut escaped) = (0usize, false, false);
    let (mut previous, mut lines) = (0u8, 0usize);
    let is_object = bytes.first() == Some(&b'{');
    for (at, &byte) in bytes.iter().enumerate() {
        let until_here = || Some(bytes[..at].trim_ascii_end().len());
        if is_line_end(byte) && (in_string || depth == 0 || !(is_object || in_array)) {
            return until_here();
        }
        if in_string {
            in_string = escaped || byte != b'"';
            escaped = !escaped && byte == b'\\';
            continue;
        }
        match byte {
            b'"' => in_string = true,
            b'{' if at > 0 && is_object => {
                let starts_line = lines == 1 && is_line_end(bytes[at - 1]) && !in_array;
                if (depth == 1 && previous != b':') || starts_line {
                    return until_here();
                }
                depth += 1;
            }
            b'{' | b'[' => depth += 1,
            b'}' if depth == 1 && is_object => return Some(at + 1),
            b',' | b']' if depth == 0 && in_array => return until_here(),
            b'}' | b']' => depth = depth.saturating_sub(1),
            _ if is_line_end(byte) && !is_line_end(bytes[at - 1]) => lines += 1,
            _ => {}
        }
        if !byte.is_ascii_whitespace() {
            previous = byte;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn items(input: &str) -> Vec<String> {
        let (mut stream, mut items) = (Stream::new(input.as_bytes()), Items::default());
        let all = std::iter::from_fn(|| items.next(&mut stream).unwrap());
        all.map(|(_, item)| item.map_or("cut short".into(), |bytes| String::from_utf8(bytes.into()).unwrap()))
            .collect()
    }

    #[test]
    fn arrays_lines_and_pretty_objects_are_split() {
        assert_eq!(
            items(r#"[{"a":"}\""}, 7, [1,2], {"b":{"c":[{}]}}]"#),
            [r#"{"a":"}\""}"#, "7", "[1,2]", r#"{"b":{"c":[{}]}}"#]
        );
        assert_eq!(items("{\n \"a\": 1\n}\r\n{\"b\":2}{}"), ["{\n \"a\": 1\n}", "{\"b\":2}", "{}"]);
        assert_eq!(items(" [ ] "), [""; 0]);
    }

    #[test]
    fn a_broken_line_costs_only_itself() {
        for broken in
            [r#"{"a":"#, r#"{"a":1,"#, r#"{"a":"x"#, r#"{"a":[1"#, "{", "[INFO] done", "junk, {more", "}"]
        {
            assert_eq!(items(&format!("{{}}\n{broken}\n{{\"b\":2}}\n")), ["{}", broken, "{\"b\":2}"]);
        }
        assert_eq!(items("[{},\n{}"), ["{}", "{}", "cut short"]);
    }
}
