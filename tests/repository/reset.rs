//! Removing what was harvested from one repository.

use crate::support::*;

on_both!(reset_removes_one_repository_and_keeps_its_configuration);

fn reset_removes_one_repository_and_keeps_its_configuration(site: &Site) {
    let other = Repository::start();
    site.declare("Other_2-b", &other);
    other.serve([notice("z")]);
    site.run(&["--harvest", "Other_2-b"]).exits(0);
    let rows = || {
        site.db.dump(|table| {
            table.contains("notice") || table.ends_with("thumbnail") || table.ends_with("rejection")
        })
    };
    let before = rows();
    site.incremental();
    site.serve_and_harvest([
        notice("a").app(1).mother("@b", ""),
        notice("b"),
        notice("c").url("x"),
    ]);
    site.run(&["--reset", "pub"])
        .exits(0)
        .says("2 notices removed");
    assert_eq!(rows(), before);
    assert_eq!(site.files("img"), ["Other_2-b/original/1.png"]);
    site.harvest().exits(0).says("2 created");
    assert_eq!(
        site.notices("notice_id_interne"),
        ["z|1", "a|4", "b|5"],
        "ids never come back"
    );
}

on_both!(a_dry_run_lists_what_the_reset_then_removes);

fn a_dry_run_lists_what_the_reset_then_removes(site: &Site) {
    site.db.execute(
        "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole, client_id, secret, redirect_uri)
         VALUES ('222222222_0000000000000000', '01', 'OIDC', 'c', 's', 'https://dtr.example/back')",
    );
    site.set("registry.oidc.scopes=openid");
    site.harvest_and_post_harvest([notice("a").attributes("UAI IDO NOM"), notice("b").app(1)]);
    site.decide_all("approve");
    site.db.execute(
        "INSERT INTO abonnement (id_ressource, date_debut, date_fin) VALUES (' ARK:/99999/A', '2020-01-01', NULL), ('ark:/99999/a', '2021-01-01', NULL),
           ('ark:/99999/b', '2020-01-01', '2021-01-01'), ('ark:/99999/z', '2020-01-01', NULL)",
    );
    let files = || {
        let below = |folder| {
            site.files(folder)
                .into_iter()
                .map(move |file| format!("{folder}/{file}"))
        };
        below("img").chain(below("registry")).collect::<Vec<_>>()
    };
    let before = files();
    let losses = "with 5 granted attributes and 4 files, leaving 2 running subscriptions without";
    // It takes no lock, so it answers during a harvest.
    site.configure("entrepot_statut_moissonnage = 'PENDING'");
    let dry = site.run(&["reset", "pub", "--dry-run"]).exits(0).stdout;
    dry.has("would remove ark:/99999/a; 2 running subscriptions; granted UAI IDO NOM\n")
        .has("would remove ark:/99999/b; granted UAI IDO\n")
        .has("2 notices would be removed")
        .has("rpglobal-")
        .has(losses);
    for file in &before {
        dry.has(file);
    }
    assert_eq!((files(), site.lock()), (before, "PENDING".into()));
    site.run(&["reset", "none", "--dry-run"])
        .exits(3)
        .complains("MM-04");

    site.configure("entrepot_statut_moissonnage = 'FREE'");
    site.run(&["reset", "pub"]).exits(0).says(losses);
    assert_eq!(files(), [""; 0]);
}

#[test]
fn a_dry_run_names_the_files_that_hold_the_operators_keys() {
    let site = Site::sqlite();
    site.add_platform();
    site.set("registry.templates.dir=templates");
    site.write("templates/ressourceCAS.json", "theme: gar");
    let other = site.other();
    other.serve([notice("z")]);
    site.run(&["harvest", "other"]).exits(0);
    site.harvest_and_post_harvest([notice("a").app(1), notice("b"), notice("c"), notice("d")]);
    for (name, from, to) in [
        ("ressourceCAS-1", "{", r#"{"logo": "z","#),
        ("ressourceCAS-3", r#""gar""#, r#""own", "logo": "s3cret""#),
        ("ressourceCAS-4", "}", ""),
        ("ressourceOIDC-2-1", "{", r#"{"logoutUrl": "app://out","#),
    ] {
        let path = format!("registry/{name}.json");
        site.write(&path, site.read(&path).replacen(from, to, 1));
    }
    let dry = site.run(&["reset", "pub", "--dry-run"]).exits(0).stdout;
    assert_eq!(
        Vec::from_iter(dry.lines().filter(|line| line.contains("your own"))),
        [
            "registry/ressourceCAS-3.json holds keys of your own, which would be lost: theme, logo",
            "registry/ressourceCAS-4.json cannot be read, and may hold keys of your own",
            "registry/ressourceOIDC-2-1.json holds keys of your own, which would be lost: logoutUrl",
        ]
    );
}
