//! What version 3 of the tables was the first to store still has its effect after an upgrade.

use super::installation::Installation;
use super::{ENGINES, release};

#[test]
fn a_suspension_an_offer_a_hold_and_a_removal_are_still_told() {
    for engine in ENGINES {
        let gar = Installation::thaw(engine, &release("055254f"));
        gar.rejuvenate();
        gar.site.set("purge.delai.jours=30");
        gar.run(&["migrate"]).exits(0);
        gar.run(&["show", "ark:/99999/v3-suspended"])
            .says("it is suspended (Fuite)")
            .says("by administration");
        gar.run(&["show", "ark:/99999/v3-offered"])
            .says("oai:v3-offer, which still offers it");
        gar.run(&["status", "--check"]).says("dropped 4 of 7");
        gar.run(&["list", "purged", "--since", "2020-01-01"])
            .says("Manuel purged");
    }
}
