//! Draws one event from the state that a story has reached.

use itertools::Itertools;

use super::{CALLS, draft, harvest, url};
use crate::stories::draft::{Draft, Role};
use crate::stories::model::Model;
use crate::stories::publishers::{Publishers, Record};
use crate::stories::step::{Change, Edit, Step, Trouble};
use crate::support::dice::Dice;

/// Few enough for newcomers to bear the identifiers of others.
pub(super) const IDENTIFIERS: usize = 10;

pub(super) type Steps = Option<Vec<Step>>;
type Kind = fn(&mut Draw) -> Steps;

/// Each kind of event, with its weight. One that cannot happen now gives nothing.
const EVENTS: &[(usize, Kind)] = &[
    (2, |d| d.edit(|_| true, |_, _| Some(Edit::Reword))),
    (8, |d| {
        d.edit(
            |_| true,
            |d, _| Some(Edit::Attribute(d.dice.one_of(&["PRO", "DIV", "NOM"]))),
        )
    }),
    (3, |d| d.edit(|_| true, |_, _| Some(Edit::Break))),
    (4, |d| d.edit(|it| it.broken, |_, _| Some(Edit::Mend))),
    (5, |d| {
        d.edit(is_mother, |d, it| {
            Some(Edit::Join(d.other_than(it.identifier)))
        })
    }),
    (4, |d| d.edit(is_mother, leave)),
    (4, |d| {
        d.edit(is_mother, |d, _| {
            Some(Edit::FamilyAttribute(d.dice.one_of(&["IDC", "LRA"])))
        })
    }),
    (2, |d| {
        d.edit(
            |_| true,
            |d, it| Some(Edit::BecomeMother(d.other_than(it.identifier))),
        )
    }),
    (4, |d| {
        d.edit(
            |_| true,
            |d, it| {
                Some(Edit::BecomeRtc {
                    caller: d.other_than(it.identifier),
                })
            },
        )
    }),
    (2, |d| {
        d.edit(|it| it.role != Role::Plain, |_, _| Some(Edit::BecomePlain))
    }),
    (6, |d| d.edit(|_| true, |d, _| Some(Edit::Url(url(d.dice))))),
    (3, |d| {
        d.edit(|_| true, |d, _| Some(Edit::Platform(d.dice.below(4))))
    }),
    (2, |d| d.edit(|_| true, |_, _| Some(Edit::Isni))),
    (2, |d| d.edit(|_| true, |_, _| Some(Edit::App))),
    (1, |d| {
        d.edit(|_| true, |_, it| Some(Edit::Publisher(1 - it.publisher)))
    }),
    (4, |d| d.publish()),
    (5, |d| d.rename()),
    (2, |d| d.rename_all()),
    (4, |d| d.relocate()),
    (2, |d| d.transfer()),
    (4, |d| d.withdraw(|record| Change::Delete { record })),
    (2, |d| d.withdraw(|record| Change::Drop { record })),
    (4, |d| d.drop_for_a_night()),
    (4, |d| d.bring_back()),
    (2, |d| d.succeed()),
    (16, |d| d.decide()),
    (4, |d| d.grant()),
    (3, |d| d.revoke()),
    (6, |d| d.take_back()),
    (8, |d| d.approve_late()),
    (1, |d| d.switch_enforcement()),
    (4, |d| d.suspend()),
    (4, |d| d.resume()),
    (3, |d| d.subscribe()),
    (2, |d| d.reset()),
    (5, |d| d.wait()),
    (3, |d| d.platforms()),
    (3, |d| d.troubled_night()),
    (6, |d| d.edit(|it| !it.is_rtc(), call)),
    (2, |d| d.change_identifier()),
    (2, |d| d.put_identifier_back()),
    (1, |d| d.renumber()),
    (2, |d| d.come_back_rejected()),
    (2, |d| d.take_tombstones_back()),
    (2, |d| d.long_trouble(Trouble::Outage(1))),
    (2, |d| d.long_trouble(Trouble::BreaksOff)),
    (2, |d| d.long_trouble(Trouble::WrongSize)),
    (2, |d| d.long_cut()),
    (2, |d| d.long_transfer()),
    (2, |d| d.offer_again()),
    (2, |d| d.reload_subscriptions()),
    (2, |d| d.come_back_late()),
    (3, |_| Some(vec![Step::Backup])),
    (2, |d| d.restore()),
    (1, |d| d.restore_between_newcomers()),
];

pub fn event(dice: &mut Dice, publishers: &Publishers, model: &Model) -> Vec<Step> {
    let mut draw = Draw {
        dice,
        publishers,
        model,
    };
    let kinds = EVENTS
        .iter()
        .flat_map(|&(weight, kind)| std::iter::repeat_n(kind, weight))
        .collect_vec();
    loop {
        if let Some(steps) = draw.dice.one_of(&kinds)(&mut draw) {
            return steps;
        }
    }
}

fn is_mother(draft: &Draft) -> bool {
    matches!(draft.role, Role::Mother { .. })
}

/// The last member stays: a mother lists at least one.
fn leave(draw: &mut Draw, mother: &Draft) -> Option<Edit> {
    let members = (0..IDENTIFIERS)
        .filter(|it| mother.lists(*it))
        .collect_vec();
    (members.len() > 1).then(|| Edit::Leave(draw.dice.one_of(&members)))
}

/// Mostly within the first family, where such a link is valid.
fn call(draw: &mut Draw, _: &Draft) -> Option<Edit> {
    let among = draw.dice.one_of(&[3, 3, IDENTIFIERS]);
    Some(Edit::Call(draw.dice.one_of(&CALLS), draw.dice.below(among)))
}

pub(super) fn reissue(
    record: &Record,
    repository: usize,
    publisher: usize,
    tombstone: bool,
) -> Step {
    Step::Publisher(Change::Reissue {
        record: record.number,
        repository,
        publisher,
        tombstone,
    })
}

pub(super) struct Draw<'a> {
    pub dice: &'a mut Dice,
    pub publishers: &'a Publishers,
    pub model: &'a Model,
}

impl<'a> Draw<'a> {
    pub(super) fn record(&mut self) -> Option<&'a Record> {
        self.dice.pick(self.publishers.live())
    }

    pub(super) fn repository(&mut self) -> usize {
        self.dice.below(self.publishers.repositories.len())
    }

    pub(super) fn other_than(&mut self, identifier: usize) -> usize {
        (identifier + 1 + self.dice.below(IDENTIFIERS - 1)) % IDENTIFIERS
    }

    fn trouble(&mut self) -> Trouble {
        let (at, request) = (self.dice.below(10), 1 + self.dice.below(4));
        let kill = Trouble::Kill {
            request,
            then_ms: self.dice.one_of(&[0, 2, 5, 10, 20, 40]),
        };
        self.dice.one_of(&[
            Trouble::StaleFirst,
            Trouble::StaleLast,
            Trouble::WrongSize,
            Trouble::TokenPastTheEnd,
            Trouble::Omits(at),
            Trouble::Repeats(at),
            Trouble::Outage(request),
            Trouble::BreaksOff,
            kill,
            kill,
        ])
    }

    pub(super) fn batch(&mut self) -> Vec<Step> {
        let percent_done = 30 + self.dice.below(70) as u32;
        let killed = self
            .dice
            .percent(8)
            .then_some(Step::KilledBatch { percent_done });
        killed.into_iter().chain([Step::Batch]).collect()
    }

    /// Jobs follow most events at once. The others pile up for a later night.
    pub(super) fn then_jobs(&mut self, mut steps: Vec<Step>, repositories: &[usize]) -> Steps {
        if self.dice.percent(75) {
            for &repository in repositories {
                let trouble = self.dice.percent(25).then(|| self.trouble());
                steps.push(Step::Harvest {
                    repository,
                    trouble,
                });
            }
            if self.dice.percent(75) {
                steps.extend(self.batch());
            }
        }
        Some(steps)
    }

    fn change(&mut self, change: Change, repository: usize) -> Steps {
        self.then_jobs(vec![Step::Publisher(change)], &[repository])
    }

    fn edit(
        &mut self,
        suits: fn(&Draft) -> bool,
        edit: fn(&mut Self, &Draft) -> Option<Edit>,
    ) -> Steps {
        let record = self
            .dice
            .pick(self.publishers.live().filter(|it| suits(&it.draft)))?;
        let edit = edit(self, &record.draft)?;
        self.change(
            Change::Edit {
                record: record.number,
                edit,
            },
            record.repository,
        )
    }

    fn publish(&mut self) -> Steps {
        let (identifier, publisher) = (self.dice.below(IDENTIFIERS), self.dice.below(2));
        let (repository, draft) = (self.repository(), draft(self.dice, identifier, publisher));
        self.change(Change::Publish { repository, draft }, repository)
    }

    fn rename(&mut self) -> Steps {
        let record = self.record()?;
        let publisher = record.draft.publisher ^ usize::from(self.dice.percent(15));
        let step = reissue(record, record.repository, publisher, self.dice.percent(50));
        self.then_jobs(vec![step], &[record.repository])
    }

    fn rename_all(&mut self) -> Steps {
        let (repository, tombstone) = (self.record()?.repository, self.dice.percent(50));
        let records = self
            .publishers
            .live()
            .filter(|it| it.repository == repository);
        let steps = records.map(|it| reissue(it, repository, it.draft.publisher, tombstone));
        self.then_jobs(steps.collect(), &[repository])
    }

    /// A notice goes to another repository or publisher, mostly with the administrator's help.
    fn relocate(&mut self) -> Steps {
        let (record, to, publisher) = (self.record()?, self.repository(), self.dice.below(2));
        let identifier = record.draft.identifier;
        let mut steps = vec![reissue(record, to, publisher, self.dice.percent(50))];
        if self.model.holder(identifier).is_some() && self.dice.percent(75) {
            steps.push(Step::Transfer { identifier, to });
        }
        let mut repositories = [record.repository, to];
        repositories.rotate_left(self.dice.below(2));
        self.then_jobs(steps, &repositories)
    }

    fn withdraw(&mut self, change: fn(usize) -> Change) -> Steps {
        let record = self.record()?;
        self.change(change(record.number), record.repository)
    }

    fn drop_for_a_night(&mut self) -> Steps {
        let &Record {
            number: record,
            repository,
            ..
        } = self.record()?;
        let away = vec![
            Step::Publisher(Change::Drop { record }),
            harvest(repository),
            Step::Batch,
        ];
        Some([away, self.change(Change::Return { record }, repository)?].concat())
    }

    fn bring_back(&mut self) -> Steps {
        let record = self
            .dice
            .pick(self.publishers.records.iter().filter(|it| !it.is_live()))?;
        let (repository, record) = (record.repository, record.number);
        let change = if self.dice.percent(30) {
            Change::TakeBack { record }
        } else {
            Change::Return { record }
        };
        self.change(change, repository)
    }

    /// A resource is deleted for long enough to be purged, and another comes under its identifier.
    fn succeed(&mut self) -> Steps {
        let old = self.record()?;
        let (repository, publisher) = (self.repository(), self.dice.below(2));
        let draft = Draft {
            publisher,
            ..old.draft.clone()
        };
        let gone = vec![
            Step::Publisher(Change::Delete { record: old.number }),
            harvest(old.repository),
            Step::Wait { days: 40 },
            Step::Batch,
        ];
        Some(
            [
                gone,
                self.change(Change::Publish { repository, draft }, repository)?,
            ]
            .concat(),
        )
    }

    fn wait(&mut self) -> Steps {
        let (days, repository) = (self.dice.one_of(&[20, 40]), self.repository());
        self.then_jobs(vec![Step::Wait { days }], &[repository])
    }

    fn troubled_night(&mut self) -> Steps {
        let repositories = 0..self.publishers.repositories.len();
        let harvests = repositories.map(|repository| Step::Harvest {
            repository,
            trouble: Some(self.trouble()),
        });
        Some([harvests.collect(), self.batch()].concat())
    }
}
