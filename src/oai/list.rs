//! Runs ListRecords from its first page to its last, and reports how complete the list was.

use std::collections::HashSet;
use std::sync::atomic::Ordering;

use chrono::NaiveDateTime;

use super::{Client, Error, Fault, Record};
use crate::http::Stop;
use crate::support::limits;
use crate::support::text::key;
use crate::support::text::plural::fr;

#[derive(Clone)]
pub struct Query {
    pub prefix: String,
    pub set: Option<String>,
    pub from: Option<NaiveDateTime>,
    /// Whether `from` is sent to the second rather than to the day.
    pub seconds: bool,
}

pub enum Event {
    /// A record may come more than once.
    Record(Record),
    EndOfPage {
        announced: Option<usize>,
    },
}

/// The counts of a list that was read to its end.
#[derive(Default)]
pub struct Listing {
    /// The repository's clock when the list began.
    pub first_response: Option<NaiveDateTime>,
    /// Records received, repeats included.
    pub received: usize,
    pub distinct: usize,
    /// The last `completeListSize`, which a repository may revise as it goes.
    pub announced: Option<usize>,
    pub most_announced: usize,
    /// Whether the list ended with `noRecordsMatch` or an empty page in answer to a token.
    pub overran: bool,
    /// The identifier of the first record whose header puts it outside the set that was asked for.
    pub outside_set: Option<String>,
}

impl Listing {
    /// Whether it may have skipped records, as when a repository changes while it is listed.
    pub fn is_defective(&self) -> bool {
        self.received > self.distinct || self.distinct < self.most_announced || self.ends_early()
    }

    /// Only a size that was reached shows that the last token led nowhere.
    fn ends_early(&self) -> bool {
        self.overran
            && self
                .announced
                .is_none_or(|size| size == 0 || self.distinct < size)
    }
}

/// Writes the reasons why the list is defective.
impl std::fmt::Display for Listing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            received,
            distinct,
            most_announced,
            ..
        } = *self;
        let causes = [
            (received > distinct)
                .then(|| format!("enregistrements répétés : {}", received - distinct)),
            (distinct < most_announced).then(|| {
                format!(
                    "enregistrements distincts : {distinct}, \
                     pour un completeListSize de {most_announced}"
                )
            }),
            self.ends_early()
                .then(|| "page vide ou noRecordsMatch en réponse à un resumptionToken".into()),
        ];
        f.write_str(&itertools::join(causes.into_iter().flatten(), " ; "))
    }
}

/// What a pass through the list has met so far.
#[derive(Default)]
struct Pass {
    listing: Listing,
    pages: u32,
    pages_without_new_record: usize,
    tokens: HashSet<u128>,
    identifiers: HashSet<u128>,
}

impl Client<'_> {
    /// Gives `emit` each record; it returns false to stop.
    pub fn list(
        &self,
        query: &Query,
        emit: &mut dyn FnMut(Event) -> bool,
    ) -> Result<Listing, Error> {
        let mut query = query.clone();
        let mut restarts = 0;
        let mut pass = Pass::default();
        loop {
            let ended = self.pass(&query, &mut pass, emit);
            let Err(error) = ended else {
                return Ok(pass.listing);
            };
            let date_refused =
                pass.pages == 0 && query.from.is_some() && error.fault.refuses_argument();
            if date_refused && query.seconds {
                tracing::warn!("{error} ; nouvel essai avec une date sans heure");
                query.seconds = false;
            } else if date_refused {
                tracing::warn!("{error} ; nouvel essai sans date de début");
                query.from = None;
            } else if error.fault.is("badResumptionToken") && restarts < limits::LIST_RESTARTS {
                tracing::warn!("{error} ; la liste est reprise depuis le début");
                restarts += 1;
                pass = pass.again();
            } else {
                return Err(error);
            }
        }
    }

    fn pass(
        &self,
        query: &Query,
        pass: &mut Pass,
        emit: &mut dyn FnMut(Event) -> bool,
    ) -> Result<(), Error> {
        let mut arguments = query.arguments();
        loop {
            let known = pass.identifiers.len();
            let mut page = Vec::new();
            let answer = self.request("ListRecords", &arguments, &mut |record| {
                if pass.listing.outside_set.is_none()
                    && query.set.as_ref().is_some_and(|set| record.is_outside(set))
                {
                    pass.listing.outside_set.clone_from(&record.identifier);
                }
                page.push(
                    record
                        .identifier
                        .as_ref()
                        .map(|identifier| key(&[identifier.as_bytes()])),
                );
                known + page.len() <= limits::RECORDS_PER_LIST && emit(Event::Record(record))
            });
            let endless = |why| self.invalid("ListRecords", &arguments, why);
            if known + page.len() > limits::RECORDS_PER_LIST {
                return Err(endless(format!(
                    "liste sans fin : plus de {} enregistrements",
                    limits::RECORDS_PER_LIST
                )));
            }
            let envelope = match answer {
                Err(error) if error.fault.is("noRecordsMatch") && pass.may_be_over() => {
                    pass.listing.overran = pass.pages > 0;
                    pass.listing.first_response =
                        pass.listing.first_response.or(error.fault.response_date());
                    return Ok(());
                }
                // The protocol wants a token to come alone; some servers do not.
                Err(error)
                    if error.fault.refuses_argument()
                        && pass.pages > 0
                        && !self.wants_prefix.swap(true, Ordering::Relaxed) =>
                {
                    tracing::warn!("{error} ; nouvel essai avec metadataPrefix en plus du jeton");
                    arguments.push(("metadataPrefix", query.prefix.clone()));
                    continue;
                }
                other => other?,
            };
            pass.count(
                &page[page.len() - envelope.records..],
                envelope.complete_list_size,
            );
            pass.listing.first_response = pass.listing.first_response.or(envelope.response_date);
            if !emit(Event::EndOfPage {
                announced: pass.listing.announced,
            }) {
                return Err(Error {
                    url: String::new(),
                    fault: Fault::Stopped(Stop::Asked),
                });
            }
            let Some(token) = envelope.token else {
                pass.listing.overran = pass.pages > 1 && envelope.records == 0;
                return Ok(());
            };
            pass.may_follow(&token, self.http.options.max_pages)
                .map_err(endless)?;
            arguments = vec![("resumptionToken", token)];
            if self.wants_prefix.load(Ordering::Relaxed) {
                arguments.push(("metadataPrefix", query.prefix.clone()));
            }
        }
    }
}

impl Pass {
    fn count(&mut self, page: &[Option<u128>], announced: Option<usize>) {
        let known = self.identifiers.len();
        self.identifiers.extend(page.iter().flatten());
        let new = self.identifiers.len() - known;
        self.pages += 1;
        self.pages_without_new_record = if new == 0 {
            self.pages_without_new_record + 1
        } else {
            0
        };
        let listing = &mut self.listing;
        listing.received += page.len();
        listing.distinct += new
            + page
                .iter()
                .filter(|identifier| identifier.is_none())
                .count();
        listing.announced = announced.or(listing.announced);
        listing.most_announced = listing.most_announced.max(announced.unwrap_or(0));
    }

    /// Starts a new pass, which must bring as many records as this one saw or was announced.
    fn again(self) -> Self {
        let Listing {
            first_response,
            distinct,
            most_announced,
            ..
        } = self.listing;
        let most_announced = most_announced.max(distinct);
        Self {
            listing: Listing {
                first_response,
                most_announced,
                ..Listing::default()
            },
            ..Self::default()
        }
    }

    /// Whether `noRecordsMatch` may end the list. On the first page, it may only if no earlier pass
    /// saw or announced records.
    fn may_be_over(&self) -> bool {
        self.pages > 0 || self.listing.most_announced == 0
    }

    fn may_follow(&mut self, token: &str, max_pages: u32) -> Result<(), String> {
        if !self.tokens.insert(key(&[token.as_bytes()])) {
            Err("liste sans fin : l'entrepôt redonne un resumptionToken déjà utilisé".into())
        } else if self.pages >= max_pages {
            Err(format!(
                "liste sans fin : plus de {} (oai.pages.max)",
                fr(max_pages, "page~")
            ))
        } else if self.pages_without_new_record >= limits::PAGES_WITHOUT_NEW_RECORD {
            Err(format!(
                "liste sans fin : {} pages de suite sans nouvel enregistrement",
                self.pages_without_new_record
            ))
        } else {
            Ok(())
        }
    }
}

impl Query {
    fn arguments(&self) -> Vec<(&'static str, String)> {
        let format = if self.seconds {
            "%Y-%m-%dT%H:%M:%SZ"
        } else {
            "%Y-%m-%d"
        };
        let mut arguments = vec![("metadataPrefix", self.prefix.clone())];
        arguments.extend(self.set.clone().map(|set| ("set", set)));
        arguments.extend(
            self.from
                .map(|from| ("from", from.format(format).to_string())),
        );
        arguments
    }
}
