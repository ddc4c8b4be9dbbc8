//! The events after which a resource could be purged by mistake, or get what is another's.

use itertools::Itertools;

use super::events::{Draw, IDENTIFIERS, Steps, reissue};
use super::{draft, harvest, night};
use crate::stories::step::{Change, Edit, Step, Trouble};

fn edit(record: usize, edit: Edit) -> Step {
    Step::Publisher(Change::Edit { record, edit })
}

impl Draw<'_> {
    /// Half of the time, the purge delay then passes.
    fn then_a_month(&mut self, steps: Vec<Step>, repository: usize) -> Steps {
        let mut steps = self.then_jobs(steps, &[repository])?;
        if self.dice.percent(50) {
            steps.extend(self.then_jobs(vec![Step::Wait { days: 40 }], &[repository])?);
        }
        Some(steps)
    }

    fn removal(&mut self, record: usize) -> Step {
        Step::Publisher(if self.dice.percent(50) {
            Change::Delete { record }
        } else {
            Change::Drop { record }
        })
    }

    pub(super) fn change_identifier(&mut self) -> Steps {
        let record = self.record()?;
        let identifier = self.other_than(record.draft.identifier);
        // A mother would become her own member.
        (!record.draft.lists(identifier)).then_some(())?;
        let step = edit(record.number, Edit::Identifier(identifier));
        self.then_a_month(vec![step], record.repository)
    }

    pub(super) fn put_identifier_back(&mut self) -> Steps {
        let changed = self.publishers.live().filter_map(|record| {
            let identifier = self.model.stored_from(record.number)?.draft.identifier;
            (identifier != record.draft.identifier && !record.draft.lists(identifier))
                .then_some((record, identifier))
        });
        let (record, identifier) = self.dice.pick(changed)?;
        let step = edit(record.number, Edit::Identifier(identifier));
        self.then_jobs(vec![step], &[record.repository])
    }

    /// OAI identifiers are line numbers, and a line is taken out.
    pub(super) fn renumber(&mut self) -> Steps {
        let first = self.record()?;
        let records = self
            .publishers
            .live()
            .filter(|it| it.repository == first.repository);
        let records = records
            .map(|it| it.number)
            .filter(|it| *it >= first.number)
            .collect_vec();
        (records.len() > 1).then_some(())?;
        self.then_a_month(
            vec![Step::Publisher(Change::Renumber { records })],
            first.repository,
        )
    }

    /// A record goes, and comes back with a fault under its own OAI identifier or a new one.
    pub(super) fn come_back_rejected(&mut self) -> Steps {
        let record = self.record()?;
        let (number, repository) = (record.number, record.repository);
        let mut steps = vec![
            self.removal(number),
            harvest(repository),
            edit(number, Edit::Break),
        ];
        if self.dice.percent(50) {
            steps.push(reissue(record, repository, record.draft.publisher, true));
        }
        self.then_a_month(steps, repository)
    }

    /// A repository deletes all its records for a night, then goes back to its own backup.
    pub(super) fn take_tombstones_back(&mut self) -> Steps {
        let repository = self.record()?.repository;
        let records = self
            .publishers
            .live()
            .filter(|it| it.repository == repository);
        let (deletions, returns): (Vec<_>, Vec<_>) = records
            .map(|it| it.number)
            .map(|record| {
                (
                    Step::Publisher(Change::Delete { record }),
                    Step::Publisher(Change::TakeBack { record }),
                )
            })
            .unzip();
        let steps = [deletions, vec![harvest(repository), Step::Batch], returns].concat();
        self.then_a_month(steps, repository)
    }

    /// A record goes and may come back, and no harvest ends well until the purge delay has passed.
    pub(super) fn long_trouble(&mut self, trouble: Trouble) -> Steps {
        let record = self.record()?;
        let (record, repository) = (record.number, record.repository);
        let mut steps = vec![self.removal(record), harvest(repository)];
        if self.dice.percent(60) {
            steps.push(Step::Publisher(Change::Return { record }));
        }
        for _ in 0..2 {
            let trouble = Some(trouble);
            steps.extend([
                Step::Wait { days: 20 },
                Step::Harvest {
                    repository,
                    trouble,
                },
            ]);
            steps.extend(self.batch());
        }
        Some(steps)
    }

    /// A record is seen absent after its delay, but no batch purges it before it is back with its old date.
    pub(super) fn come_back_late(&mut self) -> Steps {
        let record = self.record()?;
        let (record, repository) = (record.number, record.repository);
        let mut steps = vec![
            self.removal(record),
            harvest(repository),
            Step::Wait { days: 40 },
            harvest(repository),
        ];
        steps.extend([
            Step::Publisher(Change::TakeBack { record }),
            harvest(repository),
            Step::Batch,
        ]);
        Some(steps)
    }

    /// A list lacks a live record for longer than the purge delay, and nothing shows it but GetRecord.
    pub(super) fn long_cut(&mut self) -> Steps {
        let record = self.record()?;
        let (number, repository) = (record.number, record.repository);
        let identifier = self.model.stored_from(number)?.draft.identifier;
        let offers = self.publishers.offers(repository, Some(number), identifier);
        (offers.len() == 1 && record.draft.identifier == identifier).then_some(())?;
        let cut = Step::Harvest {
            repository,
            trouble: Some(Trouble::Cut(number)),
        };
        let month = [Step::Wait { days: 40 }, cut.clone(), Step::Batch];
        Some([&[cut, Step::Batch], &month[..]].concat())
    }

    /// A subscription keeps a deleted resource, which is offered again under its old datestamp.
    pub(super) fn offer_again(&mut self) -> Steps {
        let record = self.record()?;
        let (identifier, days) = (record.draft.identifier, 370);
        let (record, repository) = (record.number, record.repository);
        Some(vec![
            Step::Subscribe { identifier, days },
            Step::Publisher(Change::Delete { record }),
            harvest(repository),
            Step::Batch,
            Step::Publisher(Change::TakeBack { record }),
            Step::Wait { days: 7 },
            harvest(repository),
        ])
    }

    /// Only a subscription spares a resource, and a batch finds the table empty. It is mostly filled again.
    pub(super) fn reload_subscriptions(&mut self) -> Steps {
        let record = self.record()?;
        let (identifier, repository) = (record.draft.identifier, record.repository);
        let subscribe = |days| Step::Subscribe { identifier, days };
        let mut steps = vec![subscribe(370), self.removal(record.number)];
        steps.extend([harvest(repository), Step::Batch, Step::Wait { days: 40 }]);
        steps.extend([Step::DropSubscriptions, harvest(repository), Step::Batch]);
        steps.extend(self.dice.percent(60).then(|| subscribe(330)));
        let days = self.dice.one_of(&[20, 40]);
        steps.extend([Step::Wait { days }, harvest(repository), Step::Batch]);
        Some(steps)
    }

    /// Nobody takes a transfer up, while `night` runs.
    pub(super) fn long_transfer(&mut self) -> Steps {
        let (identifier, to) = (self.record()?.draft.identifier, self.repository());
        self.model.holder(identifier)?;
        let mut steps = vec![Step::Transfer { identifier, to }, Step::Night];
        for _ in 0..=self.dice.below(2) {
            let days = self.dice.one_of(&[20, 40]);
            steps.extend([Step::Wait { days }, Step::Night]);
        }
        Some(steps)
    }

    pub(super) fn restore(&mut self) -> Steps {
        (self.model.has_a_backup() && self.model.enforces.is_none()).then_some(())?;
        Some([vec![Step::AddKeys, Step::Restore], night(self.publishers)].concat())
    }

    /// The restored database knows nothing of the first newcomer, whose files are still there.
    pub(super) fn restore_between_newcomers(&mut self) -> Steps {
        self.model.enforces.is_none().then_some(())?;
        let free = (0..IDENTIFIERS).filter(|it| self.model.holder(*it).is_none());
        let identifiers: [usize; 2] = free.take(2).collect_array()?;
        let [first, second] = identifiers.map(|identifier| {
            let (repository, mut draft) = (self.repository(), draft(self.dice, identifier, 0));
            draft.picture = self.dice.percent(50);
            vec![
                Step::Publisher(Change::Publish { repository, draft }),
                harvest(repository),
                Step::Batch,
            ]
        });
        let restore = vec![Step::AddKeys, Step::Restore];
        Some(
            [
                vec![Step::Backup],
                first,
                restore,
                second,
                night(self.publishers),
            ]
            .concat(),
        )
    }
}
