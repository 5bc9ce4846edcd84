//! What became of a call, judged from the bytes that its receiver got.

use memchr::memmem;

use crate::call::{Call, Fault, Path};
use crate::common::legacy::with_check;
use crate::http::resets_before_answering;
use crate::site::{Place, number_at};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// Whole, and with the right height.
    Enriched,
    /// Whole, and with no height.
    Passed,
    /// Its sender broke off, and what it had sent arrived.
    CutShort,
    /// Its receiver had gone.
    Abandoned,
    Lost,
    Altered,
    /// The receiver got another call's location.
    Crossed,
    WrongHeight,
}

pub fn judge(path: Path, call: &Call, received: &[u8]) -> Fate {
    if call.has(Fault::Vanish) {
        return Fate::Abandoned;
    }
    let sent = call.message(path);
    let mut numbers =
        positions(received).filter_map(|[latitude, longitude, _]| number_at([latitude, longitude]));
    if numbers.any(|number| number != call.number) {
        Fate::Crossed
    } else if path.is_composed() {
        judge_composed(path, call, &sent, received)
    } else {
        judge_relayed(path, call, &sent, received)
    }
}

fn judge_relayed(path: Path, call: &Call, sent: &[u8], received: &[u8]) -> Fate {
    let (part, _) = call.split(sent);
    match call.fault {
        Some(Fault::Half | Fault::Close) if received == part => Fate::CutShort,
        Some(Fault::Reset) if path == Path::HeldProxy && resets_before_answering(call) => {
            judge_relayed(path, &Call::sound(call.number), sent, received)
        }
        // A reset may overtake bytes that zgate has not yet read.
        Some(Fault::Reset) if part.starts_with(received) => Fate::CutShort,
        _ if received == sent => Fate::Passed,
        _ if sent.starts_with(received) => Fate::Lost,
        _ => match insertion(path, sent, received) {
            Some(added) if positions(added).all(|position| is_of(call, position)) => {
                judge_height(call, added).unwrap_or(Fate::Altered)
            }
            _ => Fate::Altered,
        },
    }
}

/// What `received` has that `sent` has not, if that is all that differs and it is zgate's own.
fn insertion<'a>(path: Path, sent: &[u8], received: &'a [u8]) -> Option<&'a [u8]> {
    match path {
        Path::AliLink => {
            let (text, end) = sent.split_at(sent.len() - 1);
            let line = received.strip_prefix(text)?.strip_suffix(end)?.strip_suffix(b"\r")?;
            (line.starts_with(b"HGT=") && !line.iter().any(u8::is_ascii_control)).then_some(line)
        }
        Path::CadSpill => {
            let frame = received.split_last()?.1;
            insertion(Path::AliLink, sent.split_last()?.1, frame)
                .filter(|_| with_check(frame.into()) == received)
        }
        _ => {
            let (before, after) = sent.split_at(memmem::find(sent, b"</tuple>")? + "</tuple>".len());
            let added = received.strip_prefix(before)?.strip_suffix(after)?.trim_ascii();
            let count = |word: &str| memmem::find_iter(added, word).count();
            let is_ours = count("<tuple ") == count(" id=\"zgate-");
            (added.starts_with(b"<tuple ") && added.ends_with(b"</tuple>") && is_ours).then_some(added)
        }
    }
}

fn judge_composed(path: Path, call: &Call, sent: &[u8], received: &[u8]) -> Fate {
    let has = |part: &[u8]| memmem::find(received, part).is_some();
    let Some(tag) = values(received, "CALL", &['<', ' ', '\r']).next() else { return Fate::Lost };
    if tag.parse() != Ok(call.number) {
        return Fate::Crossed;
    }
    let phone = call.phone();
    let is_whole = match path {
        Path::E2ToScreen => has(format!("({}) {}-{}", &phone[..3], &phone[3..6], &phone[6..]).as_bytes()),
        _ => has(&[b">", sent, b"</original>"].concat()),
    };
    let positions: Vec<_> = positions(received).collect();
    if !is_whole || !positions.iter().all(|position| is_of(call, *position)) {
        Fate::Altered
    } else if positions.is_empty() && !call.has(Fault::Garbled) {
        Fate::Lost
    } else {
        judge_height(call, received).unwrap_or(Fate::Passed)
    }
}

/// `None` if there is no height.
fn judge_height(call: &Call, bytes: &[u8]) -> Option<Fate> {
    let on_screen = values(bytes, "HGT=", &['M']).map(|metres| (metres, 0.51));
    let in_pidf = values(bytes, "<height ", &['<']).map(|rest| (rest.rsplit('>').next().unwrap(), 0.06));
    let right = Place::of(call.number).height();
    let is_right = |(text, tolerance): (&str, f64)| {
        text.parse().is_ok_and(|height: f64| (height - right).abs() <= tolerance) && !call.has(Fault::Garbled)
    };
    let verdicts: Vec<bool> = on_screen.chain(in_pidf).map(is_right).collect();
    (!verdicts.is_empty()).then(|| if verdicts == [true] { Fate::Enriched } else { Fate::WrongHeight })
}

fn is_of(call: &Call, [latitude, longitude, altitude]: [f64; 3]) -> bool {
    number_at([latitude, longitude]) == Some(call.number)
        && altitude == f64::from(Place::of(call.number).altitude)
        && !call.has(Fault::Garbled)
}

/// Each whole latitude, longitude and altitude in a PIDF-LO or on a screen.
fn positions(bytes: &[u8]) -> impl Iterator<Item = [f64; 3]> {
    let on_screen = ["\rY=", "\rX=", "\rZ="].iter().filter_map(|label| values(bytes, label, &[' ']).next());
    let in_pidf = values(bytes, "<gml:pos>", &['<']).map(|text| text.split(' ').collect());
    in_pidf.chain([on_screen.collect()]).filter_map(|words: Vec<&str>| {
        words.iter().filter_map(|word| word.parse().ok()).collect::<Vec<f64>>().try_into().ok()
    })
}

/// The text between each `label` and the next of `ends`.
fn values<'a>(bytes: &'a [u8], label: &'a str, ends: &'a [char]) -> impl Iterator<Item = &'a str> {
    memmem::find_iter(bytes, label).filter_map(move |at| {
        let rest = &bytes[at + label.len()..];
        str::from_utf8(&rest[..rest.iter().position(|byte| ends.contains(&char::from(*byte)))?]).ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::zgate;

    /// What zgate makes of a call's message, on the run's site.
    fn delivered(folder: &std::path::Path, path: Path, call: &Call) -> String {
        let (config, message) = (folder.join("zgate.toml"), call.message(path));
        let convert = |to, input: &[u8]| {
            zgate(&["convert", "--config", config.to_str().unwrap(), "--to", to], input).expect_exit(0).text()
        };
        match path {
            Path::HeldProxy => convert("pidf", &message),
            Path::E2ToHeld => convert("pidf", &message).replace("anonymous", &format!("{} ", call.tag())),
            _ => convert("screen", &message),
        }
    }

    #[test]
    fn a_lost_altered_or_crossed_message_and_a_wrong_height_are_each_found() {
        let folder = tempfile::tempdir().unwrap();
        crate::site::write(folder.path());
        std::fs::write(folder.path().join("zgate.toml"), crate::site::CONFIG).unwrap();
        // Call 0 is 2 m up a slope that is 0.011 × 56 + 0.004 × 56 = 0.84 m high there.
        let (call, other) = (Call::sound(0), Call::sound(1));
        for (path, height, wrong_height, altitude, wrong_altitude) in [
            (Path::HeldProxy, ">1.16<", ">1.36<", " 2</gml", " 3</gml"),
            (Path::E2ToHeld, ">1.16<", ">1.36<", " 2</gml", " 3</gml"),
            (Path::AliLink, "HGT=+1M", "HGT=+2M", "Z=+00002", "Z=+00003"),
        ] {
            let good = delivered(folder.path(), path, &call);
            let fate = |received: &str| judge(path, &call, received.as_bytes());
            assert_eq!(fate(&good), Fate::Enriched, "{good}");
            assert_eq!(fate(""), Fate::Lost);
            assert_eq!(fate(&good.replace(altitude, wrong_altitude)), Fate::Altered);
            assert_eq!(fate(&delivered(folder.path(), path, &other)), Fate::Crossed);
            assert_eq!(fate(&good.replace(height, wrong_height)), Fate::WrongHeight, "{good}");
        }
    }

    #[test]
    fn no_byte_of_a_relayed_message_can_change_or_go_missing_unseen() {
        let call = Call::sound(7);
        for path in [Path::HeldProxy, Path::SipHook, Path::AliLink, Path::CadSpill] {
            let sent = call.message(path);
            assert_eq!(judge(path, &call, &sent), Fate::Passed);
            for at in 0..sent.len() {
                let mut changed = sent.clone();
                changed[at] ^= 1;
                assert!(matches!(judge(path, &call, &changed), Fate::Altered | Fate::Crossed));
                assert_eq!(judge(path, &call, &sent[..at]), Fate::Lost);
            }
        }
    }

    #[test]
    fn a_sender_s_break_excuses_only_what_it_did_not_send() {
        let call = Call { number: 7, fault: Some(Fault::Close), luck: 99 };
        let sent = call.message(Path::AliLink);
        assert_eq!(
            [100, 99].map(|length| judge(Path::AliLink, &call, &sent[..length])),
            [Fate::CutShort, Fate::Lost]
        );
    }
}
