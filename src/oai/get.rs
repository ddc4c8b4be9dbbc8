//! GetRecord: what a repository says of one record.

use super::record::is_within;
use super::{Client, Content, Error, Query, Record};

pub enum RecordAnswer {
    /// The repository answered `idDoesNotExist`, or marked the record deleted.
    Gone,
    /// A record that the query would list.
    Live(Record),
    /// A record outside the query's set.
    Elsewhere,
}

impl Client<'_> {
    pub fn get(&self, query: &Query, identifier: &str) -> Result<RecordAnswer, Error> {
        let arguments = [
            ("metadataPrefix", query.prefix.clone()),
            ("identifier", identifier.to_owned()),
        ];
        let mut found = None;
        let answered = self.request("GetRecord", &arguments, &mut |record| {
            if record.identifier.as_deref() == Some(identifier) {
                found = Some(record);
            }
            true
        });
        match (answered, found) {
            (Err(error), _) if error.fault.is("idDoesNotExist") => Ok(RecordAnswer::Gone),
            (Err(error), _) => Err(error),
            (Ok(_), None) => Err(self.invalid(
                "GetRecord",
                &arguments,
                "la réponse ne contient pas l'enregistrement demandé".into(),
            )),
            (Ok(_), Some(record)) if record.content == Content::Deleted => Ok(RecordAnswer::Gone),
            (Ok(_), Some(record)) if is_in(&record, query.set.as_deref()) => {
                Ok(RecordAnswer::Live(record))
            }
            (Ok(_), Some(_)) => Ok(RecordAnswer::Elsewhere),
        }
    }
}

fn is_in(record: &Record, set: Option<&str>) -> bool {
    set.is_none_or(|set| record.sets.iter().any(|spec| is_within(spec, set)))
}
