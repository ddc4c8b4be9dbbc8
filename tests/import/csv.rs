//! `import`: CSV as French spreadsheets save it.

use crate::support::*;

const DTR: &str = "222222222_000000000000000X";

fn import(site: &Site, table: &str, content: impl AsRef<[u8]>) -> Run {
    site.write("file.csv", content);
    site.run(&["import", table, "file.csv"])
}
on_both!(each_table_is_imported_and_importing_again_updates_it);

fn each_table_is_imported_and_importing_again_updates_it(site: &Site) {
    import(
        site,
        "editeur",
        "editeur_siren;editeur_libelle\n111 111 111;Un\n012345678;Deux\n012345678;Deux",
    )
    .exits(0)
    .says("2 rows");
    import(site, "editeur", "SIREN;DTR;Remarque\n012345678;Tech;x")
        .exits(0)
        .complains("\"Remarque\"");
    assert_eq!(
        site.db.rows("SELECT * FROM editeur ORDER BY 1"),
        ["012345678|Deux|Tech", "111111111|Un|~"]
    );

    import(
        site,
        "plateforme",
        format!("{DTR};1;cas;https://x.example/out"),
    )
    .exits(0);
    let oidc = format!(
        "protocole,id_plateforme,id_distributeur_tech,client_id,secret,redirect_uri\nOIDC,01,{DTR},c,\"s,1\",https://x.example/\nSAML,0,{DTR}"
    );
    import(site, "plateforme", oidc).exits(0);
    assert_eq!(
        site.db.rows(
            "SELECT id, id_plateforme, protocole, logout_url, secret FROM plateforme ORDER BY 1"
        ),
        [
            "900000000|01|OIDC|https://x.example/out|s,1",
            "900000001|00|SAML|~|~"
        ]
    );

    for _ in 0..2 {
        import(
            site,
            "abonnement",
            "id_ressource;date_debut;date_fin\na;01/09/2026;2027-08-31\nb;2/3/26 00:00;",
        )
        .exits(0);
    }
    assert_eq!(
        site.db
            .rows("SELECT id_ressource, date_debut, date_fin FROM abonnement ORDER BY 1"),
        ["a|2026-09-01|2027-08-31", "b|2026-03-02|~"]
    );
    site.write("file.csv", "a;01/09/2026;31/12/2026");
    site.run(&["import", "abonnement", "file.csv", "--replace"])
        .exits(0);
    assert_eq!(
        site.db
            .rows("SELECT id_ressource, date_debut, date_fin FROM abonnement"),
        ["a|2026-09-01|2026-12-31"]
    );
    import(
        site,
        "plateforme",
        format!("{DTR};02;OIDC;;;C;s;https://y.example/"),
    )
    .exits(1)
    .complains("client_id is another");
    import(
        site,
        "editeur",
        "Éditeur,SIREN,Notes\nTrois,333333333,\"a, b\nc\"",
    )
    .exits(0);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let clean = "editeur_siren;editeur_libelle;dtr_libelle\n123456789;\"L’Œuvre; été\";Un\n987654321;Autre;\n";
    let titled = format!(
        "Éditeurs adhérents;;\n;;\n\n{};;\n",
        clean.replace("editeur_libelle", " Éditeur libellé ")
    );
    let site = Site::sqlite();
    for bytes in [
        clean.as_bytes().to_vec(),
        format!("\u{feff}sep=;\n{clean}")
            .replace('\n', "\r\n")
            .into(),
        windows_1252(&titled.replace('\n', "\r")),
        utf16(&clean.replace(";", "\t").replace("\t été", "; été")),
    ] {
        site.db.execute("DELETE FROM editeur");
        import(&site, "editeur", bytes).exits(0);
        assert_eq!(
            site.db.rows("SELECT * FROM editeur ORDER BY 1"),
            ["123456789|L’Œuvre; été|Un", "987654321|Autre|~"]
        );
    }
}

#[test]
fn a_bad_row_names_its_line_and_nothing_is_imported() {
    let site = Site::sqlite();
    let before = site.db.catalogue();
    let platforms = format!(
        "dtr;plateforme;protocole;client_id;secret;redirect_uri\n{DTR};00;CAS\n\n{DTR};01;OIDC;c;"
    );
    for (table, content, error) in [
        (
            "editeur",
            "Titre\n\nsiren\n123456789\n12345678".into(),
            "line 5: editeur_siren is \"12345678\"",
        ),
        (
            "editeur",
            "siren;libelle\n123456789;A\n123456789;B".into(),
            "line 3: 123456789 is on line 2",
        ),
        (
            "editeur",
            "siren;libelle\n123456789;A;B".into(),
            "line 2: more cells",
        ),
        (
            "editeur",
            "siren;libelle\n123456789;\"A\n987654321;B".into(),
            "line 2: a quote",
        ),
        (
            "editeur",
            "siren;libelle\n123456789;\"A\n987654321".into(),
            "line 2: a quote",
        ),
        (
            "editeur",
            "123456789;A\nsiren;libelle".into(),
            "line 1: data above",
        ),
        (
            "editeur",
            "nom;ville\nA;B".into(),
            "names the columns editeur_siren",
        ),
        ("editeur", "PK\x03\x04".into(), "workbook"),
        (
            "abonnement",
            "ark;début;fin\na;01/01/2026;12/31/2026".into(),
            "line 2: date_fin is \"12/31/2026\"",
        ),
        (
            "abonnement",
            "ark;début;fin\na;01/02/2026;02/01/2026".into(),
            "line 2: date_fin is before",
        ),
        (
            "plateforme",
            format!("{platforms};https://x.example"),
            "line 4: an OIDC platform needs secret",
        ),
        (
            "plateforme",
            format!("{platforms}s3cret${{x}};https://x.example"),
            "line 4: secret holds",
        ),
    ] {
        import(&site, table, content)
            .exits(1)
            .complains(error)
            .stderr
            .lacks("s3cret");
    }
    assert_eq!(site.db.catalogue(), before);
}

#[test]
fn what_a_spreadsheet_made_of_a_cell_is_refused_by_line_and_column() {
    let site = Site::sqlite();
    let before = site.db.catalogue();
    let cells = [
        "FAUX",
        "true",
        "NULL",
        "\\N",
        "#N/A",
        "#REF!",
        "#VALEUR!",
        "#NOM?",
        "#DIV/0!",
        "Err:502",
        "#####",
        "1,23E+15",
        "9.78209E+12",
        "12345",
        "1234567890123450000",
        "0",
        "12,5",
        "03/04/2026",
        "2026-04-03 00:00:00",
        "01-févr",
        "Mar-24",
    ];
    for cell in cells {
        let platforms = format!(
            "{DTR};00;SAML;;{cell}\n{DTR};01;OIDC;;;{cell};s;https://x.example\n{DTR};02;OIDC;;;c;{cell};https://x.example\n{DTR};03;CAS;{cell}\n{DTR};04;OIDC;;;c;s;{cell}"
        );
        let run = import(&site, "plateforme", platforms).exits(1);
        for (line, column) in (1..).zip([
            "sp_global",
            "client_id",
            "secret",
            "logout_url",
            "redirect_uri",
        ]) {
            run.stderr
                .has(&format!("line {line}: {column} holds"))
                .lacks(cell);
        }
        import(
            &site,
            "abonnement",
            format!("ark;début;fin\n{cell};01/01/2026;"),
        )
        .exits(1)
        .complains("line 2: id_ressource holds");
        import(&site, "editeur", format!("siren;libelle\n{cell};A"))
            .exits(1)
            .complains("line 2: editeur_siren");
    }
    assert_eq!(site.db.catalogue(), before);

    for cell in [
        "=\"12345\"",
        "0012345",
        "12345678901234567891",
        "12e345",
        "#s3cret!",
        "nullement",
    ] {
        import(
            &site,
            "plateforme",
            format!("{DTR};01;OIDC;;;c;{cell};https://x.example"),
        )
        .exits(0);
        assert_eq!(
            site.db.one("SELECT secret FROM plateforme"),
            cell.trim_matches(['=', '"'])
        );
    }
    for id in ["9782070368228", "207036822X", "1721.1/1234", "10.1000/182"] {
        import(&site, "abonnement", format!("{id};01/01/2026;")).exits(0);
    }
}

#[test]
fn mac_and_dos_files_are_read_right_or_refused_by_name() {
    let site = Site::sqlite();
    for name in [
        "Éditions du Lycée",
        "Bibliothèque",
        "Français",
        "Hôtel",
        "Prêt à lire",
        "L’Œuvre",
        "Île-de-France",
        "Août",
        "ÉDITEUR",
        "Génération 5",
        "Noël",
        "Théâtre",
        "Müller",
        "« Maths »",
    ] {
        for (encoding, line_end) in [
            ("WINDOWS-1252", "\r\n"),
            ("MACINTOSH", "\r"),
            ("CP850", "\r\n"),
            ("CP437", "\r\n"),
        ] {
            site.write(
                "utf8.csv",
                format!("siren;libelle{line_end}123456789;{name}{line_end}"),
            );
            let script = format!("iconv -f UTF-8 -t {encoding} utf8.csv >file.csv");
            // DOS lacks some of the letters.
            if Run::of(&mut isolated(&site.path(""), &["sh", "-c", &script])).code == Some(0) {
                site.db.execute("DELETE FROM editeur");
                site.run(&["import", "editeur", "file.csv"]).exits(0);
                assert_eq!(
                    site.db.one("SELECT editeur_libelle FROM editeur"),
                    name,
                    "{encoding}"
                );
            }
        }
    }
    import(&site, "editeur", b"123456789;Lyc\x8ee")
        .exits(0)
        .complains("read as Mac");
    // `ë` in DOS, `â` on a Mac.
    import(&site, "editeur", b"123456789;Mo\x89t")
        .exits(1)
        .complains("Mac (MacRoman) or DOS");
}
