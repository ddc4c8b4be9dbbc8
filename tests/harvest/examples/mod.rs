//! The worked examples of the harvester's specification, by section, with its line breaks and
//! indentation but our own labels and identifiers. `tests/mail/` has the mails of §3.5, and
//! `tests/standardise/` the pictures of §9.

mod access;
mod contributors;
mod descriptors;
mod general;
mod records;

use crate::support::*;

const FRE: &str = "http://id.loc.gov/vocabulary/iso639-2/fre";

/// The fixture, with `example` instead of its first `lom:` element of that name that holds `inside`.
fn with(name: &str, inside: &str, example: &str) -> Notice {
    let notice = notice("a");
    let element = notice.element(name, inside);
    notice.edit(&element, example)
}

/// The fixture, with `example` instead of its only `scolomfr:` element of that name.
fn with_scolomfr(name: &str, example: &str) -> Notice {
    let notice = notice("a");
    let start = notice.xml.find(&format!("<scolomfr:{name}>")).unwrap();
    let close = format!("</scolomfr:{name}>");
    let element = notice.xml[start..].split_inclusive(&close).next().unwrap();
    notice.clone().edit(element, example)
}

/// A site that has harvested the notice, and accepted it.
#[track_caller]
fn harvested(notice: Notice) -> Site {
    let site = Site::sqlite();
    let xml = notice.xml.clone();
    site.serve_and_harvest([notice]);
    assert_eq!(site.count("1 = 1"), 1, "{}\n{xml}", site.log("moisson"));
    site
}

fn columns(site: &Site, columns: &str) -> String {
    site.db.one(&format!("SELECT {columns} FROM notice"))
}

#[track_caller]
fn stored(notice: Notice, names: &str) -> String {
    columns(&harvested(notice), names)
}
