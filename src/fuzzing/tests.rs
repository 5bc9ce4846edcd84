use std::io::Read;

use rand::prelude::*;

use super::*;
use crate::formats::{self, Reader};
use crate::location::{Feed, Format};
use crate::resolve::Conversion;

/// A target whose parser refuses most of its seeds would fuzz little but the refusal.
#[test]
fn every_target_reads_its_seeds_and_keeps_its_promises() {
    let data = crate::testing::shared("").unwrap_or_else(|| crate::testing::project("dem"));
    for target in TARGETS {
        let seeds = (target.seeds)(&data);
        let read = seeds.iter().filter(|seed| (target.check)(seed)).count();
        assert!(2 * read >= seeds.len().max(1), "{} reads {read} of its {} seeds", target.name, seeds.len());
    }
}

fn converted(format: Format, input: impl Read + Send) -> String {
    let (site, options, target) = (&*demo::SITE, &*demo::OPTIONS, formats::Target::Format(Format::Json));
    let (reader, mut output) = (Reader::open(input, Some(format), options).unwrap(), Vec::new());
    let conversion = Conversion { site, feed: &Feed::default(), options, target, parallel: false };
    conversion.run(reader, &mut output, |_| Ok(())).unwrap();
    String::from_utf8(output).unwrap()
}

#[test]
fn a_stream_split_anywhere_gives_the_same_bytes() {
    let first = |seeds: fn(&Path) -> Vec<Vec<u8>>| seeds(&crate::testing::project("dem")).swap_remove(0);
    let inputs = [
        (Format::Json, first(seeds::json)),
        (Format::Csv, first(seeds::tables)),
        (Format::Ali31, first(seeds::records)),
        (Format::Screen, seeds::bare_call_as(Format::Screen).repeat(2)),
    ];
    for (format, input) in inputs {
        let whole = converted(format, &input[..]);
        assert!(whole.contains("\"height\""), "{whole}");
        for (head, tail) in (0..input.len()).map(|at| input.split_at(at)) {
            assert_eq!(converted(format, head.chain(tail)), whole, "split after {}", head.escape_ascii());
        }
    }
}

/// Every read searches all that has come for the next screen's label.
#[test]
fn a_long_screen_that_trickles_in_is_read_by_its_labels_in_either_case() {
    let layout = "version = 1\n[fields]\nlatitude = { label = 'LAT:' }\nlongitude = { label = 'lon:' }\n";
    let filler = format!("{}\n", "x".repeat(40)).repeat(140);
    let mut screen = format!("{filler}lat:30.000020 LON:-140.000030\n");
    // This length makes the pieces one byte each.
    screen.push_str(&" ".repeat(23 - screen.len() % 23));
    assert!(fixes::layout_and_screens(&[layout.as_bytes(), &[fixes::DIVIDER], screen.as_bytes()].concat()));
}

#[test]
fn an_overlong_record_is_cut_alike_however_it_arrives_and_spares_the_next() {
    for format in [Format::Ali31, Format::Screen] {
        for length in [9_000, 27_000] {
            let junk = [vec![b'x'; length], b"\r\n".to_vec()].concat();
            let input = [junk, seeds::bare_call_as(format)].concat();
            let whole = converted(format, &input[..]);
            assert!(whole.contains("too-large") && whole.contains("\"height\""), "{format:?} {length}");
            for at in [8_192, 8_193, 8_300, 9_001, input.len() - 1] {
                let (head, tail) = input.split_at(at);
                assert!(converted(format, head.chain(tail)) == whole, "{format:?} {length}, split at {at}");
            }
        }
    }
}

/// A few seconds of blind fuzzing, the same each time. `ZGATE_FUZZ_CASES` makes it longer.
#[test]
fn damaged_seeds_break_no_promise() {
    let cases = std::env::var("ZGATE_FUZZ_CASES").map_or(100, |cases| cases.parse().unwrap());
    let mut broken = Vec::new();
    for target in TARGETS {
        let (seeds, mut random) =
            ((target.seeds)(&crate::testing::project("dem")), StdRng::seed_from_u64(911));
        for seed in seeds.iter().cycle().take(cases) {
            let input = damaged(seed, &mut random);
            if std::panic::catch_unwind(|| (target.check)(&input)).is_err() {
                broken.push(format!("{}: {}", target.name, input.escape_ascii()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

fn damaged(seed: &[u8], random: &mut StdRng) -> Vec<u8> {
    const WORDS: [&[u8]; 10] =
        [b"0", b"9", b"-", b"e99", b"999999999", b"\r", b"\n", b"\"", b"\x03", b"\xff"];
    let mut input = seed.to_vec();
    let [at, from] = [(); 2].map(|()| random.random_range(0..seed.len()));
    match random.random_range(0..5) {
        0 => input[at] = random.random(),
        1 => input[at] = seed[from],
        2 => drop(input.drain(at..seed.len().min(at + 1 + from % 8))),
        3 => drop(input.splice(at..at, seed[from..].iter().copied().take(1 + at % 40))),
        _ => drop(input.splice(at..at, WORDS[from % WORDS.len()].iter().copied())),
    }
    input
}
