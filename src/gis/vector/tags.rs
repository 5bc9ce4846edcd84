//! OpenStreetMap tags, as GDAL packs them into an `other_tags` field.

/// The pairs of `"key"=>"value","key"=>"value"`.
pub fn parse_tags(packed: &str) -> Vec<(String, String)> {
    let mut characters = packed.chars();
    let mut quoted = || {
        characters.find(|character| *character == '"')?;
        let mut text = String::new();
        loop {
            match characters.next()? {
                '"' => return Some(text),
                '\\' => text.push(characters.next()?),
                other => text.push(other),
            }
        }
    };
    std::iter::from_fn(|| quoted().zip(quoted())).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn quotes_and_commas_in_values_are_kept() {
        let tags = super::parse_tags(r#""height"=>"7'4\"","name"=>"A, \\B","cut"=>"sho"#);
        assert_eq!(tags, [("height".into(), "7'4\"".into()), ("name".into(), "A, \\B".into())]);
    }
}
