//! Terrain over HTTP and S3, from nginx on loopback.

use std::io::Read;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};

use crate::common::server::{Server, free_address, wait_until};
use crate::common::{self, program};
use crate::site::{ELLIPSOID, Grid, Site, assert_ground, fix, place, source};

struct Nginx {
    child: Child,
    address: SocketAddr,
}

impl Nginx {
    /// Serves the site's folder, with `bucket` as a bucket that wants a signature. While a file
    /// named `hang` exists, requests go to `silent`.
    fn start(site: &Site, silent: SocketAddr) -> Option<Self> {
        let (address, root) = (free_address(), site.path("nginx.conf").parent()?.display().to_string());
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {root};"))
            .concat();
        let size = site.path("bucket/dem/a.tif").metadata().map_or(0, |file| file.len());
        let keys = ["a", "b"]
            .map(|name| format!("<Contents><Key>dem/{name}.tif</Key><Size>{size}</Size></Contents>"));
        let listing = format!("<ListBucketResult><Prefix>dem/</Prefix>{}</ListBucketResult>", keys.concat());
        let config = format!(
            "daemon off; master_process off; pid {root}/pid; events {{}}
             http {{ access_log off; {temporary} server {{ listen {address}; root {root};
               location / {{ autoindex on; if (-f {root}/hang) {{ proxy_pass http://{silent}; }} }}
               location /bucket/ {{
                 if ($http_authorization !~ 'Credential=test-key/') {{ return 403; }}
                 if ($arg_prefix) {{ return 200 '{listing}'; }} }} }} }}"
        );
        std::fs::write(site.path("nginx.conf"), config).unwrap();
        let mut command = Command::new(program("nginx")?);
        command.args(["-e", "stderr", "-p", &root, "-c", "nginx.conf"]).stderr(Stdio::null());
        let nginx = Self { child: command.spawn().unwrap(), address };
        wait_until("nginx", || TcpStream::connect(address).is_ok());
        Some(nginx)
    }
}

impl Drop for Nginx {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn tiles(site: &Site, folder: &str) {
    for (name, first) in [("a", 0), ("b", 600)] {
        let grid = Grid { options: &["TILED=YES"], ..Grid::degrees([first, 0], [600, 600]) };
        site.raster(&format!("{folder}/{name}.tif"), grid, |c, _| first as f64 + c);
    }
}

fn silent() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").unwrap()
}

#[test]
fn files_folders_and_globs_are_read_over_http() {
    let (site, silent) = (Site::new(), silent());
    tiles(&site, "dem");
    let Some(nginx) = Nginx::start(&site, silent.local_addr().unwrap()) else { return };
    let url = format!("http://{}/dem", nginx.address);
    for path in [
        format!("{url}/"),
        format!("{url}/*.tif"),
        format!("/vsicurl/{url}/b.tif"),
        format!("{url}/b.tif?signature=secret"),
    ] {
        let answer = site.answer(&source(&path, ELLIPSOID), place(700.0, 20.0));
        assert_ground(&answer, 699.5, 0.001);
        assert_eq!(answer["ground"]["source"], "b.tif");
    }
    let missing =
        site.check(&source(format!("{url}/c.tif?signature=secret"), ELLIPSOID), &["--json"]).expect_exit(2);
    assert!(
        missing.stderr.contains("404") && !(missing.text() + &missing.stderr).contains("secret"),
        "{missing:?}"
    );
}

#[test]
fn a_bucket_is_listed_and_read_with_its_credentials() {
    let (site, silent) = (Site::new(), silent());
    tiles(&site, "bucket/dem");
    let Some(nginx) = Nginx::start(&site, silent.local_addr().unwrap()) else { return };
    let convert = |key: &str| {
        let mut command = site.command("convert", &source("s3://bucket/dem/*.tif", ELLIPSOID));
        // With an endpoint and keys given, GDAL asks no one else for either.
        command.env("AWS_S3_ENDPOINT", nginx.address.to_string()).envs([
            ("AWS_ACCESS_KEY_ID", key),
            ("AWS_SECRET_ACCESS_KEY", "test-secret"),
            ("AWS_HTTPS", "NO"),
            ("AWS_VIRTUAL_HOSTING", "FALSE"),
        ]);
        common::run(command.args(["--to", "json"]), fix(place(600.0, 20.0)).to_string())
    };
    assert_ground(&convert("test-key").expect_exit(0).json(), 599.5, 0.001);
    convert("wrong-key").expect_exit(2);
}

#[test]
fn a_hung_server_delays_no_other_call_and_is_then_passed_over() {
    let (site, silent) = (Site::new(), silent());
    tiles(&site, "dem");
    site.coarse("coarse.tif", 50.0);
    site.raster("local.tif", Grid::degrees([0, 1000], [10, 10]), |_, _| 7.0);
    let Some(nginx) = Nginx::start(&site, silent.local_addr().unwrap()) else { return };
    let config =
        source(format!("http://{}/dem/a.tif", nginx.address), ELLIPSOID) + &source("*.tif", ELLIPSOID);
    let mut command = site.command("serve", &(config + "[cache]\nremote_timeout_ms = 8000"));
    let server = Server::spawn(command.env("GDAL_HTTP_TIMEOUT", "120").args(["--listen", "127.0.0.1:0"]));
    wait_until("the data", || server.log().contains("data loaded"));
    let ask = |[latitude, longitude]: [f64; 2]| {
        server.get(&format!("/v1/locate?latitude={latitude}&longitude={longitude}"))
    };
    let locate = |at| ask(at).expect(200).json();
    std::fs::write(site.path("hang"), "").unwrap();
    std::thread::scope(|scope| {
        let stuck: Vec<_> = (0..8).map(|_| scope.spawn(|| ask(place(100.0, 100.0)))).collect();
        let (mut request, _) = silent.accept().unwrap();
        request.read_exact(&mut [0]).unwrap();
        assert_ground(&locate(place(5.0, 1005.0)), 7.0, 0.0);
        assert!(stuck.iter().all(|call| !call.is_finished()));
        wait_until("the timeout", || server.log().contains("its server did not answer in time"));
        assert_ground(&locate(place(260.0, 260.0)), 50.0, 0.0);
        // The eight shared one request, and the later call made none. Once it is closed, GDAL tries again.
        silent.set_nonblocking(true).unwrap();
        assert!(silent.accept().is_err());
    });
}
