//! An event of a resource's history, as `show` and `list` tell it.

use std::collections::BTreeMap;
use std::fmt::{Display, Formatter};

use chrono::{DateTime, Local, Utc};
use itertools::Itertools;
use serde::Serialize;

use crate::admission::events::EventKind;
use crate::store::history::HistoryRow;
use crate::support::WordEnum;

#[derive(Serialize)]
pub struct HistoryEvent {
    pub at: DateTime<Utc>,
    pub event: String,
    pub old: Option<String>,
    pub new: Option<String>,
    /// This is `None` for what the program does by itself.
    pub author: Option<String>,
}

impl From<HistoryRow> for HistoryEvent {
    fn from(row: HistoryRow) -> Self {
        Self {
            at: row.at.and_utc(),
            event: row.kind,
            old: row.old,
            new: row.new,
            author: row.author,
        }
    }
}

/// All but its time.
impl Display for HistoryEvent {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.event)?;
        let facts = self.new.as_ref();
        let facts = facts
            .filter(|_| self.event == EventKind::Appeared.name())
            .and_then(|facts| serde_json::from_str::<BTreeMap<String, String>>(facts).ok());
        match (&self.old, &self.new, facts) {
            (.., Some(facts)) => {
                let facts = facts.iter().map(|(name, value)| format!("{name} {value}"));
                write!(f, ": {}", facts.format("; "))?
            }
            (Some(old), new, _) => write!(f, ": {old} -> {}", new.as_deref().unwrap_or("none"))?,
            (None, Some(new), _) => write!(f, ": {new}")?,
            (None, None, _) => {}
        }
        let mut author = self.author.iter();
        author.try_for_each(|author| write!(f, ", by {author}"))
    }
}

/// A time as the operator's clock shows it.
pub fn local_minute(time: DateTime<Utc>) -> String {
    let time = time.with_timezone(&Local);
    time.format("%Y-%m-%d %H:%M").to_string()
}
