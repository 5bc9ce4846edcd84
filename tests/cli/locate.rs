use crate::common::zgate;

fn locate(arguments: &str) -> String {
    zgate(&[vec!["locate", "--demo"], arguments.split(' ').collect()].concat(), "").expect_exit(0).text()
}

#[test]
fn a_dispatcher_sees_the_height_and_a_range_of_floors() {
    let text = locate("30 -140 22 -H 12 -Z 2.5 -c 68");
    assert!(text.starts_with("Height    42 m above the ground, give or take 5 m (90 % confidence)\nFloor     estimated floors 1"), "{text}");
    assert!(text.contains("Harbor Tower") && text.contains("within 18 m"), "{text}");
}

#[test]
fn feet_are_rounded_as_feet() {
    assert!(
        locate("30 -140 22 -H 12 -Z 2.5 -c 68 --feet")
            .contains("138 ft above the ground, give or take 14 ft")
    );
}

#[test]
fn what_is_not_known_is_said() {
    assert!(locate("30 -140 -26").contains("6 m below the ground, uncertainty unknown"));
    assert!(locate("30 -140 22 -H 12 -Z 2.5").contains("(confidence unknown)"));
    assert!(locate("45 -122 22").contains("No terrain data covers this position."));
}

#[test]
fn an_impossible_position_is_a_usage_error() {
    assert!(
        zgate(&["locate", "--demo", "-122", "45", "0"], "")
            .expect_exit(2)
            .stderr
            .contains("not the longitude")
    );
}
