//! The digests that a release stores, by their literal values.
//!
//! Several hash serde's output, so renaming a field would change them: every notice would be written
//! again, every starting point dropped and every mail sent twice. The digests that depend on the day
//! or the server are pinned beside their code.

use std::path::Path;

use super::installation::Installation;
use super::{release, story};
use crate::support::*;

/// What a query gives once the story is told.
#[rustfmt::skip]
const IN_TABLES: [(&str, &str); 13] = [
    ("validated_digest FROM garharvest_notice WHERE notice_id = 1", "8de2cd98fcc08002f1da5a12d7c27545"),
    // A resource with a native variant, a mother, a member and an RTC.
    ("stored_digest FROM garharvest_notice WHERE notice_id = 1", "53af16d004c199d7a23585b777092c58"),
    ("stored_digest FROM garharvest_notice WHERE notice_id = 7", "e8f51a4720a4a35e9917098c886d0834"),
    ("stored_digest FROM garharvest_notice WHERE notice_id = 8", "6c3d269fd8ad3757feb093219b80bf24"),
    ("stored_digest FROM garharvest_notice WHERE notice_id = 11", "91b82994e2e8047ed5a81628832d96b2"),
    ("reference_digest FROM garharvest_repository WHERE repository_id = 2", "7fa816206498ed7bd81060e2fd65c757"),
    ("url_key FROM garharvest_spelling", "57ba3aba3d12c49a022d030ab6f75c24"),
    ("record_key FROM garharvest_rejection WHERE oai_id = 'oai:rejected'", "bcd5a29e1689969a728425b82d912169"),
    ("DISTINCT source FROM garharvest_evidence", "bab4c9c66572bf537997703eb81c5dff"),
    ("memo FROM garharvest_memo WHERE topic = 'alignment'", "49efee10004745c7851d1d780db3e274"),
    ("memo FROM garharvest_memo WHERE topic = 'links_told'", "adb93f4689f80aae4aa483c7a4341dc9"),
    // A file with a key of the operator's, and one with the operator's metadata.
    ("seal FROM garharvest_registry_file WHERE name = 'ressourceCAS-1.json'", "690af21e99b560b37e4f9ae8b7c83ec0"),
    ("seal FROM garharvest_registry_file WHERE name = 'ressourceSAML-28.json'", "ce27db75bc94512@58e4569ef329a7d0"),
];

/// These change with `rules::VERSION` and the thumbnails' `DRAWING_VERSION`, and with nothing else.
struct Versioned {
    source: &'static str,
    /// The stamp by which a thumbnail is known to be up to date: a plain one and a mother's.
    stamps: [&'static str; 2],
}

const RELEASED: Versioned = Versioned {
    source: "43b54267f0a4f8475a2de935258c9c5d",
    stamps: [
        "7ddd757ae3ac284ff9fc425add42234f 138",
        "38d9f87a192c8afb3a44557b117e251f 138",
    ],
};

const CURRENT: Versioned = Versioned {
    source: "455149b2ef7e3bdd6105a8dddd5863aa",
    stamps: [
        "28e0c5528ee46e5a4667aee3661142fd 138",
        "f4c048af928e7828428bae11c64f9a2f 138",
    ],
};

#[test]
fn the_same_nights_give_the_digests_that_the_third_release_stored() {
    let current = Installation::empty(Engine::Sqlite, Path::new(BINARY));
    story::tell(&current);
    let stamp = regex::bytes::Regex::new("[0-9a-f]{32} 138").unwrap();
    let released = Installation::thaw(Engine::Sqlite, &release("format-3"));
    for (site, versioned) in [(&released.site, RELEASED), (&current.site, CURRENT)] {
        let source = "source_digest FROM garharvest_repository WHERE repository_id = 2";
        for (query, digest) in IN_TABLES.into_iter().chain([(source, versioned.source)]) {
            assert_eq!(site.db.one(&format!("SELECT {query}")), digest, "{query}");
        }
        let files = ["img/pub/gar/1.png", "img/pub/gar/mere/7.png"];
        let stamps = files.map(|file| {
            let png = std::fs::read(site.path(file)).unwrap();
            String::from_utf8_lossy(stamp.find(&png).unwrap().as_bytes()).into_owned()
        });
        assert_eq!(stamps, versioned.stamps);
    }
}
