//! Notices as small edits of one valid fixture.

pub const FIXTURE: &str = include_str!("../../fixtures/notice.xml");
pub const CONCEPT: &str = "http://data.education.fr/voc/scolomfr/concept/";
pub const ATTRIBUTES: &str = "Attributs GAR : [UAI] Code établissement ; [IDO] Id opaque";

#[derive(Clone)]
pub struct Notice {
    /// It is `oai:NAME`, `ark:/99999/NAME`, `Manuel NAME` and `https://manuels.example/NAME`.
    pub name: String,
    pub datestamp: &'static str,
    /// Empty for a deleted record.
    pub xml: String,
}

pub fn notice(name: &str) -> Notice {
    Notice {
        name: name.into(),
        datestamp: "2025-03-01T08:00:00Z",
        xml: FIXTURE
            .split_once('\n')
            .unwrap()
            .1
            .trim()
            .replace("sample", name),
    }
}

/// `n0`, `n1`…
pub fn notices(count: usize) -> Vec<Notice> {
    (0..count)
        .map(|number| notice(&format!("n{number}")))
        .collect()
}

/// A client id made of one digit.
pub fn uuid(digit: u8) -> String {
    "00000000-0000-0000-0000-000000000000".replace('0', &digit.to_string())
}

pub fn location(platform: &str, strings: &[&str]) -> String {
    let strings: String = strings
        .iter()
        .map(|string| format!("<lom:string>{string}</lom:string>"))
        .collect();
    format!(
        "<scolomfr:extendedLocation><scolomfr:location>https://manuels.example/autre</scolomfr:location>\
         <scolomfr:platform>http://data.education.fr/gar{platform}</scolomfr:platform>\
         <scolomfr:personalDataProcessType><scolomfr:value>{CONCEPT}scolomfr-voc-044-num-003</scolomfr:value></scolomfr:personalDataProcessType>\
         <lom:description>{strings}</lom:description></scolomfr:extendedLocation>"
    )
}

impl Notice {
    pub fn record(&self) -> String {
        let Self {
            name,
            datestamp,
            xml,
        } = self;
        let header = format!(
            "<identifier>oai:{name}</identifier><datestamp>{datestamp}</datestamp></header>"
        );
        if xml.is_empty() {
            return format!("<record><header status=\"deleted\">{header}</record>");
        }
        format!("<record><header>{header}<metadata>{xml}</metadata></record>")
    }

    /// Replaces the first `from`, which must be there.
    #[track_caller]
    pub fn edit(self, from: &str, to: &str) -> Self {
        assert!(self.xml.contains(from), "no {from:?} in the notice");
        Self {
            xml: self.xml.replacen(from, to, 1),
            ..self
        }
    }

    /// The first `lom:` element of that name that holds `inside`, tags included.
    #[track_caller]
    pub fn element(&self, name: &str, inside: &str) -> String {
        let (open, close) = (format!("<lom:{name}>"), format!("</lom:{name}>"));
        let elements = self
            .xml
            .match_indices(&open)
            .map(|(at, _)| self.xml[at..].split_inclusive(&close).next().unwrap());
        elements
            .into_iter()
            .find(|element| element.contains(inside))
            .unwrap()
            .to_owned()
    }

    pub fn without(self, name: &str, inside: &str) -> Self {
        let element = self.element(name, inside);
        self.edit(&element, "")
    }

    pub fn doubled(self, name: &str, inside: &str) -> Self {
        let element = self.element(name, inside);
        self.edit(&element, &element.repeat(2))
    }

    pub fn deleted(self) -> Self {
        Self {
            xml: String::new(),
            ..self
        }
    }

    /// The same notice under another OAI identifier.
    pub fn renamed(self, name: &str) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    pub fn publisher(self, siren: &str) -> Self {
        self.edit("111 111 111", siren)
    }

    pub fn dated(self, datestamp: &'static str) -> Self {
        Self { datestamp, ..self }
    }

    pub fn title(self, title: &str) -> Self {
        let old = format!(">Manuel {}<", self.name);
        self.edit(&old, &format!(">{title}<"))
    }

    pub fn url(self, url: &str) -> Self {
        let old = format!(">https://manuels.example/{}<", self.name);
        self.edit(&old, &format!(">{url}<"))
    }

    pub fn url_of(self, other: &str) -> Self {
        self.url(&format!("https://manuels.example/{other}"))
    }

    pub fn identifier_of(self, other: &str) -> Self {
        let old = format!(">ark:/99999/{}<", self.name);
        self.edit(&old, &format!(">ark:/99999/{other}<"))
    }

    pub fn thumbnail(self, url: &str) -> Self {
        let old = format!("https://pictures.invalid/{}.png", self.name);
        self.edit(&old, url)
    }

    pub fn dtr(self, address: &str) -> Self {
        self.edit("dtr@example.org", address)
    }

    /// Codes separated by spaces, under the type of personal data that they call for.
    pub fn attributes(mut self, codes: &str) -> Self {
        if codes
            .split(' ')
            .any(|code| !["UAI", "IDO", "idENT", "PRO"].contains(&code))
        {
            self.xml = self.xml.replacen("044-num-003", "044-num-004", 1);
        }
        self.edit(
            ATTRIBUTES,
            &format!("Attributs GAR : [{}]", codes.replace(' ', "] ; [")),
        )
    }

    /// Adds a string to the first location.
    pub fn string(self, text: &str) -> Self {
        self.edit(
            "[Accès par le médiacentre]</lom:string>",
            &format!("[Accès par le médiacentre]</lom:string><lom:string>{text}</lom:string>"),
        )
    }

    /// `lines` have `@` for `ark:/99999/`.
    pub fn family(self, lines: &str) -> Self {
        self.string(&format!(
            "\nGAR:Famille\n{}\n",
            lines.replace('@', "ark:/99999/")
        ))
    }

    pub fn mother(self, members: &str, more: &str) -> Self {
        let title = format!("{}, mère de famille", self.name);
        self.title(&title)
            .family(&format!("GAR:MembresFamille = {members}\n{more}"))
    }

    pub fn location(self, platform: &str, strings: &[&str]) -> Self {
        self.edit(
            "</lom:technical>",
            &format!("{}</lom:technical>", location(platform, strings)),
        )
    }

    pub fn native(self, client_id: &str, redirect_uri: &str, name: &str) -> Self {
        let block = format!(
            "GAR:OIDC_Native\n  GAR:RedirectUri = {redirect_uri}\n  GAR:ClientId = {client_id}\n  GAR:ClientName = {name}"
        );
        self.location("/oidc_native", &[&block])
    }

    /// A native variant whose three values come from one digit.
    pub fn app(self, digit: u8) -> Self {
        self.native(
            &uuid(digit),
            &format!("app{digit}://retour"),
            &format!("Appli {digit}"),
        )
    }

    pub fn platform(self, suffix: &str) -> Self {
        self.edit(
            "/gar</scolomfr:platform>",
            &format!("/gar{suffix}</scolomfr:platform>"),
        )
    }

    pub fn rtc(self, callers: &str) -> Self {
        let title = format!("[RTC] {}", self.name);
        self.title(&title).platform("/rtc").string(&format!(
            "GAR:IdRessourcesAppelantes  = {}",
            callers.replace('@', "ark:/99999/")
        ))
    }

    /// Replaces the teaching domain by the concepts of vocabulary 015 with these numbers.
    pub fn domains(self, numbers: &[u32]) -> Self {
        let taxon = self.element("taxon", "015-num-947");
        self.edit(
            &taxon,
            &numbers
                .iter()
                .map(|number| taxon.replace("947", &number.to_string()))
                .collect::<String>(),
        )
    }
}
