//! The labels and teaching domains that the batch derives.

use crate::support::*;

fn labels(site: &Site, notice: u8) -> Vec<String> {
    site.db.rows(&format!(
        "SELECT notice_desc_id_voc, notice_desc_libelle_transforme FROM notice_descripteur WHERE notice_desc_id_notice = {notice} ORDER BY notice_desc_id_interne"
    ))
}
on_both!(labels_are_transformed_and_too_many_subjects_remove_all_domains);

fn labels_are_transformed_and_too_many_subjects_remove_all_domains(site: &Site) {
    // 461 has no BCN match, and 1109 has two.
    let five = notice("five")
        .domains(&[947, 990, 1008, 1020, 1109, 461])
        .edit("022-num-020", "022-num-999");
    site.harvest_and_post_harvest([
        five,
        notice("six").domains(&[947, 990, 1008, 1020, 1109, 461, 1623]),
    ])
    .says("1 stripped");
    assert_eq!(
        labels(site, 1)[2..],
        [
            "015|MATHS",
            "015|HISTO",
            "015|HISTO",
            "015|GEOGF",
            "015|enseignements artistiques (discipline)",
            "015|~",
            "022|cinquième"
        ]
    );
    assert_eq!(labels(site, 2), ["005|~", "010|~", "022|5EME"]);
    site.harvest().exits(0).says("2 unchanged");
    site.set("nbDomainesEnsMax=6");
    site.harvest().exits(0).says("1 updated, 1 unchanged");
    site.post_harvest().says("0 stripped");
    assert_eq!(labels(site, 2).len(), 10);

    site.run(&["vocab", "import", VOCABULARY]).exits(0);
    site.post_harvest();
    assert_eq!(labels(site, 1)[2..4], ["015|CALC", "015|~"]);
    site.set("nbDomainesEnsMax=0");
    site.post_harvest().says("2 stripped");
}
on_both!(teaching_domains_come_back_with_the_threshold_without_a_harvest);

fn teaching_domains_come_back_with_the_threshold_without_a_harvest(site: &Site) {
    let domains = || {
        site.db.rows("SELECT notice_desc_uri_concept, notice_desc_libelle_transforme FROM notice_descripteur WHERE notice_desc_id_voc = '015' ORDER BY 1")
    };
    site.harvest_and_post_harvest([notice("a").domains(&[947, 990, 1008])]);
    let before = domains();
    for (threshold, expected) in [(1, 0), (2, 0), (3, 3)] {
        site.set(&format!("nbDomainesEnsMax={threshold}"));
        site.post_harvest();
        assert_eq!(domains().len(), expected);
    }
    assert_eq!(domains(), before);
}
