//! The publisher's guide.

use super::Reader;
use crate::support::Has;

pub const GUIDE: &str = "docs/guide-editeur.md";

#[test]
fn the_guide_leads_from_the_sample_notice_to_two_served_resources() {
    let mut reader = Reader::new();
    reader.follow(GUIDE);
    reader.run("cat rapport.html").has("MM-25 · rejet");
    reader
        .run("cat rapport-exemple.html")
        .has("<b>2</b> servies<");
}
