//! Upgrades one release, runs its next nights, and checks at each step that nothing is lost.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;

use super::dump::{self, Schema};
use super::installation::{FULL, INCREMENTAL, Installation};
use super::story;
use super::unchanged::{WRONGED, lasting, same_files};
use crate::support::*;

pub fn upgrade(engine: Engine, release: &Path) {
    println!("upgrading {}", release.display());
    let gar = Installation::thaw(engine, release);
    let db = &gar.site.db;
    gar.rejuvenate();
    holds_the_story(db);
    let schema = dump::schema(db);
    let (mut before, files) = (lasting(db, &schema), gar.files());
    // 0.1.0 misspelt this kind of link, and the next batch mends it.
    let links = before.get_mut("notice_liaison_valide").unwrap();
    *links = links
        .iter()
        .map(|row| row.replace("'rtc'", "'RTC'"))
        .sorted()
        .collect();
    let pending = db.rows(&format!(
        "SELECT id FROM demande_dcp JOIN notice USING (notice_id_interne) WHERE statut = 'EN_COURS' AND notice_id_oai NOT LIKE 'oai:{WRONGED}%'"
    ));
    let waiting = waiting_mail(db);
    serve_what_is_stored(&gar);

    migration_keeps_every_row(&gar, &schema);
    if engine == Engine::MariaDb {
        assert_eq!(db.tables_without_key(), [""; 0]);
    }
    assert!(gar.files() == files, "migrate changed a file");
    let status = gar.run(&["status", FULL, "--json"]).exits(0).json();
    assert_eq!(status["runs"].as_array().unwrap().len(), 3);
    let mut rejections = status["rejections"].as_array().unwrap().iter();
    assert!(rejections.any(|rejection| rejection["diagnostics"][0]["code"] == "MM-31"));

    for night in [1, 2] {
        gar.night();
        for (table, rows) in lasting(db, &schema) {
            assert_eq!(rows, before[table], "{table} after night {night}");
        }
        same_files(&gar, &files);
        let mut listed = gar.pending();
        listed.retain(|request, _| !request.contains(WRONGED));
        let listed = listed.into_values().sorted();
        itertools::assert_equal(listed, pending.iter().cloned().sorted());
    }
    // The first night has a list from the beginning: for other rules, or as the weekly one.
    let starts = gar.repository(INCREMENTAL).take_starts();
    assert!(
        starts.ends_with(&["-".into(), story::START.into()]),
        "{starts:?}"
    );
    assert!(
        starts[..starts.len() - 2]
            .iter()
            .all(|it| it == story::START),
        "{starts:?}"
    );
    only_the_waiting_mail_is_sent(&gar, &waiting);
    work_goes_on(&gar);
}

/// Without this, the comparisons could pass on a release that holds nothing.
fn holds_the_story(db: &Database) {
    let of_notices = |columns: &str, table: &str, condition: &str| {
        let rows = db.rows(&format!(
            "SELECT SUBSTR(notice_id_oai, 5), {columns} FROM {table} JOIN notice USING (notice_id_interne) WHERE notice_id_oai NOT LIKE 'oai:v_-%' AND ({condition})"
        ));
        rows.into_iter().sorted().collect_vec()
    };
    assert_eq!(
        of_notices(
            "famille, statut",
            "demande_dcp",
            "statut IN ('EN_COURS', 'REFUSE')"
        ),
        [
            "denied|0|REFUSE",
            "pending-mother|1|EN_COURS",
            "pending|0|EN_COURS",
            "refused-mother|1|REFUSE",
            "refused|0|REFUSE",
            "widened|0|EN_COURS"
        ]
    );
    assert_eq!(
        of_notices(
            "membres",
            "statut_famille",
            "attributs_famille LIKE '%IDC%'"
        ),
        ["mother|ark:/99999/member"]
    );
    assert_eq!(
        of_notices(
            "attributs_dcp, attributs_dcp_supplementaires, notice_supprime",
            "statut_ressource",
            "attributs_dcp_supplementaires <> '' OR notice_supprime = 1"
        ),
        ["extra|UAI|IDO|NOM|E_NAI|0", "orphan|UAI|IDO||1"]
    );
    assert_eq!(
        db.rows(
            "SELECT DISTINCT LOWER(noticeliaisonvalide_type) FROM notice_liaison_valide ORDER BY 1"
        ),
        ["appelante", "appelee", "membre", "rtc"]
    );
}

fn migration_keeps_every_row(gar: &Installation, schema: &Schema) {
    let rows = || -> BTreeMap<_, _> {
        let of = |table, columns: &Vec<_>| dump::rows(&gar.site.db, table, columns);
        schema
            .iter()
            .map(|(table, columns)| (table.as_str(), of(table, columns)))
            .collect()
    };
    let before = rows();
    gar.run(&["migrate"]).exits(0);
    let after = rows();
    for (table, before) in &before {
        let after = &after[table];
        let within = |some: &[String], all: &[String]| some.iter().all(|row| all.contains(row));
        match *table {
            "garharvest_migration" | "garharvest_migration_step" => {
                assert!(within(before, after), "{table}: {after:?}")
            }
            // A migration may make the batch look at something again.
            "garharvest_memo" => assert!(within(after, before), "{table}: {after:?}"),
            _ => assert_eq!(after, before, "{table}"),
        }
    }
    gar.run(&["migrate"]).exits(0);
    assert!(rows() == after, "a second migrate changed a row");
}

/// The repositories list what the release last stored from them, and the records that it was right
/// to reject.
fn serve_what_is_stored(gar: &Installation) {
    let known = gar
        .site
        .db
        .rows("SELECT SUBSTR(oai_id, 5) FROM garharvest_rejection");
    let mut rejected = story::rejected().to_vec();
    rejected.retain(|notice| known.contains(&notice.name));
    for (code, more) in [(FULL, rejected), (INCREMENTAL, Vec::new())] {
        let rows = gar.site.db.rows(&format!(
            "SELECT SUBSTR(notice_id_oai, 5), notice_contenu FROM notice JOIN entrepot_conf ON entrepot_id = notice_id_entrepot
             WHERE entrepot_code = '{code}' AND notice_supprime = 0 ORDER BY notice_id_interne"
        ));
        let stored = rows.iter().map(|row| {
            let (name, xml) = row.split_once('|').unwrap();
            Notice {
                xml: xml.into(),
                ..notice(name)
            }
        });
        gar.serve(code, stored.chain(more));
    }
    gar.repository(INCREMENTAL).state().now = story::LAST_NIGHT;
}

fn waiting_mail(db: &Database) -> Received {
    let row = db.one("SELECT recipients, message FROM garharvest_outbox");
    let (recipients, message) = row.split_once('|').unwrap();
    smtp::parse(message, recipients.split(',').map_into().collect()).unwrap()
}

/// Each harvest has mails of its own. What the release had already told is not told again.
fn only_the_waiting_mail_is_sent(gar: &Installation, waiting: &Received) {
    let of_a_harvest = |mail: &Received| {
        ["GAR : rapport de moisson", "GAR : erreurs dans les notices"]
            .iter()
            .any(|subject| mail.subject.starts_with(subject))
    };
    let others = gar.site.smtp.take().into_iter();
    let sent = others.filter(|mail| !of_a_harvest(mail)).exactly_one();
    let sent = sent.unwrap_or_else(|mails| panic!("{:#?}", mails.collect_vec()));
    assert_eq!(
        (&sent.to, &sent.subject, &sent.text, &sent.attachment),
        (
            &waiting.to,
            &waiting.subject,
            &waiting.text,
            &waiting.attachment
        )
    );
    assert_eq!(
        gar.site.db.one("SELECT COUNT(*) FROM garharvest_outbox"),
        "0"
    );
}

/// The release's requests can be decided, and the id of the notice that it purged is not given again.
fn work_goes_on(gar: &Installation) {
    let db = &gar.site.db;
    let highest: u32 = db
        .one("SELECT MAX(notice_id_interne) FROM notice")
        .parse()
        .unwrap();
    gar.decide("approve", "resource pending");
    gar.decide("approve", "family pending-mother");
    gar.serve(INCREMENTAL, [notice("new").dated(story::LAST_NIGHT)]);
    gar.night();

    let of = |name: &str, columns: &str, table: &str| {
        db.one(&format!(
            "SELECT {columns} FROM {table} JOIN notice USING (notice_id_interne) WHERE notice_id_oai = 'oai:{name}'"
        ))
    };
    assert_eq!(
        of("pending", "diffusable, attributs_dcp", "statut_ressource"),
        "1|UAI|IDO|NOM"
    );
    assert_eq!(
        of(
            "pending-mother",
            "attributs_famille, membres",
            "statut_famille"
        ),
        "IDC|LRA|ark:/99999/native"
    );
    assert_eq!(
        of("new", "notice_id_interne, diffusable", "statut_ressource"),
        format!("{}|1", highest + 2)
    );
}
