//! PostGIS answering with the elevation and the nearest footprint, with no HTTP in front.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::fixes::Fixes;
use crate::output_of;
use crate::support::percentile;
use crate::wrk::Rate;

/// The same draw as for the other peers, in hundred-millionths of a degree.
const QUERY: &str = "\\set place random(1, :places)
\\set east random(-10000, 10000)
\\set north random(-10000, 10000)
SELECT (SELECT ST_Value(rast, ST_SetSRID(fix, 4269)) FROM dem WHERE ST_ConvexHull(rast) && ST_SetSRID(fix, 4269) LIMIT 1),
       (SELECT height FROM buildings ORDER BY geom <-> fix LIMIT 1)
FROM (SELECT ST_Point(x + :east / 1e8, y + :north / 1e8, 4326) AS fix FROM places WHERE id = :place OFFSET 0) AS call;
";

pub struct Database {
    folder: TempDir,
    port: u16,
}

impl Database {
    pub fn start(site: &Path, fixes: &Fixes) -> Self {
        let folder = tempfile::tempdir().unwrap();
        // PostgreSQL will not run as root, so another user may have to write here.
        std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
        let database = Self { folder, port: crate::common::server::free_address().port() };
        output_of(database.as_owner("initdb").args(["--auth=trust", "--username=bench", "--no-sync"]));
        let options = format!("-h 127.0.0.1 -p {} -k '' -c jit=off", database.port);
        output_of(database.as_owner("pg_ctl").args(["start", "--wait", "--log=log", "-o", &options]));

        let raster = output_of(
            Command::new("raster2pgsql")
                .args(["-s", "4269", "-t", "32x32", "-I"])
                .arg(site.join("dem-10m.tif"))
                .arg("dem"),
        );
        let mut ogr2ogr = Command::new("ogr2ogr");
        ogr2ogr.args([
            "-f",
            "PGDump",
            "-nln",
            "buildings",
            "-lco",
            "GEOMETRY_NAME=geom",
            "-lco",
            "CREATE_SCHEMA=NO",
            "/vsistdout/",
        ]);
        let buildings = output_of(ogr2ogr.arg(site.join("buildings.gpkg")));
        let rows: String =
            fixes.places.0.iter().zip(1..).map(|([y, x, _], id)| format!("{id}\t{x}\t{y}\n")).collect();
        let load = format!(
            "CREATE EXTENSION postgis; CREATE EXTENSION postgis_raster;\n{raster}{buildings}
             CREATE TABLE places (id int PRIMARY KEY, x float8, y float8);\nCOPY places FROM stdin;\n{rows}\\.\nVACUUM ANALYZE;"
        );
        std::fs::write(database.folder.path().join("load.sql"), load).unwrap();
        std::fs::write(database.folder.path().join("query.sql"), QUERY).unwrap();
        output_of(database.client("psql").args(["--set=ON_ERROR_STOP=1", "--file=load.sql"]));
        database
    }

    /// `protocol` is pgbench's: a "simple" query is planned each time, and a "prepared" one once.
    pub fn run(&self, fixes: &Fixes, protocol: &str, clients: u32, seconds: u32) -> Rate {
        let log = tempfile::tempdir().unwrap();
        let mut pgbench = self.client("pgbench");
        pgbench.args(["--no-vacuum", "--file=query.sql", "--log", "--sampling-rate=0.1"]);
        pgbench.args([
            format!("--protocol={protocol}"),
            format!("--client={clients}"),
            format!("--time={seconds}"),
            format!("--define=places={}", fixes.places.0.len()),
        ]);
        let report = output_of(pgbench.arg("--log-prefix").arg(log.path().join("turns")));
        let rate =
            report.lines().find_map(|line| line.strip_prefix("tps = ")?.split(' ').next()?.parse().ok());
        let turns =
            std::fs::read_to_string(log.path().read_dir().unwrap().next().unwrap().unwrap().path()).unwrap();
        let micros = turns.lines().map(|line| line.split(' ').nth(2).unwrap().parse().unwrap());
        Rate { per_second: rate.unwrap(), median_micros: percentile(micros.collect(), 0.5) }
    }

    fn client(&self, program: &str) -> Command {
        let mut command = Command::new(binary(program));
        let settings = [("PGHOST", "127.0.0.1"), ("PGUSER", "bench"), ("PGDATABASE", "postgres")];
        command.current_dir(self.folder.path()).envs(settings).env("PGPORT", self.port.to_string());
        command
    }

    fn as_owner(&self, program: &str) -> Command {
        let is_root = self.folder.path().metadata().unwrap().uid() == 0;
        let mut command = Command::new(if is_root { "runuser" } else { "env" });
        command.args(if is_root { &["-u", "postgres", "--"][..] } else { &[] });
        command.arg(binary(program)).args(["-D", "data"]).current_dir(self.folder.path());
        command
    }
}

/// Debian keeps the server's programs off the `PATH`.
fn binary(program: &str) -> PathBuf {
    glob::glob(&format!("/usr/lib/postgresql/*/bin/{program}")).unwrap().flatten().last().unwrap()
}

impl Drop for Database {
    fn drop(&mut self) {
        let _ = self.as_owner("pg_ctl").args(["stop", "--mode=immediate"]).output();
    }
}
