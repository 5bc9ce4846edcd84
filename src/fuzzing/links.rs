//! What arrives on an ALI link, a CAD spill or an E2 link.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::demo::{self, OPTIONS};
use super::fixes;
use crate::formats::ali::{Layout, link};
use crate::formats::e2::tcap::{self, Body, Package, Splitter};
use crate::formats::e2::{Query, Report, Wire};
use crate::formats::{self, Options};
use crate::location::Format;
use crate::service::legacy::{Event, Settings, Tap};

/// Each shipped layout, and one that writes over blanks.
pub static LAYOUTS: LazyLock<[String; 4]> = LazyLock::new(|| {
    let sample = include_str!("../../schemas/layouts/nena-sample.toml");
    [
        sample.into(),
        sample.replace("\"append\"", "\"overwrite\"\nline = 13\ncolumn = 1"),
        include_str!("../../schemas/layouts/labelled.toml").into(),
        include_str!("../../schemas/layouts/cad-spill.toml").into(),
    ]
});

/// Each layout without a check byte, and then with one.
static LINKS: LazyLock<Vec<(Settings, Options)>> = LazyLock::new(|| {
    let link = |layout: &String, check_byte| {
        let options = demo::with_layout(Layout::parse(layout.as_bytes()).unwrap());
        let mut wire = link::Wire::default();
        wire.check_byte = Some(check_byte);
        (Settings { options: options.ali.clone(), wire, hold: Duration::ZERO, both_ways: false }, options)
    };
    LAYOUTS.iter().flat_map(|layout| [link(layout, false), link(layout, true)]).collect()
});

/// The first byte chooses the link. The rest is read as bids, as a live stream and as a capture.
pub fn frames(input: &[u8]) -> bool {
    let Some((choice, stream)) = input.split_first() else { return false };
    let (settings, options) = &LINKS[usize::from(*choice) % LINKS.len()];
    let mut requests = link::Requests::default();
    let bids = stream.iter().filter_map(|byte| requests.push(*byte, &settings.wire));
    let has_bid = bids.filter(|request| matches!(request, link::Request::Bid(_))).count() > 0;

    let screens = tap(stream, 1 + stream.len() % 23, settings);
    let frames =
        |screens: &[(Vec<u8>, usize)]| screens.iter().map(|(frame, _)| frame.clone()).collect::<Vec<_>>();
    assert_eq!(frames(&screens), frames(&tap(stream, usize::MAX, settings)), "a split changes the frames");
    for (frame, sent) in screens.iter().take(2) {
        if let Ok(Some(fix)) = formats::decode(Format::Screen, frame.clone().into(), options) {
            let fix = demo::at_the_tower(&fix);
            let enriched = formats::encode(Format::Screen, &fix, &demo::resolve(&fix), options).bytes;
            assert!(enriched.starts_with(&frame[..*sent]), "bytes went on that the height line changes");
            let frames = tap(&enriched, usize::MAX, settings);
            assert!(frames.len() == 1 && frames[0].0 == enriched, "{} is no frame", enriched.escape_ascii());
        }
    }
    fixes::stream(Format::Screen, stream, options) || has_bid
}

/// The screens in a stream, and how much of each had gone on. Every byte must go on, once.
fn tap(stream: &[u8], piece: usize, settings: &Settings) -> Vec<(Vec<u8>, usize)> {
    let (mut tap, now) = (Tap::default(), Instant::now());
    let mut events: Vec<_> = stream.chunks(piece).flat_map(|piece| tap.push(piece, now, settings)).collect();
    events.extend(tap.finish());
    let (mut passed, mut screens) = (Vec::new(), Vec::new());
    for event in events {
        match event {
            Event::Send(bytes) => passed.extend(bytes),
            Event::Screen { frame, sent } => {
                passed.extend(&frame[sent..]);
                screens.push((frame, sent));
            }
            Event::Passed(_) => {}
        }
    }
    assert!(passed == stream, "the stream went on as {}", passed.escape_ascii());
    screens
}

pub fn tcap(stream: &[u8]) -> bool {
    let whole = packages(stream, usize::MAX);
    assert_eq!(whole, packages(stream, 1 + stream.len() % 23), "a split changes the packages");
    assert!(stream.starts_with(&whole.concat()));
    whole.iter().take(2).filter(|bytes| package(bytes)).count() > 0
}

fn packages(stream: &[u8], piece: usize) -> Vec<Bytes> {
    let (mut splitter, mut packages) = (Splitter::default(), Vec::new());
    for piece in stream.chunks(piece) {
        splitter.push(piece);
        packages.extend(std::iter::from_fn(|| splitter.next_package().ok().flatten()));
    }
    packages
}

fn package(bytes: &[u8]) -> bool {
    let (wire, records) = (&Wire::default(), &OPTIONS.ali.records);
    let Ok(Package { transaction, body }) = Package::parse(bytes) else { return false };
    match body {
        Body::Invoke { id, operation, parameters } => {
            let refusal = tcap::error(transaction, id, 1);
            assert_eq!(Package::parse(&refusal).unwrap().transaction, transaction);
            if let Some(query) = Query::decode(operation, &parameters, wire) {
                let written = query.encode(1, "zgate", wire);
                let Body::Invoke { operation, parameters, .. } = Package::parse(&written).unwrap().body
                else {
                    panic!("our query is no invoke");
                };
                assert_eq!(Query::decode(operation, &parameters, wire), Some(query));
            }
        }
        Body::Result(parameters) => {
            let (fix, _) = Report::decode(&parameters, wire).to_fix("5035550100", wire, records);
            fixes::follow(&fix, &OPTIONS);
            let written =
                tcap::result(transaction, &[1], &Report::of(&fix, wire, records).encode(&Query::Test, wire));
            assert!(matches!(Package::parse(&written).unwrap().body, Body::Result(_)));
        }
        Body::Refusal => {}
    }
    true
}
