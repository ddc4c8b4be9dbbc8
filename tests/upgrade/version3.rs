//! What version 3 of the tables was the first to store still has its effect after an upgrade.

use super::installation::Installation;
use super::{ENGINES, release};

#[test]
fn a_suspension_an_offer_and_a_removal_are_still_told() {
    for engine in ENGINES {
        let gar = Installation::thaw(engine, &release("format-3"));
        gar.rejuvenate();
        gar.site.set("purge.delai.jours=30");
        gar.run(&["migrate"]).exits(0);
        gar.run(&["show", "ark:/99999/v3-suspended"])
            .says("it is suspended (Fuite)")
            .says("by administration");
        gar.run(&["show", "ark:/99999/v3-offered"])
            .says("oai:v3-offer, which still offers it");
        gar.run(&["list", "purged", "--since", "2020-01-01"])
            .says("Manuel purged");
    }
}

#[test]
fn a_hold_and_a_subscription_still_spare_their_resources() {
    for engine in ENGINES {
        let gar = Installation::thaw(engine, &release("format-3"));
        gar.rejuvenate();
        gar.site.set("purge.delai.jours=30");
        gar.site.db.execute(
            "UPDATE notice SET notice_supprime = 1, notice_date_modification = '2020-01-01 00:00:00'
             WHERE notice_id_oai IN ('oai:v3-unsubscribed', 'oai:v3-imported')",
        );
        gar.run(&["migrate"]).exits(0);
        let is_held = |name: &str| {
            let shown = gar.run(&["show", &format!("ark:/99999/{name}")]).exits(0);
            shown.stdout.contains("the end of its hold")
        };
        let names = ["v3-unsubscribed", "v3-imported", "orphan"];
        assert_eq!(names.map(is_held), [true, false, false]);
        gar.site.db.execute("DELETE FROM abonnement");
        assert_eq!(names.map(is_held), [true, false, true]);
        gar.site.wait(30);
        assert_eq!(names.map(is_held), [false, false, true]);
    }
}
