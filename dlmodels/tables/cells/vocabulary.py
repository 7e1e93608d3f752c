"""The words by which headers are understood, in many languages.

Words are held in lower case and without accents. `meanings` applies them.
"""

import enum
import unicodedata


class Meaning(enum.Enum):
    """Each value is how a message describes it."""

    CATCH = "catch"
    LANDINGS = "landings"
    DISCARDS = "discards"
    WEIGHT = "a weight"
    FLEET = "a fleet"
    INDEX = "an index"
    BIOMASS = "biomass"
    RECRUITS = "recruitment"
    RATE = "a rate"
    EFFORT = "effort"
    MONEY = "money"
    LIMIT = "a limit"
    SURVIVORS = "fish that lived"
    CODE = "a code"
    CATEGORY = "a category"
    ERROR = "an error"
    BOUND = "an end of an interval"
    OTHER = "another quantity"
    UNKNOWN = "unknown"


REMOVALS = frozenset({Meaning.CATCH, Meaning.LANDINGS, Meaning.DISCARDS})
LABELS = frozenset({Meaning.CODE, Meaning.CATEGORY})
RESULTS = frozenset({Meaning.BIOMASS, Meaning.RECRUITS, Meaning.RATE})
"""What an assessment estimates. A table that holds these is no plain table of fleets."""


def fold(text: str) -> str:
    """Text without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "ae"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


TOTALS = _words(
    "total totals subtotal sum tot all combined overall gesamt insgesamt summe suma soma"
    " somme totale totales totaal totalt samtals yhteensä razem toplam jumlah всего итого"
    " σύνολο 合計 合计 総計 总计 總計 합계 المجموع"
)
YEARS = _words(
    "year years yr yrs año ano année anno jahr jaar år ár vuosi rok év y\u0131l tahun"
    " mwaka năm год рік έτος سنة السنة سال ปี वर्ष 年 年度 年份 연도 년"
)
GENERIC_VALUES = _words("value values obs observed estimate amount data tsvalue valor valeur")
WEIGHTS = _words(
    "weight wt wgt quantity tonnage t mt ton tons tonne tonnes tonn tonnen toneladas"
    " tonnellate mton mtons tlw kt kg kgs kilo kilos kilograms lb lbs pounds peso poids"
    " gewicht vekt greenweight тонн トン"
)
COUNTS = _words(
    "n no nr num number numbers count counts individuals pieces pcs nombre numero anzahl"
)
VERSIONS = _words(
    "official ices wg reported declared reconstructed reconstruction rebuilt corrected adjusted"
    " revised updated original old new previous raw nominal standardized standardised std scaled"
    " rescaled smoothed calibrated uncalibrated base baseline low high min max lower upper alt"
    " alternative scenario version v run model option sensitivity preliminary final estimated"
    " estimate best mean median mrfss mrip fao sau oficial officiel reconstruida corregida"
    " escenario"
)
ESTIMATES = _words("ices wg official estimate estimated best reconstructed")
"""A name of these words alone is a figure for the whole catch, and no fleet."""
UNLANDED = _words("unreported unallocated misreported illegal iuu ibc")
"""Removals that the landings do not include."""
ENDS = _words("lower upper low high lo hi min max inferior superior inf sup")
SPECIES = _words(
    "cod haddock hake whiting pollock pollack saithe ling tusk plaice sole flounder halibut"
    " turbot brill dab megrim herring sprat sardine anchovy mackerel tuna albacore skipjack"
    " yellowfin bigeye bluefin swordfish marlin snapper grouper porgy bream seabream bass seabass"
    " mullet rockfish redfish sablefish lingcod cabezon monkfish anglerfish skate dogfish shark"
    " salmon eel croaker grunt emperor squid octopus cuttlefish shrimp prawn lobster crab scallop"
    " merluza bacalao sardina anchoa anchoveta jurel caballa atún pulpo pargo mero morue merlu"
    " hareng maquereau thon torsk hyse sild makrell kabeljau hering scholle alb bet yft skj bft"
    " sbf swo bum had pok whg ple hke mac hom jax"
)
GENERA = _words(
    "gadus merluccius melanogrammus pollachius molva pleuronectes solea hippoglossus clupea"
    " sardina sardinella engraulis scomber scomberomorus trachurus thunnus katsuwonus xiphias"
    " sebastes lutjanus epinephelus lethrinus pagrus pagellus mullus lophius raja squalus penaeus"
    " octopus"
)
LANDMARKS = _words("bank bay cape cove creek harbor harbour island point river")
PERIODS = _words(
    "month months mon mo quarter qtr qrt season seas semester week wave day date period"
    " trimester mm half mes mois monat mese maand måned månad trimestre quartal kvartal"
    " saison semana fecha месяц 月"
)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: float(number)
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
PLACE_NAMES = _words(
    "port puerto porto state estado province provincia county island block eez sector"
)
"""Categories that are also names of fleets, as in a table of state and federal catch."""
PARTS = (
    PERIODS
    | PLACE_NAMES
    | _words(
        "area areas subarea zone region subregion district division subdivision stratum rectangle"
        " qma gsa nafo grid fma geo reporting country nation flag entity agency harbour harbor"
        " site location fleet fishery gear metier mode vessel trip ticket haul sex age grade zona"
        " gebiet område pais pays land flota flotte flottille frota arte engin redskap sektor"
        " secteur район"
    )
)
"""Categories whose rows divide one catch among them."""
ALTERNATIVES = _words("scenario version assessment assessid vintage model run draw iter iteration")
"""Categories whose rows give the same catch or index over again."""
STOCKS = _words(
    "stock stocks stockid stocklong fishstock species spp taxon common scientific latin"
    " especie especies espèce specie вид 魚種"
)
SYMBOLS = {
    **dict.fromkeys(("f", "m", "z", "u", "er", "hr"), Meaning.RATE),
    **dict.fromkeys(("b", "tb", "sb", "bt", "vb", "tn"), Meaning.BIOMASS),
    **dict.fromkeys(("c", "y", "ct", "tc", "tl"), Meaning.CATCH),
    **dict.fromkeys(("no", "nr", "id", "ts"), Meaning.CODE),
    **dict.fromkeys(("se", "sd", "cv"), Meaning.ERROR),
    **dict.fromkeys(("n", "e"), Meaning.EFFORT),
    "r": Meaning.RECRUITS,
    "i": Meaning.INDEX,
}
"""Whole headers that could as well be a fleet's initials, as NO and SE are of two countries."""

REMOVALS_BY_KIND = {
    Meaning.DISCARDS: _words(
        "discard discards discarded descarte descartes rejet rejets rejeições utkast rückwürfe"
    ),
    Meaning.LANDINGS: _words(
        "landing landings landed retained kept desembarque desembarques desembarco"
        " desembarcos débarquements anlandungen sbarchi aanvoer landinger 水揚量"
    ),
    Meaning.CATCH: _words(
        "catch catches removal removals harvest yield caught tcbest captura capturas"
        " capture captures cattura catture prises fang fänge fangst fångst vangst afli"
        " saalis połowy tangkapan улов вылов 漁獲量 渔获量 捕捞量 어획량"
    ),
}
REMOVAL_WORDS = frozenset().union(*REMOVALS_BY_KIND.values())
TELLING = {
    Meaning.CODE: _words(
        "code codes código codice kode tsn itis aphia aphiaid svspp isscaap score rank identifier"
        " note notes comment comments remark remarks uncertainty quality reliability confidence"
        " tier precision moe"
    ),
    Meaning.MONEY: _words(
        "price prices revenue dollars dollar usd eur euro euros gbp nok cost exvessel"
        " precio preço prix preis ingresos erlös цена стоимость 金額 金额"
    ),
    Meaning.LIMIT: _words(
        "tac tacs tacc quota quotas ofl abc acl advice advised guideline allocation cuota kvote"
        " allowable квота"
    ),
    Meaning.BOUND: _words(
        "lcl ucl lci uci lcb ucb lwr upr ci lowerci upperci quantile percentile bound"
    ),
    Meaning.RATE: _words(
        "% percent percentage pct proportion prop fraction ratio exploitation pressure fmort fbar"
        " erbest spr coverage utilisation utilization uptake tasa taux mortalidad"
    ),
    Meaning.INDEX: _words(
        "cpue lpue wpue npue index indices idx índice indeks density индекс 指数"
    ),
    Meaning.EFFORT: _words(
        "effort days trips hours tows hauls sets stations samples sample anglers fishers"
        " fishermen lifts potlifts grt dealers fartøy licences licenses permits kw"
        " esfuerzo esforço aufwand sforzo innsats días viajes lances jours marées upaya"
        " усилие 努力量"
    ),
    Meaning.RECRUITS: _words(
        "recruit recruits recruitment reclutas reclutamiento recrutement rekruttering yoy 加入量"
    ),
    Meaning.OTHER: _words(
        "temperature temperatura sst salinity rainfall chlorophyll nao pdo enso anomaly length"
        " talla longueur latitude longitude cumulative fitted predicted pred expected residual"
        " residuals escapement exports imports stocked"
    ),
}
"""Words that decide what a series is, wherever they stand in its header."""
BIOMASS = _words(
    "biomass ssb tsb tbiomass tbbest stocksize spawners spawning abundance depletion"
    " biomasa biomassa biomasse abundancia abondance bestand gytebestand биомасса запас"
    " 資源量 资源量 生物量"
)
SURVEYS = _words(
    "survey surveys acoustic ibts bits medits evhoe nefsc campaña crucero campagne tokt съёмка"
)
FLEETS = _words(
    "trawl trawls trawler trawlers twl otter beam seine seines seiners purse longline longlines"
    " longliners line lines handline hook hkl troll pole gillnet gillnets net nets trammel pot"
    " pots trap traps dredge dive spear fixed commercial comm com recreational rec sport charter"
    " party headboat private shore artisanal industrial subsistence tribal customary foreign"
    " domestic inshore offshore research bycatch ibc unallocated unreported misreported illegal"
    " iuu other others arrastre cerco palangre enmalle artesanal chalut senne filet weir fyke jig"
    " redes linha rede trål garn snurrevad трал ярус сети невод"
)
CATEGORIES = (
    PARTS
    | ALTERNATIVES
    | STOCKS
    | _words(
        "year yr decade time step timestep row record type category class group source layer label"
    )
)
BESIDE_CATEGORIES = COUNTS | _words(
    "name of fao ices nafo major fishing data statistical stat management landing catch de"
)
ALONE = {
    Meaning.EFFORT: _words("vessels boats hooks barcos buques embarcaciones navires bateaux"),
    Meaning.OTHER: _words("temp depth lat lon long wind size status"),
    Meaning.LIMIT: _words("limit target"),
}
"""Words that decide only when the header has no others but those of `BESIDE_ANY`."""
BESIDE_ANY = COUNTS | TOTALS | _words("of de mean average avg active fishing bottom m c x")
