//! `post-harvest --dry-run`.

use crate::support::*;

on_both!(a_dry_run_of_the_batch_lists_what_the_batch_then_does);

fn a_dry_run_of_the_batch_lists_what_the_batch_then_does(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([notice("old"), notice("same")]);
    site.set("purge.delai.jours=0");
    site.serve_and_harvest([
        notice("old").deleted(),
        notice("same"),
        notice("new").attributes("UAI IDO NOM").mother("@same", ""),
    ]);
    site.smtp.take();
    let state = || {
        (
            site.db.dump(|_| true),
            ["registry", "img", "logs"].map(|folder| site.files(folder)),
        )
    };
    let before = state();
    let dry = site.run(&["post-harvest", "--dry-run"]).exits(0).stdout;
    assert_eq!(state(), before);
    assert!(site.smtp.take().is_empty());
    dry.has("would request for the resource ark:/99999/new: +UAI +IDO +NOM (to be decided)")
        .has("would request for the family ark:/99999/new: +ark:/99999/same")
        .has("would purge oai:old")
        .has("would write ressourceCAS-3.json")
        .has("would remove ressourceCAS-1.json")
        .lacks("ressourceCAS-2.json");
    assert!(dry.ends_with(&site.post_harvest().stdout), "{dry}");
    site.run(&["post-harvest", "--dry-run"])
        .stdout
        .lacks("would request")
        .lacks("would write");
}

#[test]
fn a_dry_run_counts_the_registrys_changes_by_kind_and_key() {
    let site = Site::sqlite();
    site.db.execute(
        "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole, client_id, secret, redirect_uri)
         VALUES ('222222222_0000000000000000', '02', 'OIDC', 'client', 'old-s3cret', 'https://manuels.example/oidc')",
    );
    site.add_platform();
    let shared = notice("shared").edit("PLATEFORME-ID=01", "PLATEFORME-ID=02");
    let mut list = [notices(7), vec![notice("native").app(1), shared]].concat();
    site.harvest_and_post_harvest(list.clone());
    let rewrite = |name: &str, pattern: &str| {
        site.set_key(
            &format!("registry/{name}.json"),
            "serviceId",
            pattern.into(),
        );
    };
    rewrite(
        "ressourceCAS-1",
        r"^https://manuels\.example/n0(\?grain=.*)?$",
    );
    rewrite("ressourceCAS-2", r"\Qhttps://manuels.example/n1\E.*");
    rewrite("ressourceCAS-3", r"https://manuels\.example/ailleurs");
    rewrite("ressourceCAS-4", r"(?=https).*/n3");
    rewrite("ressourceOIDC-8-1", "app1://.*");
    rewrite("rpglobal-222222222_0000000000000000-02", ".*/oidc");
    site.write("registry/ressourceCAS-5.json", "{");
    site.write("templates/rpglobal.json", r#"{"jwks": "own-s3cret"}"#);
    site.set("registry.templates.dir=templates");
    site.db.execute(
        "UPDATE plateforme SET secret = 'new-s3cret' WHERE protocole = 'OIDC';
         UPDATE plateforme SET logout_url = 'https://u:s3cret@manuels.example/sortie' WHERE protocole = 'CAS'",
    );
    list[6] = notice("n6").title("Autre").app(2);
    site.serve_and_harvest(list);
    let dry = site.run(&["post-harvest", "--dry-run"]).exits(0).stdout;
    dry.lacks("s3cret");
    let counts = dry.lines().filter(|line| !line.starts_with("would "));
    let counts = counts.take_while(|line| !line.starts_with("dry run"));
    insta::assert_snapshot!(itertools::join(counts, "\n"));
}
