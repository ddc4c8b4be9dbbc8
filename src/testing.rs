//! What the unit tests share.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use proptest::test_runner::{Config, RngSeed};

/// Property tests draw the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2016),
        failure_persistence: None,
        ..Config::default()
    }
}

/// What means something to one of our parsers, and characters that change length with their case.
const PIECES: &str = "<|>|</|/>|<!--|-->|<![CDATA[|]]>|<?|?>|<!DOCTYPE a [|&|&#x|&#0;|&amp;|\"|'|=|:|;|,|.|\\|\\u|\\uD83D|[|]|#|!|\
                      \n|\r|\n |\\\n|\t| |\0|\u{a0}|\u{feff}|\u{301}|\u{2028}|é|İ|ß|ſ|K|😀|-1|99999999999999999999";

/// `sample` after a few random edits.
fn mutant(sample: &[u8], seed: u64, number: u64) -> Vec<u8> {
    let key = [seed.to_le_bytes(), number.to_le_bytes()].concat();
    let mut dice = blake3::Hasher::new().update(&key).finalize_xof();
    let mut below = |bound: usize| {
        let mut bytes = [0; 4];
        dice.fill(&mut bytes);
        u32::from_le_bytes(bytes) as usize % bound
    };
    let pieces: Vec<&str> = PIECES.split('|').collect();
    let mut bytes = sample.to_vec();
    for _ in 0..=below(6) {
        let start = below(bytes.len() + 1);
        let end = bytes.len().min(start + below(40));
        let piece = pieces[below(pieces.len())].as_bytes();
        let (place, new) = match below(12) {
            0 => (start..bytes.len(), Vec::new()),
            1 => (start..start, piece.repeat(below(2000))),
            2 => (start..start, bytes[start..end].repeat(below(200))),
            3 | 4 => (start..end, Vec::new()),
            5 => (start..end.min(start + 1), vec![below(256) as u8]),
            6 => (start..end, piece.to_vec()),
            7 | 8 => {
                let elsewhere = below(bytes.len() + 1);
                (elsewhere..elsewhere, bytes[start..end].to_vec())
            }
            _ => (start..start, piece.to_vec()),
        };
        bytes.splice(place, new);
    }
    bytes
}

/// Names the first mutant on which `parse` panics or outlasts `patience`.
fn first_failure(
    samples: &[&str],
    seeds: std::ops::Range<u64>,
    patience: Duration,
    parse: fn(&[u8]),
) -> Option<String> {
    let (inputs, inbox) = mpsc::channel::<Vec<u8>>();
    let (outbox, answers) = mpsc::channel();
    // Not a scoped thread: one that hangs is left behind.
    std::thread::spawn(move || {
        inbox.iter().try_for_each(|input| {
            parse(&input);
            outbox.send(())
        })
    });
    for seed in seeds {
        for (number, sample) in (0..200).zip(samples.iter().cycle()) {
            let input = mutant(sample.as_bytes(), seed, number);
            inputs.send(input.clone()).unwrap();
            let fault = match answers.recv_timeout(patience) {
                Ok(()) => continue,
                Err(RecvTimeoutError::Timeout) => "hangs",
                Err(RecvTimeoutError::Disconnected) => "panics",
            };
            return Some(format!(
                "the parser {fault} on \"{}\"\nTo replay it: make soak SEED={seed} STORIES=1",
                input.escape_ascii()
            ));
        }
    }
    None
}

/// Feeds a parser 200 mutants of `samples` for each story that `make soak` asks for.
#[track_caller]
pub fn survives_mutants(samples: &[&str], parse: fn(&[u8])) {
    let number = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let first = number("SOAK_SEED", 0);
    let seeds = first..first + number("SOAK_STORIES", 1);
    if let Some(failure) = first_failure(samples, seeds, Duration::from_secs(20), parse) {
        panic!("{failure}");
    }
}

#[test]
fn a_parser_that_panics_or_hangs_is_caught() {
    let failure = |patience, parse| first_failure(&["a = b"], 0..1, patience, parse).unwrap();
    let strict: fn(&[u8]) = |bytes| _ = str::from_utf8(bytes).unwrap();
    assert!(failure(Duration::from_secs(20), strict).contains("panics"));
    let slow: fn(&[u8]) = |_| std::thread::sleep(Duration::from_secs(60));
    assert!(failure(Duration::from_millis(1), slow).contains("hangs"));
}
