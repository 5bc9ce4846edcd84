//! What holds when a fix goes on in the format that it came in.

use super::demo::{self, at_the_tower};
use super::outputs;
use crate::formats::ali::frame::{ETX, STX};
use crate::formats::pidf::PidfConfig;
use crate::formats::{self, Options};
use crate::location::{Fix, Format};

pub fn check(fix: &Fix, options: &Options) {
    let (format, input) = (fix.original.format, &fix.original.bytes);
    if !matches!(format, Format::Pidf | Format::Ali31 | Format::Ali21 | Format::Screen) {
        return;
    }
    let moved = at_the_tower(fix);
    let answer = demo::resolve(&moved);
    outputs::check_numbers(&answer);
    let options = &Options { pidf: PidfConfig { derived_first: input.len() % 2 == 1 }, ..options.clone() };
    let output = formats::encode(format, &moved, &answer, options).bytes;
    if output == *input {
        return;
    }
    let shown = || format!("{} became {}", input.escape_ascii(), output.escape_ascii());
    outputs::check_no_nan(&output, fix);
    assert!(is_kept(format, input, &output), "the original is not kept: {}", shown());
    if format == Format::Pidf && outputs::xml_fault(input).is_none() {
        outputs::parse_xml(&output);
    }

    let again = match formats::decode(format, output.clone().into(), options) {
        Ok(Some(again)) => again,
        other => panic!("the enriched record reads as {other:?}: {}", shown()),
    };
    assert_eq!(again.geodetic, fix.geodetic, "enriching moved the fix: {}", shown());
    let twice = formats::encode(format, &at_the_tower(&again), &answer, options).bytes;
    assert!(twice == output, "enriching twice changes it: {} and then {}", shown(), twice.escape_ascii());
}

/// Whether cutting out what we added gives the input, but for lengths and check bytes.
fn is_kept(format: Format, input: &[u8], output: &[u8]) -> bool {
    let without_digits =
        |bytes: &[u8]| -> Vec<u8> { bytes.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect() };
    match format {
        Format::Pidf if has_length_header(input) => {
            is_one_insertion(&without_digits(input), &without_digits(output))
        }
        Format::Screen => {
            let check = usize::from(matches!(input, [.., ETX, _]) && input.contains(&STX));
            let (input, output) = (&input[..input.len() - check], &output[..output.len() - check]);
            is_one_insertion(input, output) || fills_blanks(input, output)
        }
        Format::Ali21 => fills_blanks(input, output),
        _ => is_one_insertion(input, output),
    }
}

/// SIP's short name for `Content-Length` is `l`.
fn has_length_header(message: &[u8]) -> bool {
    let mut names = message.split(|byte| b"\r\n".contains(byte)).filter_map(|line| {
        line.split(|byte| *byte == b':').next().map(|name| name.trim_ascii().to_ascii_lowercase())
    });
    names.any(|name| name == b"l" || name.ends_with(b"content-length"))
}

fn is_one_insertion(input: &[u8], output: &[u8]) -> bool {
    let same = input.iter().zip(output).take_while(|(a, b)| a == b).count();
    output.len() > input.len() && output.ends_with(&input[same..])
}

fn fills_blanks(input: &[u8], output: &[u8]) -> bool {
    input.len() == output.len() && input.iter().zip(output).all(|(old, new)| old == new || *old == b' ')
}
