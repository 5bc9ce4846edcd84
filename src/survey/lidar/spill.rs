//! Points sorted into tiles on disk, so that one pass over any cloud needs little memory.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

/// A tile's column and row, counted east and north from the CRS's origin.
pub type TileId = [i64; 2];

const MAX_BUFFERED: usize = 16 << 20;

pub struct Spill {
    folder: tempfile::TempDir,
    buffers: BTreeMap<TileId, Vec<u8>>,
    buffered: usize,
}

impl Spill {
    /// The files go beside the output, since the system's temporary folder may be in memory.
    pub fn beside(output: &Path) -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix(".zgate-").tempdir_in(output)?;
        Ok(Self { folder, buffers: BTreeMap::new(), buffered: 0 })
    }

    pub fn push(&mut self, tile: TileId, cell: u32, z: f32) -> io::Result<()> {
        let entry = u64::from(cell) << 32 | u64::from(z.to_bits());
        self.buffers.entry(tile).or_default().extend(entry.to_le_bytes());
        self.buffered += 8;
        if self.buffered >= MAX_BUFFERED { self.flush() } else { Ok(()) }
    }

    /// Every tile that has a point.
    pub fn finish(&mut self) -> io::Result<Vec<TileId>> {
        self.flush()?;
        Ok(self.buffers.keys().copied().collect())
    }

    /// Visits a tile's points and deletes them.
    pub fn drain(&self, tile: TileId, mut visit: impl FnMut(usize, f32)) -> io::Result<()> {
        let path = file_of(self.folder.path(), tile);
        let mut file = BufReader::with_capacity(256 << 10, File::open(&path)?);
        while !file.fill_buf()?.is_empty() {
            let mut entry = [0; 8];
            file.read_exact(&mut entry)?;
            let entry = u64::from_le_bytes(entry);
            visit((entry >> 32) as usize, f32::from_bits(entry as u32));
        }
        std::fs::remove_file(path)
    }

    fn flush(&mut self) -> io::Result<()> {
        for (tile, buffer) in self.buffers.iter_mut().filter(|(_, buffer)| !buffer.is_empty()) {
            let mut file =
                OpenOptions::new().create(true).append(true).open(file_of(self.folder.path(), *tile))?;
            file.write_all(&std::mem::take(buffer))?;
        }
        self.buffered = 0;
        Ok(())
    }
}

fn file_of(folder: &Path, [column, row]: TileId) -> PathBuf {
    folder.join(format!("{column}_{row}"))
}
