//! Every MM code, once. Messages, mails, `explain` and `docs/rules.md` all come from this table.

use serde::{Deserialize, Serialize};

use super::Severity;

/// Publishers read its texts, so they are in French.
pub struct Rule {
    pub number: u8,
    pub severity: Severity,
    /// It uses the specification's words where there are some.
    pub message: &'static str,
    /// What the rule finds and why it matters.
    pub about: &'static str,
    /// How to mend the fault. It follows the message in a mail.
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
    "Ni `GARHARVEST_CONF` ni `--config` n'indique le fichier de configuration : le traitement ne peut pas démarrer."
    "Donnez le chemin du fichier de configuration par GARHARVEST_CONF ou par --config."

    1 UnreadableSettings Error
    "Le fichier de configuration est introuvable ou illisible"
    "Le fichier de configuration n'existe pas, ou le compte qui lance le traitement n'a pas le droit de le lire."
    "Vérifiez le chemin et les droits de lecture du fichier."

    2 WrongSettings Error
    "Le contenu du fichier de configuration est incorrect"
    "La base de données n'est pas indiquée, une directive a une valeur impossible, ou un fichier cité par une directive (schéma, vocabulaire, table de normalisation, pastille) est inutilisable."
    "Corrigez la directive citée, puis lancez garharvest test."

    3 NoDatabase Error
    "Impossible de se connecter à la base de données"
    "La base de données est injoignable, refuse le compte, ou n'a pas les tables de cette version."
    "Vérifiez les directives db.* et le serveur ; si des tables manquent, lancez garharvest migrate."

    4 UnknownRepository Error
    "Entrepôt introuvable"
    "Aucun entrepôt de la table `entrepot_conf` n'a ce code. Les majuscules comptent."
    "Cherchez le code avec garharvest repository list, ou déclarez l'entrepôt avec garharvest repository add."

    10 Network Error
    "Erreur réseau lors de la connexion à l'entrepôt"
    "Malgré plusieurs essais, l'entrepôt n'a pas répondu, ou a répondu par une erreur HTTP. Aucune notice n'est marquée manquante, et la prochaine moisson repart du même point."
    "Vérifiez que l'URL citée répond depuis Internet, avec un certificat valide."

    11 Protocol Error
    "Erreur XML lors de la moisson"
    "Une réponse n'est pas un document OAI-PMH, est tronquée, est une erreur OAI-PMH ou dépasse une limite ; ou bien la liste n'a pas de fin. Aucune notice n'est marquée manquante, et la prochaine moisson repart du même point."
    "Ouvrez l'URL citée : elle doit renvoyer un document OAI-PMH 2.0 complet."

    21 Invalid Error
    "La notice n'est pas valide ScoLOMFR"
    "Le XML de la notice est mal formé, ou ne suit pas le schéma ScoLOMFR. D'autres services du GAR lisent ce XML et comptent sur sa structure."
    "Corrigez le XML à la ligne indiquée ; garharvest check vérifie une notice avant son dépôt."

    22 MissingDatum Error
    "Donnée manquante"
    "Il manque une donnée obligatoire : l'identifiant, le titre en français, le label GAR, le type de présentation, la date de validation, l'une des quatre VCards, un SIREN ou l'adresse du distributeur technique (DTR). Un SIREN, une adresse ou une date mal écrits comptent comme absents."
    "Ajoutez la donnée citée, sous la forme que donne le message."

    23 ThumbnailDownload Warning
    "Impossible de télécharger la vignette éditeur"
    "L'URL de la vignette ne donne pas d'image PNG, JPEG ou GIF dans les limites permises, donne une image de 2 × 2 pixels au plus, ou mène à une adresse qui n'est pas publique. La notice est acceptée, et garde sa vignette précédente si elle en a une."
    "Publiez à cette URL une image PNG, JPEG ou GIF accessible sans authentification."

    24 UnknownConcept Warning
    "Attention : concept […] inconnu !"
    "L'URI d'un descripteur ne figure pas dans le vocabulaire importé. La notice est acceptée sans ce descripteur."
    "Reprenez l'URI exacte du concept dans le vocabulaire ScoLOMFR en vigueur."

    25 UrlTaken Error
    "La notice a été rejetée car l’url d’accès […] est déjà utilisée par la notice […]"
    "Une autre notice a déjà cette URL d'accès. C'est par l'URL que le GAR sait à quelle ressource il transmet les données des élèves : elle doit donc être unique. Une notice supprimée garde son URL jusqu'à sa purge."
    "Donnez à chaque ressource sa propre URL d'accès, par exemple avec un paramètre qui l'identifie."

    26 BadPlatformId Error
    "La notice a été rejetée car la VCard du DTR contient un champ X-PLATEFORME-ID dont la valeur n’est pas deux chiffres"
    "Le numéro de plateforme désigne le protocole d'accès du distributeur technique (DTR). Il s'écrit avec deux chiffres. Si la VCard n'a pas de champ `X-PLATEFORME-ID`, il vaut `00`."
    "Écrivez deux chiffres, par exemple NOTE:X-PLATEFORME-ID=01."

    27 SeveralPlatformIds Error
    "La notice a été rejetée car la VCard du DTR contient plusieurs valeurs pour le champ X-PLATEFORME-ID"
    "Une ressource n'est servie que par une plateforme."
    "Ne gardez qu'une ligne NOTE:X-PLATEFORME-ID, avec une seule valeur."

    28 MotherTitle Warning
    "La notice est acceptée cependant le titre de la notice ne respecte pas le format défini pour les mères de famille (le titre doit contenir « mère de famille »)"
    "La notice déclare les membres d'une famille, mais son titre ne dit pas à ceux qui affectent les ressources qu'elle en est la mère."
    "Ajoutez « mère de famille », en minuscules, au titre."

    31 BadAccessUrl Error
    "L’élément location ne contient pas une URL web dont la forme est valide"
    "L'URL d'accès web doit être une URL http(s) complète, avec un nom de serveur et sans espace."
    "Écrivez une URL complète en https://, sans espace (un espace s'écrit %20)."

    36 NoLocation Error
    "Localisation étendue GAR non trouvée dans la notice"
    "Aucun `extendedLocation` ne désigne l'une des trois plateformes du GAR : personne ne pourrait ouvrir la ressource."
    "Ajoutez dans technical un extendedLocation dont platform vaut http://data.education.fr/gar."

    37 BadPersonalDataType Error
    "La valeur du concept pour le personalDataProcessType doit appartenir au vocabulaire 044 et doit commencer par http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-044"
    "Chaque localisation GAR déclare le type de données personnelles qu'elle traite."
    "Donnez à personalDataProcessType une valeur telle que http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-044-num-003."

    38 SeveralWebLocations Error
    "Plusieurs localisations étendues GAR trouvées dans la notice"
    "Une ressource n'a qu'un accès web."
    "Ne gardez qu'un extendedLocation dont platform vaut http://data.education.fr/gar."

    40 IgnoredLocation Warning
    "La notice contient au moins un « extendedLocation » ignoré car le contenu de l’élément « platform » ne contient pas une des valeurs http://data.education.fr/gar, http://data.education.fr/gar/rtc, http://data.education.fr/gar/oidc_native"
    "Une localisation est destinée à une autre plateforme que le GAR, ou son élément `platform` est mal écrit."
    "Si cette localisation est destinée au GAR, corrigez platform ; sinon, rien n'est à faire."

    42 NativeWithoutWeb Error
    "La notice contient un « extendedLocation » Native sans extendedLocation Web"
    "Une application native est une variante d'une ressource web. C'est la localisation web qui donne la liste des attributs."
    "Ajoutez l'extendedLocation web (platform http://data.education.fr/gar)."

    43 WebAndRtc Error
    "La notice contient un « extendedLocation » Web et un extendedLocation RTC"
    "Une notice décrit soit une ressource pour les utilisateurs, soit une ressource technique commune (RTC), jamais les deux."
    "Décrivez la ressource web et la RTC dans deux notices."

    44 MandatoryAttributes Error
    "Les attributs obligatoires [UAI] et [IDO] sont absents"
    "Toute ressource destinée aux utilisateurs demande le code de l'établissement et l'identifiant opaque."
    "Commencez la liste par : Attributs GAR : [UAI] Code établissement ; [IDO] Id opaque"

    45 NoWebAttributes Error
    "Les attributs GAR ne sont pas présents dans l’élément « extendedLocation » de l’application web"
    "Dans la localisation web, aucune chaîne ne commence par `Attributs GAR :` suivi de codes entre crochets. Les crochets des autres chaînes ne sont pas lus."
    "Ajoutez à sa description la chaîne : Attributs GAR : [UAI] Code établissement ; [IDO] Id opaque"

    46 NoRtcAttributes Error
    "Les attributs GAR ne sont pas présents dans l’élément « extendedLocation » de la RTC"
    "Dans la localisation de la RTC, aucune chaîne ne commence par `Attributs GAR :` suivi de codes entre crochets."
    "Ajoutez à sa description la chaîne : Attributs GAR : [UAI] ; [IDO] ; [idENT]"

    47 NoNativeBlock Error
    "L'attribut GAR:OIDC_Native est manquant ou erroné dans un ou plusieurs éléments extendedLocation des plateformes natives"
    "Une localisation native doit avoir une seule chaîne dont la première ligne contient `GAR:OIDC_Native`. Chaque paramètre y figure une fois."
    "Ajoutez une chaîne dont la première ligne est GAR:OIDC_Native, suivie une fois de GAR:RedirectUri, GAR:ClientId et GAR:ClientName."

    50 MissingNativeParameter Error
    "Le ou les paramètres sont manquants dans un ou plusieurs extendedLocation natives"
    "Le GAR ne peut pas enregistrer une application native sans son URI de redirection, son identifiant de client et son nom."
    "Ajoutez chaque paramètre cité sur sa propre ligne, sous la forme GAR:ClientName = valeur."

    51 NativeValueTaken Error
    "Le ou les paramètres existent dans la base de données GAR"
    "Une autre notice a déjà cet identifiant de client, cette URI de redirection ou ce nom de client ; ou bien deux applications de cette notice ont le même identifiant de client."
    "Donnez à chaque application ses propres GAR:ClientId, GAR:RedirectUri et GAR:ClientName."

    52 BadClientId Error
    "GAR:ClientId n’est pas un UUID valide"
    "L'identifiant de client est un UUID avec ses tirets, de n'importe quelle version. Le GAR l'enregistre en minuscules."
    "Écrivez un UUID avec ses tirets : 8-4-4-4-12 chiffres hexadécimaux."

    53 BadRedirectUri Error
    "GAR:RedirectUri n’est pas une URI valide"
    "L'URI de redirection doit avoir un protocole et un hôte, et ne contenir aucun espace."
    "Écrivez une URI de la forme fr.editeur.appli://retour, sans espace."

    54 NativeValueOfPlatform Error
    "Un paramètre OIDC appartient à une plateforme"
    "Cet identifiant de client ou cette URI de redirection appartient déjà à une plateforme déclarée au GAR."
    "Donnez à l'application native un GAR:ClientId et un GAR:RedirectUri distincts de ceux de la plateforme."

    55 SeveralRtcLocations Error
    "Il y a plusieurs éléments extendedLocation pour la RTC"
    "Une RTC n'a qu'une localisation GAR. Elle n'a donc pas d'application native."
    "Ne gardez que l'extendedLocation dont platform vaut http://data.education.fr/gar/rtc, une fois."

    56 RtcInFamily Error
    "Un membre de famille ne peut pas être une RTC de la notice"
    "La localisation de la RTC contient un bloc `GAR:Famille`, ou le GAR connaît cette ressource comme membre d'une famille."
    "Sortez la ressource de sa famille, retirez le bloc GAR:Famille et déclarez GAR:IdRessourcesAppelantes dans une chaîne à part."

    58 RtcTitle Warning
    "La notice est acceptée cependant le titre de la notice ne respecte pas le format défini pour les RTC (le titre doit commencer par « [RTC] »)"
    "Le titre ne dit pas à ceux qui affectent les ressources que celle-ci est une ressource technique."
    "Commencez le titre par [RTC]."

    59 NoRtcCallers Error
    "Une RTC doit référencer les ressources appelantes. L’attribut GAR:IdRessourcesAppelantes doit être présent dans la description"
    "Seules les ressources citées par une RTC peuvent l'appeler, et celle-ci n'en cite aucune."
    "Ajoutez à la description la chaîne : GAR:IdRessourcesAppelantes = ark:/… ; ark:/…"

    60 SeveralRtcCallerLists Error
    "Une RTC doit contenir une seule balise GAR:IdRessourcesAppelantes"
    "La liste des ressources appelantes est donnée plusieurs fois."
    "Réunissez les identifiants dans une seule liste, séparés par des points-virgules."

    70 IdentifierTaken Error
    "L'identifiant est déjà utilisé par une autre notice"
    "Les abonnements, les liens et les attributs accordés désignent une ressource par son identifiant, quel qu'en soit le catalogue. La première notice enregistrée le garde jusqu'à sa purge, sauf si un enregistrement du même entrepôt et du même éditeur remplace le sien. Les DTR et les responsables d'entrepôt des deux notices sont prévenus."
    "Donnez un autre identifiant à la ressource. Si c'est la même, retirez son ancien enregistrement ; si elle change d'entrepôt ou d'éditeur, demandez son transfert à l'administrateur du GAR."

    71 IdentifierChanged Error
    "L'identifiant de la ressource a changé"
    "Le GAR connaît cet enregistrement OAI avec un autre identifiant de ressource. En changer couperait la ressource de ses abonnements."
    "Rétablissez l'identifiant d'origine ; une nouvelle ressource prend un nouvel identifiant OAI."

    72 SeveralIdentifiers Error
    "Plusieurs identifiants appartiennent au même catalogue"
    "Le GAR identifie la ressource dans le premier de ses catalogues que la notice emploie (ARK, puis ISBN, DOI et PURL). La notice y donne plusieurs identifiants."
    "Ne gardez dans general qu'un identifiant de ce catalogue."

    73 TooLong Error
    "La taille de l’élément […] dépasse la limite prévue"
    "Une valeur est trop longue pour la base du GAR, qui ne tronque jamais rien."
    "Raccourcissez la valeur citée."

    74 UnknownPublisher Error
    "L'éditeur n'a pas adhéré au cadre de confiance du GAR"
    "Aucune VCard d'éditeur ne porte le SIREN d'un adhérent du GAR. Seuls les adhérents peuvent recevoir les données des élèves."
    "Vérifiez NOTE:SIREN= dans la VCard de l'éditeur ; s'il est juste, demandez son enregistrement à l'administrateur du GAR."

    75 SeveralContacts Error
    "Plusieurs VCards pour un rôle qui n'en admet qu'une"
    "Une notice a un seul éditeur adhérent, un seul distributeur technique et un seul valideur technique."
    "Ne gardez qu'une VCard pour le rôle cité."

    76 UnknownAttribute Error
    "Attribut GAR inconnu"
    "La liste `Attributs GAR :` d'une localisation contient un code que le GAR ne connaît pas."
    "Corrigez le code ou retirez-le ; dans cette liste, les crochets sont réservés aux codes."

    77 BadPresentationType Error
    "Type de présentation incorrect"
    "Le code qui suit `GAR_Présentation :` n'est pas un type de présentation connu du GAR."
    "Donnez un seul code connu, par exemple : GAR_Présentation : [MAN] manuels numériques"

    78 RepeatedFamilyProperty Error
    "Les propriétés du bloc famille doivent être uniques"
    "Le bloc `GAR:Famille`, ou l'une de ses propriétés, figure deux fois."
    "Gardez un seul bloc GAR:Famille et une seule ligne par propriété."

    79 UnknownFamilyAttribute Error
    "Attribut de famille inconnu"
    "`GAR:AttributsFamille` contient un code qui n'est pas un attribut de famille."
    "N'indiquez dans GAR:AttributsFamille que [IDC] et [LRA]."

    80 IdcWithoutMembers Error
    "L’attribut [IDC] est réservé aux mères de famille"
    "L'attribut IDC permet à un éditeur de reconnaître un élève d'une ressource de la famille à l'autre. Seule la mère peut le demander."
    "Retirez [IDC], ou déclarez GAR:MembresFamille si cette notice est la mère."

    81 IgnoredFamilyLine Warning
    "Ligne du bloc famille ignorée"
    "Une ligne du bloc `GAR:Famille` n'est aucune de ses cinq propriétés ; ou bien `GAR:RessourceAffichable` ne vaut ni `true` ni `false`, et compte alors pour `false`."
    "Écrivez une propriété par ligne, sous la forme GAR:RessourceAffichable = true."

    82 OldValidation Warning
    "La date de validation GAR est ancienne"
    "La validation technique est plus ancienne que la durée admise par le GAR (directive `label.gar.duree.validite`, en années)."
    "Faites valider de nouveau l'accès à la ressource et mettez la date à jour."

    83 NoThumbnail Warning
    "Information non trouvée"
    "La notice n'a pas de relation « a pour vignette », en a plusieurs, ou n'y donne pas d'URL http(s)."
    "Déclarez une seule relation « a pour vignette » (scolomfr-voc-009-num-021) avec l'URL http(s) de l'image."

    84 UntypedThumbnail Warning
    "Le type de la vignette ne peut être déterminé ni par son extension ni par son type de contenu"
    "Ni l'URL ni l'en-tête `Content-Type` n'annoncent une image PNG, JPEG ou GIF. L'image est gardée, car elle est bien dans l'un de ces formats."
    "Terminez l'URL par .png, .jpg ou .gif, ou servez l'image avec son Content-Type."

    85 BadPicture Error
    "Impossible de normaliser la vignette"
    "Le GAR n'a pas pu fabriquer sa vignette : l'image est abîmée ou trop grande, ou un fichier n'a pas pu être écrit. La ressource garde sa vignette précédente si elle en a une."
    "Publiez une image PNG, JPEG ou GIF intacte, de moins de 40 millions de pixels."

    86 StrayBytes Warning
    "La notice n'est pas entièrement en UTF-8 ; les octets invalides ont été lus comme du Windows-1252"
    "Le texte est annoncé en UTF-8, mais certains de ses octets n'en sont pas. Des lettres accentuées peuvent être fausses."
    "Enregistrez la notice en UTF-8, ou déclarez son véritable encodage."

    87 OverLimit Error
    "L'enregistrement dépasse une limite du moissonneur"
    "L'enregistrement dépasse de loin une notice ordinaire, par sa taille, sa profondeur ou son nombre d'éléments ou de liens."
    "Allégez la notice ; n'y incorporez ni image ni fichier."

    88 RtcLacksAttributes Note
    "[Regle 46a] Les attributs GAR : […] ne sont pas présents dans l’élément « extendedLocation » de la RTC"
    "La RTC ne demande pas tous les attributs de catégorie 1."
    "Ajoutez ces attributs si la RTC en a besoin."

    89 RtcExtraAttributes Note
    "[Regle 46b] Les attributs GAR : […] ne doivent pas être présents dans l’élément « extendedLocation » de la RTC"
    "La RTC demande des attributs d'une catégorie supérieure à 1. Ils ne sont pas enregistrés."
    "Retirez ces attributs de la liste."

    90 IncompleteList Error
    "La liste reçue est incomplète ; aucune notice n'est marquée manquante"
    "La liste omet un enregistrement que GetRecord donne pourtant, ou en contient un qu'on ne peut pas identifier. Les notices reçues sont enregistrées, et la prochaine moisson repart du même point."
    "Vérifiez la pagination de l'entrepôt, son completeListSize et l'en-tête de chaque enregistrement."

    91 MassDisappearance Error
    "Disparition massive de notices ; aucune n'est marquée manquante"
    "Plus de 20 notices ont disparu de la liste, et leur part de l'entrepôt dépasse le seuil du GAR (directive `orphelines.seuil.pourcent`). Une panne chez un éditeur ne doit pas priver les classes de leurs manuels."
    "Rétablissez les notices ; si le retrait est voulu, demandez à l'administrateur du GAR une moisson avec --allow-mass-missing."

    92 Storage Error
    "Erreur de stockage au GAR"
    "La base de données ou le disque du GAR est en panne, ou la base a refusé une notice. Aucune notice n'est écrite à moitié, et le prochain traitement rattrape le retard."
    "L'administrateur du GAR doit vérifier la base et le disque ; rien n'est à corriger dans l'entrepôt."

    93 Interrupted Error
    "Le traitement a été interrompu"
    "Un signal a arrêté le traitement, la nuit a arrêté une moisson plus longue que `delai.maximal.moisson`, ou une autre moisson a repris son verrou expiré. Le prochain traitement rattrape le retard."
    "Rien n'est à corriger dans l'entrepôt ; si la moisson est trop longue, l'administrateur du GAR doit augmenter delai.maximal.moisson."

    94 AlreadyRunning Error
    "Une moisson est déjà en cours sur cet entrepôt."
    "L'entrepôt est à l'état `PENDING` depuis moins de `delai.maximal.moisson` minutes, ou le même traitement est déjà en cours."
    "Attendez la fin du traitement en cours ou l'expiration de delai.maximal.moisson."

    95 MailNotSent Error
    "Courriel non envoyé"
    "Le serveur SMTP est en panne, ou a refusé un courriel. Le courriel est gardé, et le prochain traitement l'envoie. S'il est encore refusé après 7 jours, il est abandonné."
    "Vérifiez les directives mail.* avec garharvest test, et l'adresse citée."

    96 IdentifierClaimed Warning
    "Une autre notice revendique l'identifiant de celle-ci"
    "Une autre notice a été rejetée (MM-70) parce qu'elle porte le même identifiant. Celle-ci garde le sien."
    "Si l'identifiant est bien le vôtre, rien n'est à faire."

    97 DoubtfulList Warning
    "La liste reçue est douteuse"
    "La liste répète un enregistrement, est plus courte que son `completeListSize`, ou finit après un jeton par `noRecordsMatch` ou une page vide, sans avoir atteint cette taille. Une liste complète est aussi douteuse si elle est vide alors que des notices sont connues. La moisson va à son terme, mais une notice absente n'est marquée manquante que si GetRecord le confirme."
    "Servez les pages dans un ordre stable, avec un completeListSize exact et un resumptionToken vide sur la dernière."

    98 NearMiss Warning
    "Un texte ressemble à une donnée GAR mais n'est pas lu comme telle"
    "Un marqueur, une propriété, un code, un identifiant ou une adresse est mal écrit, ou se trouve à un endroit où le GAR ne le lit pas. Cet avertissement ne change rien à ce qui est enregistré."
    "Si c'est une donnée, écrivez-la seule, dans sa propre chaîne ou ligne, sous la forme attendue (Attributs GAR : [UAI] ; [IDO]) ; si c'est un commentaire, retirez-en le marqueur et les crochets."

    99 MalformedIsni Warning
    "L'ISNI est mal formé"
    "L'ISNI fait partie de l'identifiant d'un contact, par lequel le GAR trouve la plateforme d'un DTR. Un ISNI trop court est complété par des zéros ; tout autre ISNI mal formé compte pour seize zéros."
    "Écrivez sur sa propre ligne NOTE:ISNI= suivi des 16 caractères de l'ISNI, ou retirez la ligne."

    100 IdentifyingAttributes Warning
    "Des attributs identifiants sont demandés sous un type de données personnelles non identifiant"
    "L'élément `personalDataProcessType` annonce aux établissements que l'utilisateur ne peut pas être identifié, alors que la localisation demande des attributs qui permettent de l'identifier."
    "Déclarez le type http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-044-num-004, ou retirez ces attributs."

    101 ImpossibleDate Warning
    "La date de validation GAR est impossible"
    "La validation technique est datée d'avant 2016, ou dans le futur, ce qui la ferait paraître récente trop longtemps."
    "Donnez la date à laquelle l'accès a été validé, sous la forme AAAA-MM-JJ."

    102 SeveralPresentationTypes Warning
    "Plusieurs types de présentation sont donnés"
    "Une ressource n'a qu'un type de présentation. Le GAR garde le premier code qu'il connaît."
    "Ne gardez qu'un code après GAR_Présentation."

    103 UnmatchableAccessUrl Warning
    "CAS ne verra pas l'URL d'accès telle qu'elle est écrite"
    "CAS, le serveur d'authentification du GAR, ne peut pas distinguer deux ressources par cette partie de l'URL. Un navigateur n'envoie ni le fragment ni le nom d'utilisateur, CAS retire `;jsessionid`, et le paramètre `ticket` lui est réservé. L'URL est enregistrée telle quelle."
    "Désignez la ressource par le chemin et les paramètres de l'URL, sans fragment, nom d'utilisateur, ;jsessionid ni paramètre ticket."

    104 UnmatchableRedirectUri Warning
    "CAS n'acceptera pas l'URI de redirection telle qu'elle est écrite"
    "CAS, le serveur d'authentification du GAR, refuse une URI de redirection qui a un fragment, ou un paramètre `code` ou `state`. Un identifiant de session ou un nom d'utilisateur se perd dans la redirection. L'URI est enregistrée telle quelle."
    "Retirez cette partie de GAR:RedirectUri, dans la notice et dans l'application."

    105 ClientIdInCapitals Warning
    "GAR:ClientId contient des majuscules"
    "Le GAR enregistre l'identifiant de client en minuscules, et CAS le compare à la lettre. Une application qui l'envoie avec des majuscules n'est pas reconnue."
    "Écrivez l'identifiant en minuscules, dans la notice et dans l'application."

    106 VanishedSet Warning
    "Le set moissonné ne figure pas parmi ceux de l'entrepôt"
    "La liste était vide ou a été refusée, et ListSets ne donne ni le set moissonné ni aucun de ses sous-ensembles. Les notices nouvelles ou modifiées n'arrivent plus au GAR."
    "Rétablissez ce set dans l'entrepôt, ou donnez son nouveau nom à l'administrateur du GAR."

    107 IgnoredSet Warning
    "L'entrepôt semble ignorer le set demandé"
    "La liste contient un enregistrement dont aucun `setSpec` n'appartient au set demandé. Il est moissonné comme les autres."
    "Filtrez ListRecords selon l'argument set, et citez dans l'en-tête de chaque enregistrement tous ses sets."

    108 EscapedTwice Warning
    "Un texte semble échappé deux fois"
    "Une fois le XML lu, un titre, une description ou une URL contient encore une entité telle que `&amp;` ou `&eacute;`. Le texte est enregistré tel quel : les utilisateurs verraient l'entité, ou arriveraient à une autre adresse."
    "N'échappez qu'une fois : dans le XML, écrivez &amp; et non &amp;amp;, é et non &amp;eacute; ; dans une section CDATA, n'échappez rien."

    109 MassWithdrawal Warning
    "La moisson a retiré une grande partie du catalogue"
    "Une seule moisson a supprimé des notices ou les a marquées manquantes. Avec les notices déjà connues qu'elle a rejetées, cela en fait plus de cinq, et plus de la moitié de l'entrepôt."
    "Si ce retrait n'est pas voulu, publiez de nouveau ces notices, avec la date du jour, avant leur purge."

    110 NoDocumentType Advice
    "La notice ne donne pas de type documentaire"
    "Le modèle de notice du GAR demande l'élément 1.9 (point de contrôle 4)."
    "Ajoutez dans general un élément lomfr:documentType, du vocabulaire 004."

    111 NoLearningType Advice
    "La notice ne donne pas de type pédagogique"
    "Le modèle de notice du GAR demande l'élément 5.2 (point de contrôle 14), qui sert aux utilisateurs à filtrer les ressources."
    "Ajoutez dans educational un élément learningResourceType, du vocabulaire 010."

    112 NoTeachingDomain Advice
    "La notice ne donne pas de domaine d'enseignement"
    "Le modèle de notice du GAR en demande un (point de contrôle 16), car ceux qui affectent les ressources les cherchent par matière."
    "Ajoutez une classification d'objectif scolomfr-voc-028-num-003, avec un concept du vocabulaire 015."

    113 NoLevel Advice
    "La notice ne donne pas de niveau éducatif détaillé"
    "Le modèle de notice du GAR en demande un (point de contrôle 17), car ceux qui affectent les ressources les cherchent par niveau."
    "Ajoutez une classification d'objectif educational_level, avec un concept du vocabulaire 022."

    114 NotAnArk Advice
    "L'identifiant déclaré comme ARK n'en est pas un"
    "Un ARK se compose de `ark:`, d'un numéro d'autorité et d'un nom. Cette valeur n'a pas cette forme, mais sert tout de même d'identifiant à la ressource."
    "Donnez aux nouvelles ressources un identifiant de la forme ark:/12345/nom ; ne changez pas celui d'une ressource déjà moissonnée."

    115 NoBcnMatch Advice
    "Des domaines ou des niveaux n'ont pas d'équivalent dans la BCN"
    "Le GAR rapproche les ressources des classes grâce à la Base centrale des nomenclatures (BCN), où ces concepts n'ont pas d'équivalent. Ce conseil n'est donné que si l'alignement ScoLOMFR-BCN est importé."
    "Vérifiez que la notice donne aussi la matière ou le niveau précis qui figure dans l'alignement ScoLOMFR-BCN."

    116 TooManyDomains Advice
    "Trop de domaines d'enseignement : le post-moissonnage les retirera tous"
    "La notice cite plus de matières de la BCN que le GAR n'en admet (directive `nbDomainesEnsMax`). La ressource n'est alors rattachée à aucune."
    "Ne gardez que les matières principales, sauf si la ressource vaut pour toutes."

    117 WeeklyList Warning
    "La liste complète hebdomadaire n'a pas abouti"
    "Une fois par semaine, le GAR lit depuis le début un entrepôt qu'il moissonne de façon incrémentale, pour y trouver ce que les dates ne montrent pas. Les modifications de la nuit sont enregistrées, mais aucune ressource retirée n'est purgée sans cette liste."
    "Vérifiez que l'entrepôt répond jusqu'au bout à ListRecords sans paramètre from."

    118 InvalidLink Warning
    "Un lien de famille ou de RTC est invalide"
    "Un identifiant cité par `GAR:MembresFamille`, `GAR:IdRessourcesAppelantes` ou `GAR:IdRessourcesAppelees` ne désigne aucune ressource acceptée, ou en désigne une à laquelle ce lien n'est pas permis. Une RTC n'est d'aucune famille, et deux ressources qui s'appellent doivent être de la même famille. La notice est acceptée, sans ce lien."
    "Corrigez l'identifiant, publiez la ressource citée, ou ajoutez-la aux membres de la famille."

    119 TemplateLeftover Advice
    "Une valeur du modèle de notice n'a pas été remplacée"
    "La notice contient encore un SIREN fait de zéros, ou un texte `aRenseigner…`, comme le modèle de notice du GAR. Cette valeur est enregistrée telle quelle."
    "Remplacez cette valeur par la vôtre."
}
