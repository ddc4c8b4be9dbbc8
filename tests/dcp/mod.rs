//! Pupils' personal data (DCP): the requests that the batch makes, and what follows when the
//! administrator grants or refuses them with `dcp`.

mod grants;
mod refusals;
mod requests;

use crate::support::*;

fn mother(members: &str, attributes: &str) -> Notice {
    notice("m").mother(members, &format!("GAR:AttributsFamille = {attributes}"))
}

fn asking(codes: &str) -> Notice {
    notice("a").attributes(format!("UAI IDO {codes}").trim_end())
}
