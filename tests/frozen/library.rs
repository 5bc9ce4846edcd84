//! A program against the public Rust API. Like the fixtures, it is added to and never edited.

use std::error::Error;

use zgate::{Answer, DecodeError, Fix, Format, OpenError, Site};

fn shareable<T: Send + Sync + 'static>(value: T) -> T {
    value
}

#[test]
fn an_embedding_program_compiles_and_runs() -> Result<(), Box<dyn Error + Send + Sync>> {
    let folder = crate::site();
    let site: Site = shareable(Site::open(folder.path().join("minimal.toml"))?);
    let fix: Fix = shareable(site.decode(Format::Json, br#"{"lat": 30, "lon": -140, "alt": 5}"#)?);
    let answer: Answer = shareable(Site::demo()?.resolve(&fix.clone()));
    crate::common::assert_near(&serde_json::to_value(answer.clone())?["height"]["value"], 25.0, 0.5);

    use Format::{Ali21, Ali31, Csv, E2, Gad, Geojson, Json, Pidf, Screen};
    for format in [Json, Csv, Pidf, E2, Gad, Ali31, Ali21, Screen, Geojson] {
        let bytes: Vec<u8> = site.encode(format, &fix, &answer);
        assert!(!bytes.is_empty(), "{format:?}");
    }
    site.decode(Format::Query, b"latitude=30&longitude=-140")?;

    let unreadable: DecodeError = site.decode(Json, b"{").unwrap_err();
    assert_eq!(unreadable.code(), "malformed");
    let unopened: OpenError = Site::open("absent.toml").err().unwrap();
    assert!(unopened.to_string().contains("absent.toml"));
    Ok(())
}
