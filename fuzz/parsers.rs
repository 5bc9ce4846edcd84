//! Every fuzz target in one binary, since linking it is slow. `fuzz/run` starts it in a folder
//! named after the target.
#![no_main]

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};
use std::time::Duration;
use std::{env, fs, panic, process, thread};

use zgate::fuzzing::{TARGETS, Target};

/// An input that takes this many CPU seconds has hung.
const HUNG: f64 = 10.0;
/// Linux reports CPU time in hundredths of a second.
const TICKS_A_SECOND: f64 = 100.0;

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let folder = env::current_dir().unwrap();
    TARGETS.iter().find(|target| folder.ends_with(target.name)).expect("the folder should name a target")
});
static EXECUTIONS: AtomicU64 = AtomicU64::new(0);
/// The place and the message of the latest panic.
static PANIC: Mutex<(String, String)> = Mutex::new((String::new(), String::new()));
/// The length of the shortest input that has panicked at each place.
static SHORTEST: Mutex<BTreeMap<String, usize>> = Mutex::new(BTreeMap::new());

libfuzzer_sys::fuzz_target!(init: start(), |input: &[u8]| {
    EXECUTIONS.fetch_add(1, Relaxed);
    if panic::catch_unwind(|| (TARGET.check)(input)).is_err() {
        record(input);
    }
});

fn start() {
    if env::args().any(|argument| argument == "--list") {
        TARGETS.iter().for_each(|target| println!("{}", target.name));
        process::exit(0);
    }
    let data = env::var_os("ZGATE_TEST_DATA").unwrap_or_default();
    for (index, seed) in (TARGET.seeds)(data.as_ref()).iter().enumerate() {
        fs::write(format!("corpus/seed-{index}"), seed).unwrap();
    }
    // libFuzzer's own hook ends the run, and one shallow fault would then hide all the others.
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|at| format!("{}:{}", at.file(), at.line())).unwrap_or_default();
        *PANIC.lock().unwrap() = (place, panic.to_string());
    }));
    let budget = env::var("ZGATE_FUZZ_SECONDS").unwrap().parse().unwrap();
    thread::spawn(move || keep_time(budget));
}

fn record(input: &[u8]) {
    let (place, message) = PANIC.lock().unwrap().clone();
    let name = place.rsplit("src/").next().unwrap_or_default().replace(['/', ':'], "-");
    let mut shortest = SHORTEST.lock().unwrap();
    if shortest.get(&name).is_none_or(|length| input.len() < *length) {
        fs::write(format!("findings/{name}.input"), input).unwrap();
        fs::write(format!("findings/{name}.txt"), message).unwrap();
        shortest.insert(name, input.len());
    }
}

/// libFuzzer's limits go by the clock, which also runs while the process is paused or waits its turn.
fn keep_time(budget: f64) {
    let (mut input, mut began) = (0, 0.0);
    loop {
        thread::sleep(Duration::from_millis(500));
        let (executions, seconds) = (EXECUTIONS.load(Relaxed), cpu_seconds());
        fs::write(format!("runs/{}", process::id()), format!("{seconds} {executions}\n")).unwrap();
        if executions != input {
            (input, began) = (executions, seconds);
        } else if seconds - began > HUNG {
            eprintln!("one input has taken over {HUNG} CPU seconds");
            process::abort();
        }
        if seconds >= budget {
            fs::write("stop", "out of time").unwrap();
        }
    }
}

fn cpu_seconds() -> f64 {
    let status = fs::read_to_string("/proc/self/stat").unwrap();
    let user_and_system = status.rsplit(") ").next().unwrap().split(' ').skip(11).take(2);
    user_and_system.map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / TICKS_A_SECOND
}
