//! How one notice is read and judged: each rule, the free text that holds its GAR values, the many
//! ways to word them, and advice.

mod advice;
mod escaping;
mod free_text;
mod rules;
mod wordings;
