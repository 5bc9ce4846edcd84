//! nginx as a static server, as a LIS, and as a proxy in front of that LIS.

use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::process::{Child, Command};

use crate::common::server::{free_address, wait_until};
use crate::support::MIDDLING;

pub struct Nginx {
    pub fixed: SocketAddr,
    /// Answers with a PIDF-LO of the fix in the query.
    pub lis: SocketAddr,
    pub proxy: SocketAddr,
    /// The proxy is a process of its own, as zgate is.
    processes: [Child; 2],
}

impl Nginx {
    pub fn start(folder: &Path) -> Self {
        let [fixed, lis, proxy] = [(); 3].map(|()| free_address());
        let pidf = std::fs::read_to_string(crate::common::project("dem/call.xml")).unwrap();
        let pidf = pidf
            .replace("30.00002 -140.00003 22.4", "$arg_latitude $arg_longitude $arg_altitude")
            .replace(">8<", &format!(">{}<", MIDDLING[0]))
            .replace(">1.8<", &format!(">{}<", MIDDLING[1]))
            .replace(">68<", ">90<");
        let kilobyte = "x".repeat(1024);
        let origin = format!(
            "server {{ listen {fixed}; return 200 '{kilobyte}'; }}
             server {{ listen {lis}; default_type application/pidf+xml; return 200 '{pidf}'; }}"
        );
        let proxying = format!(
            "upstream lis {{ server {lis}; keepalive 64; keepalive_requests 1000000000; }}
             server {{ listen {proxy}; location / {{
                 proxy_pass http://lis; proxy_http_version 1.1; proxy_set_header Connection ''; }} }}"
        );
        let processes = [("origin", origin), ("proxy", proxying)]
            .map(|(name, servers)| spawn(&folder.join(name), &servers));
        wait_until("nginx", || [fixed, proxy].iter().all(|address| TcpStream::connect(address).is_ok()));
        Self { fixed, lis, proxy, processes }
    }
}

fn spawn(folder: &Path, servers: &str) -> Child {
    std::fs::create_dir(folder).unwrap();
    let scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path {kind};"))
        .concat();
    let config = format!(
        "daemon off; worker_processes auto; pid nginx.pid; events {{}}
         http {{ access_log off; keepalive_requests 1000000000; {scratch} {servers} }}"
    );
    std::fs::write(folder.join("nginx.conf"), config).unwrap();
    let nginx = crate::common::program("nginx").unwrap();
    Command::new(nginx).args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder).spawn().unwrap()
}

impl Drop for Nginx {
    fn drop(&mut self) {
        for process in &mut self.processes {
            // SIGKILL would leave the workers running.
            let _ = Command::new("sh").args(["-c", &format!("kill {}", process.id())]).status();
            let _ = process.wait();
        }
    }
}
