//! Lets days pass at a site, by moving back the times that it has stored.

use super::{Engine, Run, Site};

/// The dates from which delays run, as table, column and the rows concerned.
const CLOCKS: [(&str, &str, &str); 12] = [
    ("notice", "notice_date_modification", "notice_supprime = 1"),
    ("demande_dcp", "date_demande", "1 = 1"),
    ("abonnement", "date_debut", "1 = 1"),
    ("abonnement", "date_fin", "1 = 1"),
    ("garharvest_evidence", "seen_at", "1 = 1"),
    ("garharvest_history", "happened_at", "1 = 1"),
    ("garharvest_removed", "removed_at", "1 = 1"),
    ("garharvest_repository", "listed_at", "1 = 1"),
    ("garharvest_subscribed", "last_day", "1 = 1"),
    ("garharvest_subscribed", "lost_at", "1 = 1"),
    ("garharvest_subscription_import", "changed_at", "1 = 1"),
    ("garharvest_transfer", "transferred_at", "1 = 1"),
];

impl Site {
    /// Subscriptions come nearer to their end too, which changes the rows of `abonnement`.
    pub fn wait_with_subscriptions(&self, days: u32) {
        self.move_back(days, |_| true);
    }

    pub fn wait(&self, days: u32) {
        self.move_back(days, |is_a_day| !is_a_day);
    }

    #[track_caller]
    pub fn night_after(&self, days: u32) -> Run {
        self.wait(days);
        self.run(&["night"]).exits(0)
    }

    fn move_back(&self, days: u32, moves: fn(bool) -> bool) {
        for (table, column, rows) in CLOCKS {
            let is_a_day = table == "abonnement" || column == "last_day";
            let earlier = match self.db.engine {
                _ if !moves(is_a_day) => continue,
                Engine::MariaDb => format!("{column} - INTERVAL {days} DAY"),
                Engine::Sqlite if is_a_day => format!("date({column}, '-{days} days')"),
                Engine::Sqlite => format!("datetime({column}, '-{days} days')"),
            };
            self.db.execute(&format!(
                "UPDATE {table} SET {column} = {earlier} WHERE {rows}"
            ));
        }
    }
}
