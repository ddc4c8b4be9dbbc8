//! Draws the steps of a story: its opening, its switch-over and its end. Its modules draw the others.

mod administrator;
mod events;
mod mishaps;

use itertools::Itertools;

pub use self::events::event;
use super::draft::{Draft, Role, Url};
use super::model::Model;
use super::publishers::{Habits, Publishers, Quirk, Record};
use super::step::{Change, Edit, Step, USUAL_PLATFORMS};
use crate::support::dice::Dice;

const CALLS: [&str; 2] = ["appelante", "appelee"];

pub fn repositories(dice: &mut Dice) -> Vec<Habits> {
    let count = 2 + dice.below(2);
    let habits = |number| Habits {
        incremental: number == 1 || number == 2 && dice.percent(50),
        deleted_record: dice.one_of(&["no", "transient", "transient", "persistent"]),
        page_size: 2 + dice.below(3),
        newest_first: dice.percent(50),
        quirk: (dice.percent(30)).then(|| dice.one_of(&[Quirk::Overstates, Quirk::NoGetRecord])),
    };
    (0..count).map(habits).collect()
}

/// Six to eight resources, of which the first is a mother, and a first night.
pub fn opening(dice: &mut Dice, publishers: &Publishers) -> Vec<Step> {
    let mut steps = vec![Step::Platforms(USUAL_PLATFORMS)];
    let pictured = dice.below(20);
    for identifier in 0..6 + dice.below(3) {
        let repository = dice.below(publishers.repositories.len());
        let mut draft = draft(dice, identifier, repository % 2);
        draft.url.page = identifier;
        draft.picture = identifier == pictured;
        if identifier < 3 && dice.percent(50) {
            draft
                .calls
                .insert((dice.one_of(&CALLS), (identifier + 1) % 3));
        }
        if identifier == 0 {
            draft.role = Role::Mother {
                members: [1, 2].into(),
                attributes: ["IDC", "LRA"].into(),
            };
        }
        steps.push(Step::Publisher(Change::Publish { repository, draft }));
    }
    [steps, night(publishers)].concat()
}

/// Some edits that are harvested, and whose flags are lowered before any batch of ours has seen them.
pub fn switch_over(dice: &mut Dice, publishers: &Publishers, model: &Model) -> Vec<Step> {
    let edit = |step: &Step| match step {
        Step::Publisher(Change::Edit { record, .. }) => Some((*record, step.clone())),
        _ => None,
    };
    let drawn = (0..8).filter_map(|_| event(dice, publishers, model).first().and_then(edit));
    let edits = drawn.unique_by(|(record, _)| *record).map(|(_, step)| step);
    let harvests = (0..publishers.repositories.len()).map(harvest);
    let steps = edits.chain(harvests).chain([Step::Adoption, Step::Batch]);
    steps.chain(night(publishers)).collect()
}

pub fn repairs(publishers: &Publishers) -> Vec<Step> {
    let broken = publishers.live().filter(|it| it.draft.broken);
    let mend = |it: &Record| {
        Step::Publisher(Change::Edit {
            record: it.number,
            edit: Edit::Mend,
        })
    };
    broken
        .map(mend)
        .chain([Step::Platforms(USUAL_PLATFORMS)])
        .collect()
}

/// Every subscription and transfer ends, `--full` shows what was dropped, and the purge delay passes.
pub fn a_year_later(publishers: &Publishers) -> Vec<Step> {
    // The subscription lifts the hold of an adoption.
    let year = [
        Step::Subscribe {
            identifier: 0,
            days: 50,
        },
        Step::Wait { days: 380 },
    ];
    let repositories = 0..publishers.repositories.len();
    let harvests = repositories.map(|repository| Step::FullHarvest { repository });
    let month = [Step::Batch, Step::Wait { days: 40 }, Step::Night];
    year.into_iter().chain(harvests).chain(month).collect()
}

pub fn night(publishers: &Publishers) -> Vec<Step> {
    let harvests = (0..publishers.repositories.len()).map(harvest);
    harvests.chain([Step::Batch]).collect()
}

fn harvest(repository: usize) -> Step {
    Step::Harvest {
        repository,
        trouble: None,
    }
}

fn url(dice: &mut Dice) -> Url {
    Url {
        page: dice.below(Url::PAGES),
        spelling: dice.one_of(&[0, 0, 0, 1, 2]),
    }
}

fn draft(dice: &mut Dice, identifier: usize, publisher: usize) -> Draft {
    let more = ["PRO", "DIV", "NOM"]
        .into_iter()
        .filter(|_| dice.percent(20));
    Draft {
        version: 0,
        identifier,
        publisher,
        attributes: more.chain(["UAI", "IDO"]).collect(),
        url: url(dice),
        role: Role::Plain,
        calls: [].into(),
        platform: dice.one_of(&[0, 0, 0, 1, 2]),
        isni: false,
        app: dice.percent(15),
        picture: false,
        broken: false,
    }
}
