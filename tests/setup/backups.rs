//! What files outlive a restore. `tests/guides/` runs the manual's own backup and restore.

use serde_json::Value;

use crate::support::*;

/// Runs a script in the site's folder, where `$CLIENT` and `$DB` reach its database.
#[track_caller]
fn shell(site: &Site, script: &str) {
    let client = format!("--no-defaults -h127.0.0.1 -P{} -uroot", site.db.port);
    let mut shell = isolated(&site.path(""), &["sh", "-ec", script]);
    Run::of(shell.env("CLIENT", client).env("DB", &site.db.name)).exits(0);
}

fn back_up(site: &Site) {
    shell(site, "mkdir backup; cp -a img registry backup");
    match site.db.engine {
        Engine::MariaDb => shell(
            site,
            "mariadb-dump $CLIENT --add-drop-database --databases $DB > backup/gar.sql",
        ),
        Engine::Sqlite => site.db.execute(&format!(
            "VACUUM INTO '{}'",
            site.path("backup/gar.sqlite").display()
        )),
    }
}

fn restore_database(site: &Site) {
    match site.db.engine {
        Engine::MariaDb => {
            shell(site, "mariadb $CLIENT < backup/gar.sql");
            site.db.execute(&format!("USE {}", site.db.name));
        }
        // The test's own connection keeps the first file open.
        Engine::Sqlite => site.set("db.jdbc.connection.url=jdbc:sqlite:backup/gar.sqlite"),
    }
}

fn night(site: &Site, notices: impl IntoIterator<Item = Notice>) {
    site.oai.serve(notices);
    site.run(&["night"]).exits(0);
}

fn service(site: &Site, name: &str) -> Value {
    serde_json::from_str(&site.read(&format!("registry/{name}.json"))).unwrap()
}

on_both!(a_whole_backup_brings_back_the_site_as_it_was);
fn a_whole_backup_brings_back_the_site_as_it_was(site: &Site) {
    site.add_platform();
    night(site, [notice("a")]);
    let files = || (site.files("registry"), site.files("img"));
    let before = files();
    back_up(site);
    night(site, [notice("a"), notice("x").app(1)]);
    shell(
        site,
        "rm -r img registry; cp -a backup/img backup/registry .",
    );
    restore_database(site);
    assert_eq!(files(), before);
    site.run(&["status"]).exits(0).says("1 live");
    site.run(&["status", "--check"]).exits(0);
    site.run(&["night"]).exits(0);
    assert_eq!(service(site, "ressourceCAS-2")["name"], "Manuel x");
}

on_both!(a_database_restored_alone_passes_no_file_to_another_resource);
fn a_database_restored_alone_passes_no_file_to_another_resource(site: &Site) {
    site.add_platform();
    night(site, [notice("a")]);
    back_up(site);
    night(site, [notice("a"), notice("x").app(1)]);
    let strays = ["ressourceCAS-2", "ressourceOIDC-2-1"];
    let before = strays.map(|name| service(site, name));
    restore_database(site);

    night(site, [notice("a"), notice("y"), notice("x").app(1)]);
    assert_eq!(strays.map(|name| service(site, name)), before);
    assert_eq!(service(site, "ressourceCAS-3")["name"], "Manuel y");
    for (name, stray) in ["ressourceCAS-4", "ressourceOIDC-4-2"].iter().zip(before) {
        let new = service(site, name);
        assert_eq!(new["serviceId"], stray["serviceId"]);
        assert!(new["evaluationOrder"].as_i64() < stray["evaluationOrder"].as_i64());
    }
    site.post_harvest().says("0 written, 0 removed");
    site.run(&["test"]).exits(0).says("ressourceOIDC-2-1.json");
    site.run(&["status", "--check"])
        .exits(1)
        .says("registry/ressourceCAS-2.json");

    let pictures = ["img/pub/original/2.png", "img/pub/gar/2.png"].map(String::from);
    for name in strays
        .map(|name| format!("registry/{name}.json"))
        .iter()
        .chain(&pictures)
    {
        std::fs::remove_file(site.path(name)).expect(name);
    }
    site.post_harvest().says("2 written");
    site.run(&["status", "--check"]).exits(0);
}

on_both!(every_kind_of_file_keeps_its_id_and_a_huge_one_uses_none_up);
fn every_kind_of_file_keeps_its_id_and_a_huge_one_uses_none_up(site: &Site) {
    for name in [
        "registry/ressourceCAS-2147483647.json",
        "registry/ressourceOIDC-9223372036854775807-2147483646.json",
        "registry/spglobal-500-600.json",
        "registry/portail-700.json",
        "img/pub/gar/99999999999999999999.png",
        "img/notes.txt",
    ] {
        site.write(name, "{}");
    }
    let names = [
        "registry/ressourceSAML-ID.json",
        "registry/ressourceOIDC-ID-7.json",
        "registry/.ressourceCAS-ID.json.unreadable",
        "img/gone/original/ID.jpg",
        "img/gone/original/mere/ID.gif",
        "img/pub/gar/ID.png",
        "img/gone/gar/mere/ID.png",
    ];
    for (count, name) in (1..).zip(names) {
        site.write(
            &name
                .replace("ID.", &format!("{count}0."))
                .replace("-ID-", &format!("-{count}0-")),
            "{}",
        );
        site.serve_and_harvest(notices(count));
        let highest = site.db.one("SELECT MAX(notice_id_interne) FROM notice");
        assert_eq!(highest, format!("{count}1"), "{name}");
    }
    for id in 1000..1030 {
        site.write(&format!("img/gone/gar/{id}.png"), "");
    }
    let check = site.run(&["status", "--check"]).exits(1);
    check
        .stdout
        .has("39 files have no notice")
        .has("and 19 more")
        .lacks("spglobal");
}

on_both!(parallel_harvests_step_over_the_same_files);
fn parallel_harvests_step_over_the_same_files(site: &Site) {
    let other = site.other();
    other.serve(["x", "y"].map(|name| notice(name).publisher("555555555")));
    site.write("registry/ressourceCAS-1.json", "{}");
    site.write("img/gone/gar/3.png", "");
    night(site, notices(2));
    assert_eq!(site.count("notice_id_interne > 3"), 4);
}

#[test]
fn the_files_of_a_removal_under_way_raise_no_alarm() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([notice("a")]);
    site.write("img/pub/original/1.gif/in-the-way", "");
    site.write("img/pub/gar/1.png", "");
    site.run(&["--reset", "pub"]).exits(1);
    assert!(site.path("img/pub/gar/1.png").exists());
    site.run(&["status", "--check"]).stdout.lacks("no notice");
}
