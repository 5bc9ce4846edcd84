use super::*;

/// A target whose parser refuses most of its seeds would fuzz little but the refusal.
#[test]
fn every_target_reads_its_seeds_and_keeps_its_promises() {
    let data = crate::testing::shared("").unwrap_or_else(|| crate::testing::project("dem"));
    for target in TARGETS {
        let seeds = (target.seeds)(&data);
        let read = seeds.iter().filter(|seed| (target.check)(seed)).count();
        assert!(2 * read >= seeds.len().max(1), "{} reads {read} of its {} seeds", target.name, seeds.len());
    }
}
