//! Pupils' personal data (DCP): the requests that the batch makes, and what follows when the
//! administrator grants or refuses them with `dcp`.

mod audit;
mod bulk;
mod corrections;
mod decisions;
mod enforcement;
mod grants;
mod imports;
mod refusals;
mod requests;
mod stopping;
mod suspensions;

use crate::support::*;

fn mother(members: &str, attributes: &str) -> Notice {
    notice("m").mother(members, &format!("GAR:AttributsFamille = {attributes}"))
}

fn asking(codes: &str) -> Notice {
    notice("a").attributes(format!("UAI IDO {codes}").trim_end())
}

const A: &str = "ark:/99999/a";

/// Runs `dcp` with these words.
#[track_caller]
fn dcp(site: &Site, words: &str) -> Run {
    site.run(&Vec::from_iter(["dcp"].into_iter().chain(words.split(' '))))
}

fn last_refusal(site: &Site) -> String {
    site.db
        .one("SELECT MAX(id) FROM demande_dcp WHERE statut = 'REFUSE'")
}

/// Columns of the events of one kind, in the history of the notice of that name.
fn events(site: &Site, name: &str, kind: &str, columns: &str) -> Vec<String> {
    site.db.rows(&format!(
        "SELECT {columns} FROM garharvest_history h JOIN notice ON notice_id_interne = h.notice_id
         WHERE notice_id_oai = 'oai:{name}' AND kind = '{kind}' ORDER BY seq"
    ))
}
