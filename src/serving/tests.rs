use super::*;
use crate::grants::Grant;
use crate::grants::{Scope, Target};

type Edit = fn(&mut ResourceFacts);

fn codes(list: &str) -> Vec<String> {
    list.split_whitespace().map(Into::into).collect()
}

fn family(mother: i64, attributes: &str) -> Family {
    Family {
        mother: NoticeId(mother),
        identifier: format!("m{mother}"),
        attributes: codes(attributes),
    }
}

fn served() -> ResourceFacts {
    ResourceFacts {
        status: Some(GrantStatus {
            grant: Grant::of_attributes(codes("UAI LRA")),
            distributable: true,
            extra: codes("E_NAI"),
        }),
        opening: Opening::Opens,
        families: vec![family(1, "LRA"), family(2, "IDC LRA")],
        ..ResourceFacts::default()
    }
}

fn suspend(facts: &mut ResourceFacts) {
    facts.suspension = Some((Target::new(Scope::Publisher, "111111111"), "Fuite".into()));
}

fn block(facts: &mut ResourceFacts) {
    facts.status.as_mut().unwrap().distributable = false;
}

fn ask(facts: &mut ResourceFacts, refused: bool) {
    facts.request = Some(OpenRequest {
        id: RequestId(7),
        change: "+NOM".into(),
        refused,
        reply: refused.then(|| "Sans motif".into()),
    });
}

fn lose_platform(facts: &mut ResourceFacts) {
    facts.platform = Some(PlatformFault {
        dtr: "222222222".into(),
        number: "07".into(),
        cause: None,
    });
}

fn withdraw(facts: &mut ResourceFacts, missing: bool) {
    let since = NaiveDateTime::default();
    facts.withdrawal = Some(Withdrawal { missing, since });
}

#[test]
fn each_state_has_its_obstacle_and_its_attributes() {
    const ALL: &str = "UAI LRA E_NAI IDC";
    #[rustfmt::skip]
    let cases: [(Edit, &str, &str); 18] = [
        (|_| (), "", ALL),
        (|it| it.status = None, "untreated", ""),
        (block, "not_distributable", ""),
        (|it| { block(it); ask(it, false) }, "pending", ""),
        (|it| { block(it); ask(it, true) }, "refused", ""),
        (|it| ask(it, false), "", ALL),
        (|it| ask(it, true), "", ALL),
        (suspend, "suspended", ""),
        (|it| { block(it); ask(it, false); suspend(it) }, "suspended", ""),
        (lose_platform, "", ALL),
        (|it| { lose_platform(it); it.opening = Opening::Outdated("f".into()) }, "platform", ALL),
        (|it| it.opening = Opening::Absent, "no_file", ALL),
        (|it| it.opening = Opening::Unreadable("f".into()), "unreadable_file", ALL),
        (|it| it.opening = Opening::Outdated("f".into()), "outdated_file", ALL),
        (|it| it.opening = Opening::Taken("f".into()), "url_taken", ALL),
        (|it| { lose_platform(it); it.opening = Opening::Disabled("f".into()) }, "disabled", ALL),
        (|it| withdraw(it, false), "deleted", ALL),
        (|it| { block(it); withdraw(it, true) }, "missing", ""),
    ];
    for (at, (edit, obstacle, attributes)) in cases.into_iter().enumerate() {
        let mut facts = served();
        edit(&mut facts);
        let answer = answer(&facts);
        let name = answer.obstacle.as_ref().map_or("", Obstacle::name);
        assert_eq!(
            (name, answer.attributes()),
            (obstacle, codes(attributes)),
            "case {at}"
        );
    }
}

#[test]
fn an_attribute_keeps_each_of_its_sources() {
    let received = answer(&served()).received.into_iter();
    let sources = received.filter(|it| it.code == "LRA").map(|it| it.source);
    let family = |id| Source::Family(NoticeId(id));
    assert_eq!(sources.collect_vec(), [Source::Own, family(1), family(2)]);
}
