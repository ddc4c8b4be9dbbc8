//! `compare [CODE] [--json]`

use anyhow::Result;
use itertools::Itertools;

use super::{Exit, complain, print_json};
use crate::comparison::FieldDifferences;
use crate::jobs::compare::{self, Comparison, Rejected};
use crate::settings::Settings;
use crate::support::text::plural::en;
use crate::support::text::{contrast, shorten};

#[derive(clap::Args)]
pub struct Options {
    /// One repository [default: all]
    code: Option<String>,

    /// Print the result as JSON, with every rejected notice and whole values
    #[arg(long)]
    json: bool,
}

const NAMES_SHOWN: usize = 5;
const EXAMPLES_SHOWN: usize = 3;

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let code = options.code.as_deref();
    let comparison = compare::run(settings, code, &|label, text| complain(label, text))?;
    if options.json {
        print_json(&serde_json::json!({
            "compared": comparison.compared,
            "not_compared": comparison.not_compared.len(),
            "rejected": comparison.rejected,
            "differences": comparison.differences,
        }))?;
    } else {
        show(&comparison)?;
    }
    Ok(Exit::failed_if(!comparison.is_faithful()))
}

fn show(comparison: &Comparison) -> Result<()> {
    let Comparison {
        compared,
        not_compared,
        rejected,
        differences,
    } = comparison;
    show_rejected(rejected)?;
    differences.iter().try_for_each(show_field)?;
    if !not_compared.is_empty() {
        let count = en(not_compared.len(), "notice~");
        say!("not compared: {count} with nothing in notice_contenu");
        say!("  {}", names(not_compared.iter()));
    }
    let explained = differences.iter().filter(|it| it.is_explained()).count();
    say!(
        "{} compared, {} not compared; {} would be rejected; {} unexplained, {explained} explained",
        en(compared, "notice~"),
        not_compared.len(),
        rejected.len(),
        en(differences.len() - explained, "field~")
    );
    Ok(())
}

fn names<'a>(all: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = all.len().saturating_sub(NAMES_SHOWN);
    let shown = all.take(NAMES_SHOWN).map(|name| shorten(name, 100));
    let more = (more > 0).then(|| format!("and {more} more").into());
    shown.chain(more).join(", ")
}

/// By code, each with its first message.
fn show_rejected(rejected: &[Rejected]) -> Result<()> {
    let faults = rejected.iter().flat_map(|notice| {
        let errors = notice.diagnostics.iter().filter(|it| it.is_error());
        let errors = errors.unique_by(|error| error.code);
        errors.map(move |error| (error.code, (&notice.identifier, error)))
    });
    let by_code = faults.into_group_map().into_iter();
    for (code, notices) in by_code.sorted_by_key(|(code, _)| *code) {
        say!(
            "would be rejected with {code}: {}",
            en(notices.len(), "notice~")
        );
        say!("  {}", names(notices.iter().map(|(name, _)| *name)));
        say!("  {}", shorten(&notices[0].1.to_string(), 300));
    }
    Ok(())
}

fn show_field(found: &FieldDifferences) -> Result<()> {
    let (explained, shown) = match found.explained {
        0 => (String::new(), EXAMPLES_SHOWN),
        _ if found.is_explained() => (", explained".into(), 1),
        some => (format!(", {some} of them explained"), EXAMPLES_SHOWN),
    };
    say!("{}: {}{explained}", found.field, en(found.count, "notice~"));
    for departure in &found.departures {
        say!(
            "  departure \"{}\": {}",
            departure.subject,
            departure.reason
        );
    }
    for example in found.examples.iter().take(shown) {
        let both = values(&found.field, &example.stored, &example.expected);
        let is_marked = example.departure.is_some() && !found.is_explained();
        let mark = if is_marked { " (explained)" } else { "" };
        say!("  {}: {both}{mark}", shorten(&example.identifier, 100));
    }
    Ok(())
}

/// The two values of a difference. A field without a column stands for a whole row.
pub fn values(field: &str, stored: &Option<String>, expected: &Option<String>) -> String {
    match (field.contains('.'), stored, expected) {
        (false, Some(row), _) => format!("a row too many, {:?}", shorten(row, 160)),
        (false, _, Some(row)) => format!("a row too few, {:?}", shorten(row, 160)),
        _ => {
            let [stored, expected] = contrast([stored.as_deref(), expected.as_deref()], "NULL");
            format!("stored {stored}, expected {expected}")
        }
    }
}
