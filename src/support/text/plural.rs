//! A number with its words, in which `~` stands for the plural's `s`.

use std::fmt::Display;

/// `1 notice`, `0 notices`.
pub fn en(count: impl Display, words: &str) -> String {
    counted(count, words, &["1"])
}

/// `0 notice rejetée`, `2 notices rejetées`.
pub fn fr(count: impl Display, words: &str) -> String {
    counted(count, words, &["0", "1"])
}

/// Where an `s` does not do, `words` is `entry|entries`.
fn counted(count: impl Display, words: &str, singulars: &[&str]) -> String {
    let count = count.to_string();
    let (one, many) = words.split_once('|').unwrap_or((words, words));
    if singulars.contains(&&*count) {
        format!("{count} {}", one.replace('~', ""))
    } else {
        format!("{count} {}", many.replace('~', "s"))
    }
}
