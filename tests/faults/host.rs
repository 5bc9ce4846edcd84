//! What befalls the gateway's host. Each step waits until zgate shows that it has met the fault.

use std::collections::BTreeMap;
use std::path::PathBuf;

use memchr::memmem;
use rand::prelude::*;
use rlimit::Resource;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::common::server::{Server, wait_until};
use crate::common::tls::issue;
use crate::ledger::Ledger;
use crate::site::{TILES, tile_name, tile_of};
use crate::wire::{Tls, Wire};

pub const AUDIT: &str = "audit.jsonl";
const ROTATED: &str = "audit.1";
pub const AUDIT_LINES: &str = "zgate_audit_lines_total";

pub struct Host<'a> {
    server: &'a Server,
    ledger: &'a Ledger,
    tls: &'a Tls,
    config: String,
    random: StdRng,
    /// The damaged tiles, with their good bytes.
    damaged: BTreeMap<u32, Vec<u8>>,
    /// In the files that have been checked and removed.
    audit_lines: usize,
    pub rounds: usize,
    /// How often each thing has happened.
    pub events: BTreeMap<&'static str, usize>,
    /// Resident megabytes and open files, after each step.
    pub samples: Vec<(f64, usize)>,
}

impl<'a> Host<'a> {
    pub fn new(server: &'a Server, ledger: &'a Ledger, tls: &'a Tls, seed: u64) -> Self {
        let config = std::fs::read_to_string(server.config_path()).unwrap();
        let (random, (damaged, audit_lines, rounds, events, samples)) =
            (StdRng::seed_from_u64(seed), Default::default());
        Self { server, ledger, tls, config, random, damaged, audit_lines, rounds, events, samples }
    }

    /// Each thread's allocator takes about ten reloads to reach its working size.
    pub fn warm_up(&mut self) {
        (0..16).for_each(|_| self.reload());
    }

    /// Brings on every fault, in any order and each on top of the last, and then mends them.
    pub fn round(&mut self) {
        let mut harms: [fn(&mut Self); 5] = [
            Self::truncate_tile,
            Self::remove_tile,
            Self::fill_disk,
            Self::renew_certificate,
            Self::reload_broken,
        ];
        harms.shuffle(&mut self.random);
        let cures =
            [Self::reload, Self::free_disk, Self::restore_tiles, Self::reload, Self::rotate_audit_log];
        for step in harms.into_iter().chain(cures) {
            step(self);
            self.samples.push((self.server.megabytes("VmRSS"), self.server.open_files()));
        }
        self.rounds += 1;
    }

    fn note(&mut self, event: &'static str) {
        *self.events.entry(event).or_default() += 1;
    }

    fn file(&self, name: &str) -> PathBuf {
        self.server.folder().join(name)
    }

    /// Does something, and waits for zgate to log this once more.
    fn expect_log(&self, words: &str, act: impl FnOnce()) {
        let count = || memmem::find_iter(self.server.log().as_bytes(), words).count();
        let before = count();
        act();
        wait_until(words, || count() > before);
    }

    fn truncate_tile(&mut self) {
        let percent = self.random.random_range(0..90);
        self.damage_tile(|path, length| {
            std::fs::File::options().write(true).open(path)?.set_len(length * percent / 100)
        });
        self.note("Tiles truncated");
    }

    fn remove_tile(&mut self) {
        self.damage_tile(|path, _| std::fs::remove_file(path));
        self.note("Tiles removed");
    }

    /// Takes a tile that calls will soon reach.
    fn damage_tile(&mut self, damage: impl FnOnce(PathBuf, u64) -> std::io::Result<()>) {
        let mut ahead = (tile_of(self.ledger.issued()) + 3..).map(|tile| tile % TILES);
        let tile = ahead.find(|tile| !self.damaged.contains_key(tile)).unwrap();
        let path = self.file(&tile_name(tile));
        let bytes = std::fs::read(&path).unwrap();
        damage(path, bytes.len() as u64).unwrap();
        self.damaged.insert(tile, bytes);
        self.server.wait_for_metric("zgate_terrain_bad_tiles", &[], self.damaged.len() as f64);
    }

    fn restore_tiles(&mut self) {
        for (tile, bytes) in std::mem::take(&mut self.damaged) {
            std::fs::write(self.file(&tile_name(tile)), bytes).unwrap();
        }
    }

    /// The kernel then cuts a line short, and refuses the rest with EFBIG.
    fn fill_disk(&mut self) {
        let room = self.file(AUDIT).metadata().unwrap().len() + 10_000;
        self.expect_log("cannot write the audit log", || self.limit_files_to(room));
        self.note("Audit disks filled");
    }

    fn free_disk(&mut self) {
        self.expect_log("the audit log is being written again", || self.limit_files_to(u64::MAX));
    }

    fn limit_files_to(&self, bytes: u64) {
        let (_, most) = Resource::FSIZE.get().unwrap();
        rlimit::prlimit(self.server.pid() as i32, Resource::FSIZE, Some((bytes.min(most), most)), None)
            .unwrap();
    }

    /// As logrotate does. It also keeps a long run from filling the real disk.
    fn rotate_audit_log(&mut self) {
        std::fs::rename(self.file(AUDIT), self.file(ROTATED)).unwrap();
        wait_until("a new audit log", || self.file(AUDIT).exists());
        self.check_audit_log(ROTATED);
    }

    /// Checks that a file has only whole lines, removes it, and gives the lines of all so far.
    pub fn check_audit_log(&mut self, name: &str) -> usize {
        let text = std::fs::read(self.file(name)).unwrap();
        let count = |part: &str| memmem::find_iter(&text, part).count();
        let lines = count("\n");
        assert_eq!([count("{\"auditVersion\":"), count("}\n")], [lines; 2], "an audit line is broken");
        std::fs::remove_file(self.file(name)).unwrap();
        self.audit_lines += lines;
        self.audit_lines
    }

    fn renew_certificate(&mut self) {
        let path = self.file("zgate.pem");
        if self.rounds % 4 == 1 {
            let half = || std::fs::write(&path, &std::fs::read(&path).unwrap()[..200]).unwrap();
            self.expect_log("the old certificates stay in use", half);
            self.note("Certificates half written");
        }
        issue(self.server.folder(), "zgate", Some("ca"), 30);
        let renewed = CertificateDer::from_pem_file(path).ok();
        wait_until("the new certificate to be shown", || {
            Wire::connect(self.server.address("sip-tls"), Some(self.tls)).unwrap().certificate == renewed
        });
        self.note("Certificates renewed");
    }

    fn reload(&mut self) {
        let accuracy = format!("accuracy = 0.{}", self.random.random_range(10..30));
        self.server.reload(&self.config.replace("accuracy = 0.2", &accuracy), "ok");
        self.note("Good reloads");
    }

    /// Each also puts the terrain in feet, so that any part of it that took effect would spoil the heights.
    fn reload_broken(&mut self) {
        let mistakes = [
            ("[cache]", "[cache"),
            ("buildings.geojson", "gone.geojson"),
            ("hold_ms = 20", "layout = 'gone.toml'"),
            ("'zgate.key'", "'peer.key'"),
            ("name = 'sip-tcp'", "name = 'renamed'"),
        ];
        let (right, wrong) = mistakes[self.rounds % mistakes.len()];
        let config = self.config.replace(right, wrong).replace("accuracy = 0.2", "unit = 'ft'");
        self.server.reload(&config, "failed");
        self.note("Broken reloads");
    }
}
