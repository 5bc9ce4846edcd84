//! The CAD spill.

use crate::common;
use crate::common::server::portland;
use crate::peers::{PATIENT, Relay, assert_enriched, caller, frame, with_check};

#[test]
fn the_check_byte_is_made_right_whichever_side_connected() {
    let Some(relay) = Relay::in_portland("spill", "hold_ms = 60000") else { return };
    let (near, far) = relay.open();
    let mut ends = [near, far];
    // Two spare characters take the check byte through every value, STX and ETX among them.
    for spare in (0x20..0x60u8).flat_map(|first| [[first, 0x20], [first, 0x60]]) {
        let sent =
            frame(&caller().replacen("FIRE  ", &format!("FIRE{}", String::from_utf8_lossy(&spare)), 1));
        ends[0].send(&with_check(sent.clone()));
        let received = ends[1].through_etx();
        assert_enriched(&received, &sent);
        ends[1].expect(&with_check(received.clone())[received.len()..]);
        ends.reverse();
    }
}

#[test]
fn a_wrong_or_missing_check_byte_is_passed_on_as_it_is() {
    let Some(relay) = Relay::in_portland("spill", "") else { return };
    let (mut cpe, mut cad) = relay.open();
    let mut wrong = with_check(frame(&caller()));
    *wrong.last_mut().unwrap() ^= 1;
    for sent in [wrong, frame(&caller())] {
        cpe.send(&sent);
        cad.expect(&sent);
    }
    relay.expect_passed("bad-check-byte", 1);
}

#[test]
fn a_real_feeds_frames_pass_whole() {
    let (Some(site), Some(folder)) = (portland(), common::shared("legacy")) else { return };
    let layout = std::fs::read_to_string(common::project("schemas/layouts/cad-spill.toml")).unwrap();
    let relay = Relay::start(&(site + PATIENT), "spill", "layout = 'layout.toml'", &layout);
    let (mut cpe, mut cad) = relay.open();
    for name in ["heartbeat", "wph2", "erase_130", "wph1_short_latitude", "wrls", "voip", "resd"] {
        let sent = std::fs::read(folder.join(format!("cad_spill_{name}.bin"))).unwrap();
        cpe.send(&sent);
        cad.expect(&sent);
    }
    assert_eq!(
        relay.server.metric("zgate_messages_total", &[("feed", "link"), ("outcome", "no-height")]),
        5.0
    );
}

#[test]
fn a_fixed_length_frame_keeps_its_length_and_one_that_stalls_is_flushed() {
    let Some(site) = portland() else { return };
    let layout = std::fs::read_to_string(common::project("schemas/layouts/nena-sample.toml")).unwrap();
    let layout = layout.replace("\"append\"", "\"overwrite\"\nline = 15\ncolumn = 5");
    let relay = Relay::start(&(site + PATIENT), "spill", "layout = 'layout.toml'", &layout);
    let (mut cpe, mut cad) = relay.open();
    let sent = with_check(frame(&caller()));
    cpe.send(&sent);
    let received = cad.take(sent.len());
    assert!(String::from_utf8_lossy(&received).contains("\rEMS HGT=+25M +/-"));
    assert_eq!(with_check(received[..sent.len() - 1].to_vec()), received);
    for part in sent.chunks(sent.len() - 5) {
        cpe.send(part);
        cad.expect(part);
    }
    relay.expect_passed("unfinished-frame", 1);
}
