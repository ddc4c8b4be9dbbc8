//! What operators' scripts rely on: the released command lines, exit codes, directives and JSON
//! fields. These lists may grow, and nothing leaves them.

mod command_lines;
mod directives;
mod json;

use itertools::Itertools;

use crate::support::*;

/// Runs a line whose words are separated by spaces, where `URL` is the site's repository.
fn run(site: &Site, line: &str) -> Run {
    let line = line.replace("URL", &site.oai.url());
    site.run(&line.split_whitespace().collect_vec())
}

fn private(name: &str) -> Notice {
    notice(name).attributes("UAI IDO NOM")
}
