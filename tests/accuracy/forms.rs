//! The terminal summary, the CSV files and the page.

use crate::*;

/// Parsed as XML, which is stricter than a browser.
fn parse(html: &str) -> roxmltree::Document<'_> {
    roxmltree::Document::parse(html.strip_prefix("<!DOCTYPE html>\n").unwrap()).unwrap()
}

fn texts<'a>(page: &'a roxmltree::Document, tag: &str) -> Vec<&'a str> {
    page.descendants().filter(|node| node.tag_name().name() == tag).filter_map(|node| node.text()).collect()
}

#[test]
fn the_sample_campaigns_page_has_all_fourteen_items_and_needs_no_other_file() {
    let folder = Folder::with(&[]);
    for name in ["campaign.toml", "calls.csv"] {
        folder.write(name, std::fs::read(common::project("samples/accuracy").join(name)).unwrap());
    }
    folder.run("report --campaign campaign.toml --demo --html report.html").expect_exit(0);
    let html = folder.read("report.html");
    let page = parse(&html);
    let numbers =
        texts(&page, "h2").into_iter().filter_map(|heading| heading.split_once(". ")?.0.parse::<u8>().ok());
    assert!(numbers.eq(1..=14));
    assert!(!html.contains("Not supplied") && html.contains("Device-based hybrid"));
    let figures: Vec<&str> = page.descendants().filter_map(|node| node.attribute("aria-label")).collect();
    for figure in [
        "Map of the test points",
        "Vertical error, cumulative",
        "Horizontal error: urban",
        "Time to fix: suburban",
    ] {
        assert!(figures.contains(&figure), "{figure}");
    }
    let mut links =
        page.descendants().flat_map(|node| [node.attribute("href"), node.attribute("src")]).flatten();
    assert!(links.all(|link| link.starts_with('#')));
}

#[test]
fn every_form_shows_the_same_figures_and_keeps_names_as_text() {
    let name = "=<script>&\u{1b}[2J";
    let rows_in =
        [(2, format!("{},a,{name}", off_by(12.34, 1.0))), (1, format!("{},b,rural", off_by(456.7, -2.0)))];
    let folder = Folder::with(&[("calls.csv", &table(",id,morphology", &rows_in))]);
    let summary = folder
        .run("report calls.csv --csv metrics.csv --per-call each.csv --html page.html")
        .expect_exit(0)
        .text();
    assert!(
        summary.contains("UNDECIDED") && summary.contains("456.7") && !summary.contains('\u{1b}'),
        "{summary}"
    );

    let metrics = rows(&folder.read("metrics.csv"));
    assert_eq!(
        [&metrics[0]["by"], &metrics[0]["horizontal.p90"], &metrics[0]["vertical.within3"]],
        ["overall", "456.7", "3"]
    );
    assert_eq!([&metrics[1]["group"], &metrics[1]["horizontal.p90"]], [&format!("'{name}"), "12.34"]);
    let each = rows(&folder.read("each.csv"));
    assert_eq!(
        ["line", "status", "eastError", "verticalError"].map(|key| &each[2][key]),
        ["4", "outlier", "456.7", "-2.0"]
    );

    let html = folder.read("page.html");
    let page = parse(&html);
    assert!(texts(&page, "script").is_empty() && texts(&page, "th").contains(&"=<script>&\u{fffd}[2J"));
    assert!(texts(&page, "td").contains(&"456.7") && html.contains("Not supplied by the tester"));
}

#[test]
fn no_form_holds_a_nan_when_there_is_little_to_say() {
    for rows in [
        vec![],
        vec![(1, NO_FIX.to_owned())],
        vec![(1, off_by(0.0, 0.0))],
        vec![(2, "90,0,0,-90,0,9e6".into())],
    ] {
        let folder = Folder::with(&[("calls.csv", &table("", &rows))]);
        let summary = folder.run("report calls.csv --csv metrics.csv --html page.html").expect_exit(0).text();
        parse(&folder.read("page.html"));
        for form in [summary, folder.read("metrics.csv"), folder.read("page.html")] {
            assert!(
                !form.split(|c: char| !c.is_alphabetic()).any(|word| matches!(word, "NaN" | "inf")),
                "{form}"
            );
        }
    }
}

#[test]
fn the_manuals_commands_run_as_typed() {
    let folder = Folder::with(&[]);
    std::os::unix::fs::symlink(common::project("samples"), folder.0.path().join("samples")).unwrap();
    let manual = std::fs::read_to_string(common::project("docs/accuracy.md")).unwrap().replace("\\\n", "");
    let commands: Vec<&str> =
        manual.lines().filter_map(|line| line.strip_prefix("zgate accuracy ")).collect();
    assert!(commands.len() >= 6);
    for command in commands {
        assert!(!folder.run(command).expect_exit(0).stderr.contains("zgate:"), "{command}");
    }
}

#[test]
fn a_reader_that_has_seen_enough_is_no_fault() {
    let folder = Folder::with(&[("calls.csv", &table("", &[(500, off_by(5.0, 0.0))]))]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = common::zgate_command();
    command.current_dir(&folder.0).args(["accuracy", "report", "calls.csv", "--per-call", "-"]);
    let output = command.stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
