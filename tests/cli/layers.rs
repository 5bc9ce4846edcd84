//! Imports run the way that `docs/architecture.md` says.

use crate::common::project;

#[test]
fn a_folder_uses_only_those_above_it() {
    let manual = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let first_cells = manual.lines().filter_map(|line| line.strip_prefix("| `")?.split_once(" |"));
    let names = first_cells.flat_map(|(cell, _)| cell.split('`'));
    let layers: Vec<&str> = names.filter_map(|name| name.strip_suffix('/')).collect();
    let mut folders =
        std::fs::read_dir(project("src")).unwrap().flatten().filter(|entry| entry.path().is_dir());
    let unlisted = folders.find(|folder| !layers.contains(&folder.file_name().to_str().unwrap()));
    assert!(unlisted.is_none(), "{unlisted:?}");

    for (place, layer) in layers.iter().enumerate() {
        for file in glob::glob(project(&format!("src/{layer}/**/*.rs")).to_str().unwrap()).unwrap().flatten()
        {
            let code = std::fs::read_to_string(&file).unwrap();
            let later = layers[place + 1..].iter().find(|later| code.contains(&format!("crate::{later}")));
            assert_eq!(later, None, "{}", file.display());
        }
    }
}
