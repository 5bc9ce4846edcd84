//! The page at `/`, in Chromium.

use std::io::Write;

use serde_json::{Value, json};

use super::*;
use crate::browser::{Browser, ENTER, PAGE_UP, RIGHT};
use crate::common::project;
use crate::common::server::{Client, Reply, request};

fn demo_terrain() -> String {
    format!("[[terrain]]\npath = {:?}\nvertical_datum = 'WGS84-ellipsoid'\n", project("dem/terrain.tif"))
}

fn is_amber([red, green, blue]: [i32; 3]) -> bool {
    red > 190 && green > 110 && blue < 70
}

fn is_blue([red, _, blue]: [i32; 3]) -> bool {
    blue > red + 70
}

#[test]
fn the_demo_shows_a_call_in_every_form_by_mouse_and_by_keyboard() {
    let server = Server::demo();
    let Some(page) = Browser::open(&server, &[]) else { return };
    for example in 1..=4 {
        page.click(&format!("#examples button:nth-child({example})"));
        let answer = server.post("/v1/convert", page.text("#message")).expect(200).json();
        let floors = answer["floorEstimate"]["floors"].as_array().unwrap();
        let labels: Vec<_> = floors.iter().map(|floor| floor["floor"].as_str().unwrap()).collect();
        let (lowest, highest) = (labels[0], labels[labels.len() - 1]);
        assert!(page.text("#words .floor").contains(&format!("floors {lowest} to {highest}")));
        assert!(page.text("#ali mark").contains(&format!("EST FLR {lowest}-{highest}")));
        assert!(page.text("#pidf mark").contains(&format!(">{highest}</floor>")));
        assert_eq!(page.text("#section .label").replace("Fl ", ""), labels.join("\n"));
    }
    assert!(page.share_of_map(is_amber) > 0.002 && page.share_of_map(is_blue) > 0.002);

    let call = std::fs::read_to_string(project("dem/call.xml")).unwrap();
    page.locate(&call);
    let unmarked = page.text("#pidf").replace(&format!("\n  {}", page.texts("#pidf mark").join("\n  ")), "");
    assert_eq!(unmarked, call);

    page.tab_to("input[name=units]");
    page.press_and_wait(RIGHT);
    // 42.4 m.
    assert!(page.text("#words .height").starts_with("139 ft above the ground"));
    assert!(page.text("#ali mark").contains("HGT=+139FT"));
    page.tab_to("#map");
    page.press_and_wait(PAGE_UP);
    assert_eq!(page.text("#section .reading").split(' ').next(), Some("149"));

    page.click("#map");
    let clicked: Value = serde_json::from_str(&page.text("#message")).unwrap();
    assert!(clicked["latitude"].as_f64().unwrap() < 29.99999, "the near wall is to the south: {clicked}");
    assert!(page.text("#words .building").contains("Harbor Tower"));
    assert_eq!(page.errors(), json!([]));
}

#[test]
fn it_asks_for_the_token_keeps_text_as_text_and_needs_no_webgl_for_the_answer() {
    const MARKUP: &str = "<img src=x onerror=alert(1)>";
    let folder = tempfile::tempdir().unwrap();
    let buildings = std::fs::read_to_string(project("dem/buildings.geojson")).unwrap();
    std::fs::write(folder.path().join("b.geojson"), buildings.replace("Harbor Tower", MARKUP)).unwrap();
    std::fs::write(folder.path().join("tokens"), "0123456789abcdef").unwrap();
    let config = demo_terrain()
        + "[[buildings]]\npath = 'b.geojson'\nfields.height = 'height'\n[http]\ntoken_file = 'tokens'";
    let server = Server::start_in(folder, &config);
    server.get("/page/data/welcome").expect(401);
    server.get("/page/data/imagery?latitude=30&longitude=-140&radius=100").expect(401);
    server.post("/page/data/explain?units=m", "{}").expect(401);

    let Some(page) = Browser::open(&server, &["--disable-3d-apis"]) else { return };
    page.press(&format!("wrong{ENTER}"));
    common::server::wait_until("the refusal", || page.text("#problem") == "That token was refused.");
    page.press(&format!("0123456789abcdef{ENTER}"));
    common::server::wait_until("the answer", || page.text("#words").contains(MARKUP));
    assert!(page.text("#map-note").contains("WebGL"));

    let commented = page.text("#message").replace("<status>", &format!("<status><!--{MARKUP}-->"));
    page.locate(&commented);
    assert!(page.text("#pidf").contains(MARKUP));
    page.locate(&commented.replace("EPSG::4979", "&lt;img>"));
    assert!(page.text("#problem").contains("is not WGS84") && page.text("#words").is_empty());
    assert_eq!(page.texts("main img").len(), 0);
}

#[test]
fn imagery_is_draped_where_it_lies() {
    // Magenta over the north-east quarter around the tower, in UTM zone 7.
    let folder = tempfile::tempdir().unwrap();
    let driver = gdal::DriverManager::get_driver_by_name("GTiff").unwrap();
    let mut photo = driver.create(folder.path().join("photo.tif"), 300, 300, 3).unwrap();
    photo.set_geo_transform(&[596_450.0, 2.0, 0.0, 3_319_806.0, 0.0, -2.0]).unwrap();
    for band in [1, 3] {
        photo.rasterband(band).unwrap().fill(255.0, None).unwrap();
    }
    drop(photo);
    let server =
        Server::start_in(folder, &(demo_terrain() + "[[imagery]]\npath = 'photo.tif'\ncrs = 'EPSG:32607'"));

    let pixels = server.get("/page/data/imagery?latitude=30&longitude=-140&radius=512").expect(200).body;
    let at = |east: i32, north: i32| &pixels[4 * ((512 + north) * 1024 + 512 + east) as usize..][..4];
    assert_eq!([at(4, 4), at(-4, 4), at(4, -4)], [[255, 0, 255, 255], [0; 4], [0; 4]]);

    let Some(page) = Browser::open(&server, &[]) else { return };
    let is_magenta = |[red, green, blue]: [i32; 3]| red > green + 80 && blue > green + 80;
    assert!(page.share_of_map(is_magenta) > 0.05);
    page.locate(r#"{"latitude": 29.996, "longitude": -140.004, "altitude": -19}"#);
    assert_eq!((page.share_of_map(is_magenta), page.errors()), (0.0, json!([])));
}

#[test]
fn it_draws_san_francisco() {
    let Some(config) = common::shared("data/san-francisco/zgate.toml") else { return };
    let server = Server::with_args(["--config", config.to_str().unwrap()]);
    let Some(page) = Browser::open(&server, &[]) else { return };
    assert!(page.texts("#section .lit").len() > 1 && page.share_of_map(is_amber) > 0.002);
    page.locate(r#"{"latitude": 0, "longitude": 0}"#);
    assert_eq!(
        (page.text("#map-note").as_str(), page.errors()),
        ("This site has no terrain here.", json!([]))
    );
}

#[test]
fn a_message_that_never_finishes_arriving_is_given_up() {
    let server = Server::start("[service]\nidle_ms = 3000");
    let mut client = Client::connect(server.api()).unwrap();
    let unfinished = b"POST /page/data/explain?units=m HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{";
    client.0.get_mut().write_all(unfinished).unwrap();
    Reply::read(&mut client.0).unwrap().expect(408);
}

#[test]
fn a_page_from_another_origin_can_read_that_it_is_over_the_rate() {
    let server = Server::start("[http]\ncors_origins = ['https://cad.test']\nmax_requests_per_second = 1");
    let ask = |_| request(server.api(), "GET", "/v1/coverage", &[("Origin", "https://cad.test")], b"");
    let refusal = (0..1000).map(ask).find(|reply| reply.status == 429).unwrap();
    assert_eq!(refusal.header("access-control-allow-origin"), Some("https://cad.test"));
    assert_eq!(refusal.json()["code"], "too-many-requests");
}
