//! Every MM code, once. Messages, mails, `explain` and `docs/rules.md` all come from this table.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Rejects the notice, or fails the job.
    Error,
    Warning,
    /// Logged only.
    Note,
    /// Shown to whoever asks, and neither logged nor mailed.
    Advice,
}

impl std::fmt::Display for Severity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
            Self::Advice => "advice",
        })
    }
}

pub struct Rule {
    pub number: u8,
    pub severity: Severity,
    /// The message, in French. It uses the specification's words where there are some.
    pub message: &'static str,
    /// In English: what the rule finds and why it matters.
    pub about: &'static str,
    /// How to mend the fault, in French, since it follows the message in a mail.
    pub remedy: &'static str,
}

macro_rules! rules {
    ($($number:literal $name:ident $severity:ident $message:literal $about:literal $remedy:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(into = "String", try_from = "String")]
        pub enum Code { $($name),* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn rule(self) -> &'static Rule {
                match self {
                    $(Self::$name => &Rule {
                        number: $number,
                        severity: Severity::$severity,
                        message: $message,
                        about: $about,
                        remedy: $remedy,
                    }),*
                }
            }
        }
    };
}

rules! {
    0 NoSettingsVariable Error
    "La variable d'environnement GARHARVEST_CONF est absente ou vide"
    "Neither `GARHARVEST_CONF` nor `--config` names the properties file, so the job cannot start."
    "Donnez le chemin du fichier de configuration par GARHARVEST_CONF ou par --config."

    1 UnreadableSettings Error
    "Le fichier de configuration est introuvable ou illisible"
    "The properties file does not exist, or the account that runs the job may not read it."
    "Vérifiez le chemin et les droits de lecture du fichier."

    2 WrongSettings Error
    "Le contenu du fichier de configuration est incorrect"
    "The database is not given, a directive has an impossible value, or a file that one names (schema, vocabulary, normalisation table, badge) cannot be used."
    "Corrigez la directive citée, puis lancez garharvest test."

    3 NoDatabase Error
    "Impossible de se connecter à la base de données"
    "The database cannot be reached, refuses the account, or lacks this version's tables."
    "Vérifiez les directives db.* et le serveur ; si des tables manquent, lancez garharvest migrate."

    4 UnknownRepository Error
    "Entrepôt introuvable"
    "No row of `entrepot_conf` has this code, letter case included."
    "Cherchez le code avec garharvest repository list, ou déclarez l'entrepôt avec garharvest repository add."

    10 Network Error
    "Erreur réseau lors de la connexion à l'entrepôt"
    "The repository could not be reached or answered with an HTTP error, after the retries. Nothing is marked missing and the next run starts from the same point."
    "Vérifiez que l'URL citée répond depuis Internet, avec un certificat valide."

    11 Protocol Error
    "Erreur XML lors de la moisson"
    "A response is not OAI-PMH, is cut short, is an OAI-PMH error or is over a limit, or the list has no end. Nothing is marked missing and the next run starts from the same point."
    "Ouvrez l'URL citée : elle doit renvoyer un document OAI-PMH 2.0 complet."

    21 Invalid Error
    "La notice n'est pas valide ScoLOMFR"
    "The notice is not well-formed XML or does not follow the ScoLOMFR schema. Other GAR services read the stored XML and count on its structure."
    "Corrigez le XML à la ligne indiquée ; garharvest check vérifie une notice avant son dépôt."

    22 MissingDatum Error
    "Donnée manquante"
    "A mandatory datum is absent: identifier, French title, GAR label, presentation type, validation date, one of the four vCard roles, a SIREN, or the DTR's mail address. A malformed SIREN, address or date counts as absent."
    "Ajoutez la donnée citée, sous la forme que donne le message."

    23 ThumbnailDownload Warning
    "Impossible de télécharger la vignette éditeur"
    "The thumbnail's URL gave no PNG, JPEG or GIF within the limits, gave a placeholder of 2 × 2 pixels or less in place of a cover, or leads to a non-public address. The notice is stored and any earlier thumbnail stays."
    "Publiez à cette URL une image PNG, JPEG ou GIF accessible sans authentification."

    24 UnknownConcept Warning
    "Attention : concept […] inconnu !"
    "A descriptor's URI is not in the imported vocabulary. The notice is stored without that descriptor."
    "Reprenez l'URI exacte du concept dans le vocabulaire ScoLOMFR en vigueur."

    25 UrlTaken Error
    "La notice a été rejetée car l’url d’accès […] est déjà utilisée par la notice […]"
    "Another notice has this access URL. The URL decides which resource pupils' attributes are released to, so it must be unique. A deleted notice keeps its URL until it is purged."
    "Donnez à chaque ressource sa propre URL d'accès, par exemple avec un paramètre qui l'identifie."

    26 BadPlatformId Error
    "La notice a été rejetée car la VCard du DTR contient un champ X-PLATEFORME-ID dont la valeur n’est pas deux chiffres"
    "The platform id selects the DTR's access protocol. It is two digits, and `00` only when the vCard does not have the key `X-PLATEFORME-ID`."
    "Écrivez deux chiffres, par exemple NOTE:X-PLATEFORME-ID=01."

    27 SeveralPlatformIds Error
    "La notice a été rejetée car la VCard du DTR contient plusieurs valeurs pour le champ X-PLATEFORME-ID"
    "A resource is served by one platform."
    "Ne gardez qu'une ligne NOTE:X-PLATEFORME-ID, avec une seule valeur."

    28 MotherTitle Warning
    "La notice est acceptée cependant le titre de la notice ne respecte pas le format défini pour les mères de famille (le titre doit contenir « mère de famille »)"
    "The notice lists family members, and its title does not tell those who assign resources that it is the mother."
    "Ajoutez « mère de famille », en minuscules, au titre."

    31 BadAccessUrl Error
    "L’élément location ne contient pas une URL web dont la forme est valide"
    "The web location's URL is not an absolute http(s) URL with a host and no white space."
    "Écrivez une URL complète en https://, sans espace (un espace s'écrit %20)."

    36 NoLocation Error
    "Localisation étendue GAR non trouvée dans la notice"
    "No `extendedLocation` has one of the GAR's three platforms, so the resource cannot be opened."
    "Ajoutez dans technical un extendedLocation dont platform vaut http://data.education.fr/gar."

    37 BadPersonalDataType Error
    "La valeur du concept pour le personalDataProcessType doit appartenir au vocabulaire 044 et doit commencer par http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-044"
    "Each GAR location declares the kind of personal data that it processes."
    "Donnez à personalDataProcessType une valeur telle que http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-044-num-003."

    38 SeveralWebLocations Error
    "Plusieurs localisations étendues GAR trouvées dans la notice"
    "A resource has one web access."
    "Ne gardez qu'un extendedLocation dont platform vaut http://data.education.fr/gar."

    40 IgnoredLocation Warning
    "La notice contient au moins un « extendedLocation » ignoré car le contenu de l’élément « platform » ne contient pas une des valeurs http://data.education.fr/gar, http://data.education.fr/gar/rtc, http://data.education.fr/gar/oidc_native"
    "A location is for another platform, or its platform is misspelt."
    "Si cette localisation est destinée au GAR, corrigez platform ; sinon, rien n'est à faire."

    42 NativeWithoutWeb Error
    "La notice contient un « extendedLocation » Native sans extendedLocation Web"
    "Native applications are variants of a web resource, whose location lists the attributes."
    "Ajoutez l'extendedLocation web (platform http://data.education.fr/gar)."

    43 WebAndRtc Error
    "La notice contient un « extendedLocation » Web et un extendedLocation RTC"
    "A notice describes a user resource or an RTC, never both."
    "Décrivez la ressource web et la RTC dans deux notices."

    44 MandatoryAttributes Error
    "Les attributs obligatoires [UAI] et [IDO] sont absents"
    "Every user resource asks for the school's code and the opaque id."
    "Commencez la liste par : Attributs GAR : [UAI] Code établissement ; [IDO] Id opaque"

    45 NoWebAttributes Error
    "Les attributs GAR ne sont pas présents dans l’élément « extendedLocation » de l’application web"
    "No string of the web location begins `Attributs GAR :` and holds codes in brackets. Brackets elsewhere are not read."
    "Ajoutez à sa description la chaîne : Attributs GAR : [UAI] Code établissement ; [IDO] Id opaque"

    46 NoRtcAttributes Error
    "Les attributs GAR ne sont pas présents dans l’élément « extendedLocation » de la RTC"
    "No string of the RTC's location begins `Attributs GAR :` and holds codes in brackets."
    "Ajoutez à sa description la chaîne : Attributs GAR : [UAI] ; [IDO] ; [idENT]"

    47 NoNativeBlock Error
    "L'attribut GAR:OIDC_Native est manquant ou erroné dans un ou plusieurs éléments extendedLocation des plateformes natives"
    "A native location needs exactly one string whose first line holds `GAR:OIDC_Native`, with each parameter once."
    "Ajoutez une chaîne dont la première ligne est GAR:OIDC_Native, suivie une fois de GAR:RedirectUri, GAR:ClientId et GAR:ClientName."

    50 MissingNativeParameter Error
    "Le ou les paramètres sont manquants dans un ou plusieurs extendedLocation natives"
    "A native application cannot be registered without its redirect URI, client id and name."
    "Ajoutez chaque paramètre cité sur sa propre ligne, sous la forme GAR:ClientName = valeur."

    51 NativeValueTaken Error
    "Le ou les paramètres existent dans la base de données GAR"
    "Another notice has this client id, redirect URI or client name, or two variants of this notice share a client id."
    "Donnez à chaque application ses propres GAR:ClientId, GAR:RedirectUri et GAR:ClientName."

    52 BadClientId Error
    "GAR:ClientId n’est pas un UUID valide"
    "The client id is a hyphenated UUID of any version. It is stored in lower case."
    "Écrivez un UUID avec ses tirets : 8-4-4-4-12 chiffres hexadécimaux."

    53 BadRedirectUri Error
    "GAR:RedirectUri n’est pas une URI valide"
    "The redirect URI needs a scheme and a host, and no white space."
    "Écrivez une URI de la forme fr.editeur.appli://retour, sans espace."

    54 NativeValueOfPlatform Error
    "Un paramètre OIDC appartient à une plateforme"
    "The client id or redirect URI is that of a row of `plateforme`."
    "Donnez à l'application native un GAR:ClientId et un GAR:RedirectUri distincts de ceux de la plateforme."

    55 SeveralRtcLocations Error
    "Il y a plusieurs éléments extendedLocation pour la RTC"
    "An RTC has one GAR location, and so no native variant."
    "Ne gardez que l'extendedLocation dont platform vaut http://data.education.fr/gar/rtc, une fois."

    56 RtcInFamily Error
    "Un membre de famille ne peut pas être une RTC de la notice"
    "The RTC's location holds a `GAR:Famille` block, or the resource is stored as the member of a family."
    "Sortez la ressource de sa famille, retirez le bloc GAR:Famille et déclarez GAR:IdRessourcesAppelantes dans une chaîne à part."

    58 RtcTitle Warning
    "La notice est acceptée cependant le titre de la notice ne respecte pas le format défini pour les RTC (le titre doit commencer par « [RTC] »)"
    "The title does not tell those who assign resources that this one is technical."
    "Commencez le titre par [RTC]."

    59 NoRtcCallers Error
    "Une RTC doit référencer les ressources appelantes. L’attribut GAR:IdRessourcesAppelantes doit être présent dans la description"
    "Only the resources that an RTC lists may call it, and this one lists none."
    "Ajoutez à la description la chaîne : GAR:IdRessourcesAppelantes = ark:/… ; ark:/…"

    60 SeveralRtcCallerLists Error
    "Une RTC doit contenir une seule balise GAR:IdRessourcesAppelantes"
    "The list of callers is given more than once."
    "Réunissez les identifiants dans une seule liste, séparés par des points-virgules."

    70 IdentifierTaken Error
    "L'identifiant est déjà utilisé par une autre notice"
    "Subscriptions, links and grants refer to a resource by its identifier, whatever the catalogue. The notice stored first keeps it until it is purged, unless a record of the same repository and publisher replaces its own. The DTRs and managers of both notices are told."
    "Donnez un autre identifiant à la ressource. Si c'est la même, retirez son ancien enregistrement ; si elle change d'entrepôt ou d'éditeur, demandez son transfert à l'administrateur du GAR."

    71 IdentifierChanged Error
    "L'identifiant de la ressource a changé"
    "This OAI record is stored with another identifier. Changing it would cut the resource from its subscriptions."
    "Rétablissez l'identifiant d'origine ; une nouvelle ressource prend un nouvel identifiant OAI."

    72 SeveralIdentifiers Error
    "Plusieurs identifiants appartiennent au même catalogue"
    "The catalogue of highest rank among the notice's identifiers has more than one entry."
    "Ne gardez dans general qu'un identifiant de ce catalogue."

    73 TooLong Error
    "La taille de l’élément […] dépasse la limite prévue"
    "A value does not fit its column. Values are never cut."
    "Raccourcissez la valeur citée."

    74 UnknownPublisher Error
    "L'éditeur n'a pas adhéré au cadre de confiance du GAR"
    "No publisher vCard has a SIREN of the table `editeur`. Only members may receive pupils' data."
    "Vérifiez NOTE:SIREN= dans la VCard de l'éditeur ; s'il est juste, demandez son enregistrement à l'administrateur du GAR."

    75 SeveralContacts Error
    "Plusieurs VCards pour un rôle qui n'en admet qu'une"
    "A notice has one member publisher, one DTR and one technical validator."
    "Ne gardez qu'une VCard pour le rôle cité."

    76 UnknownAttribute Error
    "Attribut GAR inconnu"
    "A code in the `Attributs GAR :` list of a web, native or RTC location is not in `gar_dcp_attribut`."
    "Corrigez le code ou retirez-le ; dans cette liste, les crochets sont réservés aux codes."

    77 BadPresentationType Error
    "Type de présentation incorrect"
    "The code after `GAR_Présentation :` is not in `gar_type_presentation`."
    "Donnez un seul code connu, par exemple : GAR_Présentation : [MAN] manuels numériques"

    78 RepeatedFamilyProperty Error
    "Les propriétés du bloc famille doivent être uniques"
    "A property of the `GAR:Famille` block, or the block itself, is given twice."
    "Gardez un seul bloc GAR:Famille et une seule ligne par propriété."

    79 UnknownFamilyAttribute Error
    "Attribut de famille inconnu"
    "A code in `GAR:AttributsFamille` is not in `gar_dcp_attribut_famille`."
    "N'indiquez dans GAR:AttributsFamille que [IDC] et [LRA]."

    80 IdcWithoutMembers Error
    "L’attribut [IDC] est réservé aux mères de famille"
    "IDC lets a publisher link a pupil's identities across a family, so only the mother may ask for it."
    "Retirez [IDC], ou déclarez GAR:MembresFamille si cette notice est la mère."

    81 IgnoredFamilyLine Warning
    "Ligne du bloc famille ignorée"
    "A line of the `GAR:Famille` block is not one of its five properties, or `GAR:RessourceAffichable` is neither `true` nor `false` and counts as `false`."
    "Écrivez une propriété par ligne, sous la forme GAR:RessourceAffichable = true."

    82 OldValidation Warning
    "La date de validation GAR est ancienne"
    "The technical validation is older than `label.gar.duree.validite` years."
    "Faites valider de nouveau l'accès à la ressource et mettez la date à jour."

    83 NoThumbnail Warning
    "Information non trouvée"
    "The notice has no \"a pour vignette\" relation, has several, or gives no http(s) URL in it."
    "Déclarez une seule relation « a pour vignette » (scolomfr-voc-009-num-021) avec l'URL http(s) de l'image."

    84 UntypedThumbnail Warning
    "Le type de la vignette ne peut être déterminé ni par son extension ni par son type de contenu"
    "Neither the URL nor the `Content-Type` says PNG, JPEG or GIF. The picture is kept, since its bytes are one of these."
    "Terminez l'URL par .png, .jpg ou .gif, ou servez l'image avec son Content-Type."

    85 BadPicture Error
    "Impossible de normaliser la vignette"
    "`standardise` could not make the GAR thumbnail: the picture is corrupt or over the limits, or a file could not be written. Any earlier thumbnail stays."
    "Publiez une image PNG, JPEG ou GIF intacte, de moins de 40 millions de pixels."

    86 StrayBytes Warning
    "La notice n'est pas entièrement en UTF-8 ; les octets invalides ont été lus comme du Windows-1252"
    "Text said to be UTF-8 holds bytes that are not. Accented letters may be wrong."
    "Enregistrez la notice en UTF-8, ou déclarez son véritable encodage."

    87 OverLimit Error
    "L'enregistrement dépasse une limite du moissonneur"
    "The record is larger, deeper or has more elements or links than any real notice."
    "Allégez la notice ; n'y incorporez ni image ni fichier."

    88 RtcLacksAttributes Note
    "[Regle 46a] Les attributs GAR : […] ne sont pas présents dans l’élément « extendedLocation » de la RTC"
    "An RTC does not ask for every attribute of category 1."
    "Ajoutez ces attributs si la RTC en a besoin."

    89 RtcExtraAttributes Note
    "[Regle 46b] Les attributs GAR : […] ne doivent pas être présents dans l’élément « extendedLocation » de la RTC"
    "An RTC asks for attributes above category 1. They are not stored."
    "Retirez ces attributs de la liste."

    90 IncompleteList Error
    "La liste reçue est incomplète ; aucune notice n'est marquée manquante"
    "The list lacks a live record that GetRecord gives, or holds one that cannot be identified. What came is stored, and the next run starts from the same point."
    "Vérifiez la pagination de l'entrepôt, son completeListSize et l'en-tête de chaque enregistrement."

    91 MassDisappearance Error
    "Disparition massive de notices ; aucune n'est marquée manquante"
    "More than 20 notices, and more than `orphelines.seuil.pourcent` of the repository, are no longer listed. An outage at a publisher must not take textbooks from classes."
    "Rétablissez les notices ; si le retrait est voulu, demandez à l'administrateur du GAR une moisson avec --allow-mass-missing."

    92 Storage Error
    "Erreur de stockage au GAR"
    "The database or the disk failed, or the database refused a notice. No notice is half written, and the next run catches up."
    "L'administrateur du GAR doit vérifier la base et le disque ; rien n'est à corriger dans l'entrepôt."

    93 Interrupted Error
    "Le traitement a été interrompu"
    "A signal stopped the job, or another harvest took its expired lock over. The next run catches up."
    "Rien n'est à corriger dans l'entrepôt ; si la moisson est trop longue, l'administrateur du GAR doit augmenter delai.maximal.moisson."

    94 AlreadyRunning Error
    "Une moisson est déjà en cours sur cet entrepôt."
    "The repository is `PENDING` since less than `delai.maximal.moisson` minutes, or another run of the same job holds its lock."
    "Attendez la fin du traitement en cours ou l'expiration de delai.maximal.moisson."

    95 MailNotSent Error
    "Courriel non envoyé"
    "The SMTP server is down or refused a mail. The mail is kept and the next job sends it; one that is still refused after 7 days is dropped."
    "Vérifiez les directives mail.* avec garharvest test, et l'adresse citée."

    96 IdentifierClaimed Warning
    "Une autre notice revendique l'identifiant de celle-ci"
    "The other side of MM-70: this notice keeps its identifier, and the other was rejected."
    "Si l'identifiant est bien le vôtre, rien n'est à faire."

    97 DoubtfulList Warning
    "La liste reçue est douteuse"
    "The list repeats a record, is shorter than its `completeListSize`, or ends with `noRecordsMatch` after a token; or, from the beginning, it leaves out every live notice or more than 20. The harvest completes. A notice that the list lacks is marked missing only if GetRecord confirms it."
    "Servez les pages dans un ordre stable, avec un completeListSize exact et un resumptionToken vide sur la dernière."

    98 NearMiss Warning
    "Un texte ressemble à une donnée GAR mais n'est pas lu comme telle"
    "A marker, property, code, identifier or address is misspelt, or is in a place where it is not read. The warning changes nothing that is stored."
    "Si c'est une donnée, écrivez-la seule, dans sa propre chaîne ou ligne, sous la forme attendue (Attributs GAR : [UAI] ; [IDO]) ; si c'est un commentaire, retirez-en le marqueur et les crochets."

    99 MalformedIsni Warning
    "L'ISNI est mal formé"
    "The ISNI is part of a contact's id, by which the GAR finds a DTR's platform. A short one is padded with zeros, and any other counts as sixteen zeros."
    "Écrivez sur sa propre ligne NOTE:ISNI= suivi des 16 caractères de l'ISNI, ou retirez la ligne."

    100 IdentifyingAttributes Warning
    "Des attributs identifiants sont demandés sous un type de données personnelles non identifiant"
    "The location's `personalDataProcessType` tells schools that the user cannot be identified, and it asks for attributes whose `type_dcp` is 4."
    "Déclarez le type http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-044-num-004, ou retirez ces attributs."

    101 ImpossibleDate Warning
    "La date de validation GAR est impossible"
    "The technical validation is dated in the future, which would keep it fresh for too long, or before 2016."
    "Donnez la date à laquelle l'accès a été validé, sous la forme AAAA-MM-JJ."

    102 SeveralPresentationTypes Warning
    "Plusieurs types de présentation sont donnés"
    "A resource has one presentation type. The first known code is kept."
    "Ne gardez qu'un code après GAR_Présentation."

    103 UnmatchableAccessUrl Warning
    "CAS ne verra pas l'URL d'accès telle qu'elle est écrite"
    "A browser sends neither a fragment nor a user name, CAS drops `;jsessionid`, and its clients take a `ticket` parameter for their own. CAS cannot tell resources apart by these parts. The URL is stored as written."
    "Désignez la ressource par le chemin et les paramètres de l'URL, sans fragment, nom d'utilisateur, ;jsessionid ni paramètre ticket."

    104 UnmatchableRedirectUri Warning
    "CAS n'acceptera pas l'URI de redirection telle qu'elle est écrite"
    "CAS refuses a redirect URI that has a fragment, or a `code` or `state` parameter. A session id or a user name does not last through a redirection. The URI is stored as written."
    "Retirez cette partie de GAR:RedirectUri, dans la notice et dans l'application."

    105 ClientIdInCapitals Warning
    "GAR:ClientId contient des majuscules"
    "The client id is stored in lower case, and CAS compares it exactly. An application that sends the capitals is unknown to CAS."
    "Écrivez l'identifiant en minuscules, dans la notice et dans l'application."

    106 VanishedSet Warning
    "Le set moissonné ne figure pas parmi ceux de l'entrepôt"
    "The list was empty or refused, and ListSets gives neither the configured set nor a subset of it. New and changed notices no longer arrive."
    "Rétablissez ce set dans l'entrepôt, ou donnez son nouveau nom à l'administrateur du GAR."

    107 IgnoredSet Warning
    "L'entrepôt semble ignorer le set demandé"
    "The list holds a live record whose `setSpec` elements are all outside the configured set. Such records are harvested like the others."
    "Filtrez ListRecords selon l'argument set, et citez dans l'en-tête de chaque enregistrement tous ses sets."

    108 EscapedTwice Warning
    "Un texte semble échappé deux fois"
    "A title, description, access URL, redirect URI or thumbnail URL still holds an entity such as `&amp;` or `&eacute;` once the XML is read. It is stored as it is, so users would see the entity, or reach another URL."
    "N'échappez qu'une fois : dans le XML, écrivez &amp; et non &amp;amp;, é et non &amp;eacute; ; dans une section CDATA, n'échappez rien."

    110 NoDocumentType Advice
    "La notice ne donne pas de type documentaire"
    "The GAR's notice template asks for element 1.9 (its check 4)."
    "Ajoutez dans general un élément lomfr:documentType, du vocabulaire 004."

    111 NoLearningType Advice
    "La notice ne donne pas de type pédagogique"
    "The GAR's notice template asks for element 5.2 (its check 14), by which users filter resources."
    "Ajoutez dans educational un élément learningResourceType, du vocabulaire 010."

    112 NoTeachingDomain Advice
    "La notice ne donne pas de domaine d'enseignement"
    "The GAR's notice template asks for one (its check 16): those who assign resources search by subject."
    "Ajoutez une classification d'objectif scolomfr-voc-028-num-003, avec un concept du vocabulaire 015."

    113 NoLevel Advice
    "La notice ne donne pas de niveau éducatif détaillé"
    "The GAR's notice template asks for one (its check 17): those who assign resources search by level."
    "Ajoutez une classification d'objectif educational_level, avec un concept du vocabulaire 022."

    114 NotAnArk Advice
    "L'identifiant déclaré comme ARK n'en est pas un"
    "The entry of the ARK catalogue has no `ark:`, authority number and name. It still serves as the resource's identifier."
    "Donnez aux nouvelles ressources un identifiant de la forme ark:/12345/nom ; ne changez pas celui d'une ressource déjà moissonnée."

    115 NoBcnMatch Advice
    "Des domaines ou des niveaux n'ont pas d'équivalent dans la BCN"
    "The GAR matches resources to classes by the ministry's nomenclature, in which these concepts have no counterpart. It is given once the alignment is imported."
    "Vérifiez que la notice donne aussi la matière ou le niveau précis qui figure dans l'alignement ScoLOMFR-BCN."

    116 TooManyDomains Advice
    "Trop de domaines d'enseignement : le post-moissonnage les retirera tous"
    "More than `nbDomainesEnsMax` teaching domains match a BCN subject, so the resource counts as belonging to none."
    "Ne gardez que les matières principales, sauf si la ressource vaut pour toutes."
}

impl std::fmt::Display for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "MM-{:02}", self.rule().number)
    }
}

/// Takes `MM-25`, `mm25` or `25`.
impl std::str::FromStr for Code {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = text
            .trim()
            .to_uppercase()
            .trim_start_matches("MM")
            .trim_start_matches('-')
            .parse()
            .ok();
        let code = Self::ALL
            .iter()
            .find(|code| Some(code.rule().number) == number);
        code.copied()
            .ok_or_else(|| format!("there is no code {text}; `garharvest explain` lists them"))
    }
}

impl From<Code> for String {
    fn from(code: Code) -> Self {
        code.to_string()
    }
}

impl TryFrom<String> for Code {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
