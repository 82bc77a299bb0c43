"""What a column's title says about it, and the spellings that count as one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

PLANE = ("x", "y")
GLOBE = ("latitude", "longitude")

_AXES = {
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "z": "z zcoord zcoordinate",
    "latitude": "latitude lat",
    "longitude": "longitude lon long lng",
}
# Words that name an axis among others, as in stop_lat.
_AXIS_WORDS = {
    word: axis
    for axis, words in {
        **_AXES,
        "latitude": "latitude lat latitud latitudine breitengrad breite breedtegraad",
        "longitude": "longitude lon long lng longitud longitudine längengrad laengengrad länge "
        "lengtegraad",
    }.items()
    for word in words.split()
}
_TAILS = "from source origin src tail"
_HEADS = "to target destination dest dst head"
_END_WORDS = dict.fromkeys(f"{_TAILS} start".split(), "from") | dict.fromkeys(
    f"{_HEADS} end".split(), "to"
)
_OTHERS = {
    "visit cost": "visitcost visitcosts visitingcost costofvisit costpervisit nodeweight nodecost",
    "id": "id pointid vertexid nodeid vertex node point",
    "name": "name label",
    "from": f"{_TAILS} start u i",
    "to": f"{_HEADS} end v j",
    "from cluster": "fromcluster clusterfrom cluster1 sourcecluster fromgroup",
    "to cluster": "tocluster clusterto cluster2 targetcluster togroup",
    "one-way": "oneway isoneway directed isdirected",
    "position": "wkt wktgeom geometry geom thegeom latlon latlong latlng lonlat longlat lnglat",
}
_AFFIXES = ("0", "1", "2", "entry", "exit", "start", "end", "from", "to")
_CLUSTER_SUFFIXES = "id name label no nr num number index idx key"
_ROLES = {
    **{
        word + suffix: "cluster"
        for word in ("cluster", "set", "group")
        for suffix in ("", *_CLUSTER_SUFFIXES.split())
    },
    **{
        f"{word}{suffix}": role
        for role, words in (("from", _TAILS), ("to", _HEADS))
        for word in words.split()
        for suffix in ("id", "name", "node", "city", "index")
    },
    **{
        spelling: f"{axis} {affix}"
        for axis, words in _AXES.items()
        for word in words.split()
        for affix in _AFFIXES
        for spelling in (affix + word, word + affix)
    },
    **{word: role for role, words in (_AXES | _OTHERS).items() for word in words.split()},
}
_UNITS = r"mm|cm|m|km|um|µm|in|ft|mi|miles|meters|metres|s|sec|seconds|min|minutes|h|hours|ms"
_WORD = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_HEMISPHERE = re.compile(r"ns|ew|.*hemi.*|.*(lat|lon|lng).*(ref|dir|direction|ns|ew|indicator)")

HEIGHTS = frozenset(["z", "altitude", "alt", "elevation", "elev", "ele", "height", "depth"])
FEES = frozenset(["cost", "fee", "penalty", "service", "dwell"])
_MEASURES = (
    "distance distances dist length duration durations time times km mi miles metres meters "
    "h hours min mins minutes sec seconds"
)
TRAVEL = frozenset(_MEASURES.split())
WEIGHTS = TRAVEL | {"weight", "cost", "price", "fare", "toll"}
REVERSALS = frozenset(["reverse", "rev", "backward"])


def words_of(title: str) -> list[str]:
    """A title's words in lower case, without any unit in brackets."""
    title = re.sub(r"(?<=\S)\s*[(\[].*", "", title[:200])
    if title.isupper():
        title = title.lower()
    return [word.lower() for word in _WORD.findall(title)]


@lru_cache(maxsize=4096)
def role_of(title: str) -> str | None:
    """The role that a title names, such as "cluster" or "x"; for a stroke, "x 2" or "x exit"."""
    plain = plain_title(title)
    return _ROLES.get(plain) or _ROLES.get(plain_title(re.sub(rf"[_ ]({_UNITS}|deg)$", "", title)))


def axes_in(title: str) -> list[str]:
    """The axes that a title names among its words, in their order."""
    if (axis := (role_of(title) or "").partition(" ")[0]) in _AXES:
        return [axis]
    words = re.findall("lat|lon|lng", title.lower()) if axis == "position" else words_of(title)
    return [_AXIS_WORDS[word] for word in words if word in _AXIS_WORDS]


def is_hemisphere(title: str) -> bool:
    return _HEMISPHERE.fullmatch(plain_title(title)) is not None


def unit_in(title: str) -> str:
    match = re.search(rf"[(\[]\s*([^\W\d][^)\]]{{0,11}})[)\]]$|[_ ]({_UNITS})$", title.strip())
    return (match[1] or match[2]) if match else ""


def axes_among(roles: Sequence[str | None], affix: str = "") -> list[list[str]]:
    """Each complete set of coordinates that has an affix."""
    found = []
    for axes in (PLANE, GLOBE):
        wanted = [f"{axis} {affix}".strip() for axis in (*axes, "z")]
        if set(wanted[:2]) <= set(roles):
            has_height = axes == PLANE and wanted[-1] in roles
            count = 3 if has_height else 2
            found.append(wanted[:count])
    return found


def has_coordinates(roles: Sequence[str | None]) -> bool:
    return any(axes_among(roles, affix) for affix in ("", *_AFFIXES))


def _families(titles: Sequence[str], meanings: dict[str, str]) -> list[dict[str, int]]:
    """The columns whose titles differ in only one word, such as pos_x and pos_y, by its meaning."""
    families: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for column, title in enumerate(titles):
        words = words_of(title)
        found = [meanings[word] for word in words if word in meanings]
        if len(found) == 1 and not is_hemisphere(title):
            families[tuple(word for word in words if word not in meanings)][found[0]] = column
    return list(families.values())


def axes_by_words(titles: Sequence[str]) -> list[list[int]]:
    """The columns of each complete set of coordinates whose titles have other words too."""
    return [
        [family[axis] for axis in axes]
        for family in _families(titles, _AXIS_WORDS)
        for axes in axes_among(list(family))
    ]


def ends_by_words(titles: Sequence[str]) -> list[tuple[int, int]]:
    """The columns of each pair of titles such as from_stop_id and to_stop_id."""
    families = (family for family in _families(titles, _END_WORDS) if len(family) == 2)
    pairs = ((family["from"], family["to"]) for family in families)
    return [
        (tail, head)
        for tail, head in pairs
        if not axes_in(titles[tail])
        and not {"time", "date", "cluster", "group"} & set(words_of(titles[tail]))
    ]


def plain_title(title: str) -> str:
    """A title without its unit, letter case and punctuation."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\S)\s*[(\[].*", "", title.lower()))
