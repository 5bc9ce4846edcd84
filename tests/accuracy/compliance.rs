//! Passing, failing and being too small to tell.

use serde_json::json;

use crate::*;

fn pass(report: &Value, rule: &str) -> Value {
    let verdict = find(&report["compliance"], "rule", rule);
    verdict.get("pass").unwrap().clone()
}

/// This many errors of 10, 120 and 200 m.
fn errors([near, middling, far]: [usize; 3]) -> Value {
    report(&table(
        "",
        &[(near, off_by(10.0, 0.0)), (middling, off_by(120.0, 0.0)), (far, off_by(200.0, 0.0))],
    ))
}

#[test]
fn either_pair_of_table_1_passes_and_one_call_less_fails() {
    for (counts, handset, network) in [
        ([60, 20, 0], true, true),
        ([59, 21, 0], false, false),
        ([63, 16, 1], true, true),
        ([62, 17, 1], false, true),
        ([78, 0, 2], false, true),
    ] {
        let report = errors(counts);
        assert_eq!(
            [pass(&report, "oet71-handset"), pass(&report, "oet71-network")],
            [handset, network],
            "{counts:?}"
        );
    }
    let limits = json!([{"metres": 50, "rank": 63, "error": 10}, {"metres": 150, "rank": 79, "error": 120}]);
    assert_has(&errors([63, 16, 1])["compliance"][0], &json!({"confidence": 90.33, "limits": limits}));
}

#[test]
fn a_sample_too_small_says_so_and_does_not_pass() {
    assert_eq!(pass(&errors([45, 0, 0]), "oet71-handset"), true);
    assert_eq!(pass(&errors([44, 0, 0]), "oet71-handset"), Value::Null);
    assert_eq!(pass(&errors([11, 0, 0]), "vertical-3m-80"), true);
    for count in [0, 10] {
        for verdict in errors([count, 0, 0])["compliance"].as_array().unwrap() {
            assert!(verdict["pass"].is_null() && verdict["reason"].as_str().unwrap().contains("too small"));
        }
    }
}

/// By SciPy, 86 of 100 is the least that shows 80 % with 90 % confidence.
#[test]
fn the_indoor_limits_are_plain_shares_with_the_confidence_beside_them() {
    for (hits, expected) in [(86, json!(true)), (85, Value::Null), (80, Value::Null), (79, json!(false))] {
        let report = report(&table("", &[(hits, off_by(50.0, -3.0)), (100 - hits, off_by(50.01, 3.01))]));
        for rule in ["vertical-3m-80", "horizontal-50m-80"] {
            let verdict = find(&report["compliance"], "rule", rule);
            assert_has(verdict, &json!({"pass": hits >= 80, "passWithConfidence": expected}));
        }
    }
    let calls = table("", &[(85, off_by(5.0, 1.0)), (15, off_by(60.0, 4.0))]);
    let text = String::from_utf8(
        Folder::with(&[("calls.csv", &calls)]).run("report calls.csv").expect_exit(0).stdout,
    )
    .unwrap();
    assert!(
        text.contains(
            "PASS      Indoor vertical (FCC)    85.0 % within 3 m (80 % needed), but not with 90 %"
        ),
        "{text}"
    );
}

/// By SciPy, a system just at the limits has, of 30 calls, 15 or fewer inside the inner one 4.0 % of the time
/// (16: 8.3 %), and 5 or more beyond the outer one 1.6 % of the time (4: 6.1 %).
#[test]
fn a_sample_too_small_to_pass_oet_71_can_still_clearly_fail() {
    for (counts, expected) in [
        ([0, 0, 30], json!(false)),
        ([15, 15, 0], json!(false)),
        ([16, 14, 0], Value::Null),
        ([25, 0, 5], json!(false)),
        ([26, 0, 4], Value::Null),
        ([0, 0, 10], Value::Null),
    ] {
        assert_eq!(pass(&errors(counts), "oet71-handset"), expected, "{counts:?}");
    }
}

#[test]
fn no_fix_is_a_miss_but_a_dropped_call_is_not() {
    let calls = |duration| {
        table(",duration", &[(90, format!("{},30", off_by(5.0, 1.0))), (10, format!("{NO_FIX},{duration}"))])
    };
    assert_has(
        &report(&calls(30))["compliance"][0],
        &json!({"pass": false, "passAmongFixes": true, "calls": 100}),
    );
    assert_has(&report(&calls(29))["compliance"][0], &json!({"pass": true, "calls": 90}));
}

#[test]
fn only_devices_that_report_heights_are_held_to_the_vertical_limit() {
    let calls = |other| {
        table(",device", &[(50, format!("{},new", off_by(5.0, 1.0))), (50, format!("0,10,20,0,10,,{other}"))])
    };
    assert_eq!(pass(&report(&calls("old")), "vertical-3m-80"), true);
    assert_eq!(pass(&report(&calls("new")), "vertical-3m-80"), false);
}

#[test]
fn weights_decide_compliance_whether_given_by_call_or_by_morphology() {
    let calls = |[weight, urban, rural]: [&str; 3]| {
        let rows = [
            (300, format!("{},urban{urban}", off_by(10.0, 0.0))),
            (100, format!("{},rural{rural}", off_by(90.0, 0.0))),
        ];
        table(&format!(",morphology{weight}"), &rows)
    };
    let folder = Folder::with(&[
        ("plain.csv", &calls(["", "", ""])),
        ("weighted.csv", &calls([",weight", ",3", ",1"])),
    ]);
    assert_eq!(pass(&folder.report("plain.csv"), "horizontal-50m-80"), false);
    let shares = "--set weights.Urban=90 --set weights.rural=10";
    for report in [folder.report("weighted.csv"), folder.report(&format!("plain.csv {shares}"))] {
        // Kish: 1000² / (300 × 9 + 100) = 357.
        let weighted = json!({"horizontal": {"effectiveFixes": 357, "meanAbsError": 18, "p80": 10, "withinLimitPercent": 90}});
        assert_has(
            &report["overall"],
            &json!({"horizontal": {"p80": 90, "within50": 300}, "weighted": weighted}),
        );
        assert_eq!(pass(&report, "horizontal-50m-80"), true);
    }
    folder.refuses(&format!("report weighted.csv {shares}"), &["one way only"]);
    folder.refuses("report plain.csv --set weights.urban=1", &["\"rural\"", "line 302"]);
}
