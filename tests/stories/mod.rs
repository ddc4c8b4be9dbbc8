//! Stories: one seed draws a history, and a model judges what the binary has stored after each step.
//!
//! A new kind of step is a variant in `step`, a line in `draw::events`, an arm in `world` and, if
//! it runs the binary, an arm in `model`. A new check of the final state goes in [`Story::ending`].

mod backup;
mod draft;
mod draw;
mod history;
mod java;
mod model;
mod oai;
mod outputs;
mod publishers;
mod seen;
mod step;
mod world;

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use itertools::Itertools;

use self::model::Model;
use self::step::Step;
use self::world::World;
use crate::support::Engine;
use crate::support::dice::Dice;

const STEPS: u64 = 30;

struct Story {
    world: World,
    model: Model,
}

impl Story {
    fn play(&mut self, step: Step, told: &mut Vec<String>) -> Result<()> {
        told.push(format!("    {step:?}"));
        let run = self.world.apply(&step);
        let seen = self.world.look()?;
        let verdict = self
            .model
            .follow(&step, run.as_ref(), &self.world.publishers(), &seen);
        verdict.map_err(|fault| {
            let output = run.map(|run| run.stdout + &run.stderr).unwrap_or_default();
            anyhow!("{fault:#}\n\n{output}\n{seen}")
        })
    }

    fn chapter(&mut self, title: &str, steps: Vec<Step>, told: &mut Vec<String>) -> Result<()> {
        told.push(title.into());
        steps.into_iter().try_for_each(|step| self.play(step, told))
    }

    /// The model holds each sound night to all that can be done. So once a night changes nothing,
    /// the state is the one that the notices and decisions call for.
    fn ending(&mut self, told: &mut Vec<String>) -> Result<()> {
        let repairs = draw::repairs(&self.world.publishers());
        let night = draw::night(&self.world.publishers());
        self.chapter("the faults stop", repairs, told)?;
        self.chapter("first night", night.clone(), told)?;
        self.chapter("second night", night.clone(), told)?;
        // A record may wait for a URL whose holder waits for another. Such a chain takes a night for each link.
        let clashes = |rows: &BTreeSet<String>| {
            let is_clash = |row: &&String| {
                row.starts_with("garharvest_rejection|") && row.contains(r#""code":"MM-25""#)
            };
            rows.iter().filter(is_clash).count()
        };
        let (before, after) = loop {
            let before = self.world.everything();
            self.chapter("another night", night.clone(), told)?;
            let after = self.world.everything();
            if clashes(&after) >= clashes(&before) {
                break (before, after);
            }
        };
        let changes = before.symmetric_difference(&after).map(|line| {
            let sign = if after.contains(line) { '+' } else { '-' };
            format!("{sign} {line:.300}")
        });
        let changes = changes.collect_vec().join("\n");
        ensure!(changes.is_empty(), "the last night changed:\n{changes}");
        outputs::check(&self.world, &self.model, || true)?;
        let publishers = self.world.publishers();
        self.chapter("a year later", draw::a_year_later(&publishers), told)?;
        self.model.check_nothing_lingers(&publishers)
    }
}

fn unfold(seed: u64, steps: u64, told: &mut Vec<String>) -> Result<()> {
    let engine = [Engine::Sqlite, Engine::MariaDb][(seed % 2) as usize];
    let mut dice = Dice::new(seed, 0);
    let mut story = Story {
        world: World::new(engine, draw::repositories(&mut dice)),
        model: Model::default(),
    };
    let publishers = story.world.publishers();

    told.push(format!("{:?}", publishers.repositories));
    story.chapter("opening", draw::opening(&mut dice, &publishers), told)?;
    // Half of each engine's stories. Only so early is there nothing that the Java harvester could not have stored.
    if seed % 4 >= 2 {
        let steps = draw::switch_over(&mut dice, &story.world.publishers(), &story.model);
        story.chapter("switch-over", steps, told)?;
    }
    // These stories draw no restore, which would need the registry's backup too.
    if seed.is_multiple_of(3) {
        story.chapter("enforcement", vec![Step::Enforce(true), Step::Batch], told)?;
    }
    for number in 1..=steps {
        let mut dice = Dice::new(seed, number);
        let steps = draw::event(&mut dice, &story.world.publishers(), &story.model);
        story.chapter(&format!("step {number}"), steps, told)?;
        if dice.percent(15) {
            story.play(Step::Night, told)?;
        }
        if dice.percent(15) && story.model.knows_the_answers() {
            outputs::check(&story.world, &story.model, || dice.percent(50))?;
        }
    }
    story.ending(told)
}

/// What to print if the story fails.
fn failure(seed: u64, steps: u64) -> Option<String> {
    let mut told = Vec::new();
    let fault = match catch_unwind(AssertUnwindSafe(|| unfold(seed, steps, &mut told))) {
        Ok(Ok(())) => return None,
        Ok(Err(fault)) => format!("{fault:#}"),
        Err(_) => "the panic above".into(),
    };
    Some(format!(
        "{}\n\nSeed {seed} fails: {fault}\nTo replay it: make soak SEED={seed} STORIES=1 STEPS={steps}\n",
        told.join("\n")
    ))
}

fn tell(seeds: impl Iterator<Item = u64> + Send, steps: u64, workers: usize) {
    let (seeds, failed) = (Mutex::new(seeds), Mutex::new(Vec::new()));
    let next = || seeds.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    if let Some(report) = failure(seed, steps) {
                        println!("{report}");
                        failed.lock().unwrap().push(seed);
                    }
                }
            });
        }
    });
    let failed = failed.into_inner().unwrap();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
}

#[test]
fn a_few_hold_on_sqlite() {
    tell([6].into_iter(), STEPS, 1);
}

#[test]
fn a_few_hold_on_mariadb() {
    tell([1, 3].into_iter(), STEPS, 1);
}

/// `make soak` sets the variables. Without them, this is one more story.
#[test]
fn soak() {
    let number = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (first, stories) = (number("SOAK_SEED", 0), number("SOAK_STORIES", 1));
    let steps = number("SOAK_STEPS", STEPS);
    let workers = std::thread::available_parallelism().map_or(1, usize::from);
    let started = Instant::now();
    tell(first..first + stories, steps, workers);
    let time = started.elapsed();
    println!("{stories} stories of {steps} steps in {time:.0?}");
}
