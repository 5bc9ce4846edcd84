//! Headless Chromium, driven through WebDriver.

use std::net::{SocketAddr, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::process::{Command, Stdio};

use base64::Engine;
use serde_json::{Value, json};

use crate::common::program;
use crate::common::server::{Server, free_address, request, wait_until};
use crate::peers::Running;

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";
pub const PAGE_UP: &str = "\u{e00e}";
pub const RIGHT: &str = "\u{e014}";

pub struct Browser {
    address: SocketAddr,
    session: String,
    _driver: Running,
    profile: tempfile::TempDir,
}

impl Browser {
    /// Opens the page and waits for it to settle. No name resolves, so it has no internet.
    pub fn open(server: &Server, flags: &[&str]) -> Option<Self> {
        let (chromium, driver) = (program("chromium")?, program("chromedriver")?);
        let (address, profile) = (free_address(), tempfile::tempdir().unwrap());
        let mut command = Command::new(driver);
        command.arg(format!("--port={}", address.port())).env("TMPDIR", profile.path());
        let driver = Running::start(command.stdout(Stdio::null()).stderr(Stdio::null()));
        wait_until("chromedriver", || TcpStream::connect(address).is_ok());

        let mut arguments = vec![
            "--headless",
            "--window-size=1280,900",
            "--use-angle=swiftshader",
            "--enable-unsafe-swiftshader",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ];
        arguments.extend(flags);
        // Chromium refuses to sandbox itself as root.
        arguments.extend((profile.path().metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
        let wanted = json!({
            "goog:chromeOptions": {"binary": chromium, "args": arguments},
            "goog:loggingPrefs": {"browser": "SEVERE"},
            "timeouts": {"script": 100_000},
        });
        let mut browser = Self { address, session: String::new(), _driver: driver, profile };
        let session = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session = format!("/{}", session["sessionId"].as_str().unwrap());
        browser.post("/url", json!({"url": format!("http://{}/", server.api())}));
        browser.settle();
        Some(browser)
    }

    fn call(&self, method: &str, path: &str, body: &str) -> Value {
        let path = format!("/session{}{path}", self.session);
        request(self.address, method, &path, &[], body.as_bytes()).expect(200).json()["value"].take()
    }

    fn post(&self, path: &str, body: Value) -> Value {
        self.call("POST", path, &body.to_string())
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }

    fn settle(&self) {
        wait_until("the page", || self.evaluate("document.querySelector('main').ariaBusy") == "false");
        self.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");
    }

    /// The text of each element that matches.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let texts = self.evaluate(&format!(
            "[...document.querySelectorAll({selector:?})].map(e => e.value ?? e.textContent)"
        ));
        serde_json::from_value(texts).unwrap()
    }

    pub fn text(&self, selector: &str) -> String {
        self.texts(selector).join("\n")
    }

    fn element(&self, selector: &str) -> String {
        let found = self.post("/element", json!({"using": "css selector", "value": selector}));
        format!("/element/{}", found.as_object().unwrap().values().next().unwrap().as_str().unwrap())
    }

    /// Clicks the middle of an element.
    pub fn click(&self, selector: &str) {
        self.post(&format!("{}/click", self.element(selector)), json!({}));
        self.settle();
    }

    /// Types wherever the focus is.
    pub fn press(&self, keys: &str) {
        let strokes =
            keys.chars().flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})));
        self.post(
            "/actions",
            json!({"actions": [{"type": "key", "id": "keys", "actions": Vec::from_iter(strokes)}]}),
        );
    }

    pub fn press_and_wait(&self, keys: &str) {
        self.press(keys);
        self.settle();
    }

    pub fn tab_to(&self, selector: &str) {
        let arrived = |_| {
            self.press(TAB);
            self.evaluate(&format!("document.activeElement.matches({selector:?})")) == true
        };
        assert!((0..30).any(arrived), "Tab never reaches {selector}");
    }

    pub fn locate(&self, message: &str) {
        self.evaluate(&format!("document.querySelector('#message').value = {}", json!(message)));
        self.click("#locate");
    }

    /// Script errors, refused loads and breaches of the content policy since the last call.
    pub fn errors(&self) -> Value {
        self.post("/se/log", json!({"type": "browser"}))
    }

    /// The share of the map's pixels, on a screenshot, whose red, green and blue pass a test.
    pub fn share_of_map(&self, test: fn([i32; 3]) -> bool) -> f64 {
        let encoded = self.call("GET", &format!("{}/screenshot", self.element("#map")), "");
        let path = self.profile.path().join("map.png");
        std::fs::write(&path, base64::prelude::BASE64_STANDARD.decode(encoded.as_str().unwrap()).unwrap())
            .unwrap();
        let picture = gdal::Dataset::open(path).unwrap();
        let bands = [1, 2, 3].map(|band| picture.rasterband(band).unwrap().read_band_as::<i32>().unwrap());
        let count = bands[0].len();
        (0..count).filter(|pixel| test(bands.each_ref().map(|band| band.data()[*pixel]))).count() as f64
            / count as f64
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.call("DELETE", "", "");
        }
    }
}
