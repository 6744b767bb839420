"""Replaces every `file` in a case by the shapes that it holds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hpcflow.case.drawings import files
from hpcflow.case.drawings.features import METRES, Feature
from hpcflow.case.messages import suggestion
from hpcflow.case.shapes import SHAPE_KEYS
from hpcflow.errors import InputError

Table = dict[str, Any]
AREA, LINE, EITHER = "closed outline", "line", "shape"
NAMED_SHAPES = {
    "site.obstacles": EITHER,
    "site.vegetation": AREA,
    "site.exits": EITHER,
    "site.zones": AREA,
    "gas.releases": AREA,
    "crowd.groups": AREA,
    "crowd.inflows": LINE,
}
UNIT_NAMES = {
    "metre": "m",
    "centimetre": "cm",
    "millimetre": "mm",
    "inch": "in",
    "inche": "in",
    "foot": "ft",
    "feet": "ft",
}


def embed_drawings(case: Table, folder: Path) -> None:
    if not isinstance(site := case.get("site"), dict):
        return
    embedder = Embedder(case, folder)
    if "file" in site:
        embedder.embed_site()
    for key, kind in NAMED_SHAPES.items():
        tables = _tables(case, key)
        for name in [name for name, table in tables.items() if isinstance(table, dict) and "file" in table]:
            embedder.embed(f"{key}.{name}", tables, name, kind)


def _tables(case: Table, key: str, create: bool = False) -> Table:
    parent, name = key.split(".")
    holder = case.get(parent)
    tables = (
        (holder.setdefault(name, {}) if create else holder.get(name)) if isinstance(holder, dict) else None
    )
    return tables if isinstance(tables, dict) else {}


class Embedder:
    def __init__(self, case: Table, folder: Path) -> None:
        self._case, self._site, self._folder = case, case["site"], folder

    @contextmanager
    def _reading(self, key: str, table: Table) -> Iterator[tuple[list[Feature], str | None, bool]]:
        """Gives the features, the layer asked for, and whether the file is a DXF drawing."""
        if clash := next((other for other in SHAPE_KEYS if other != "file" and other in table), None):
            raise InputError(f"{key}: has both file and {clash}; keep one")
        for text_key in ("file", "layer", "units", "height_property"):
            if not isinstance(table.get(text_key, ""), str):
                raise InputError(f"{key}.{text_key}: must be text in quotes")
        name = table.pop("file")
        layer = table.pop("layer", None)
        units = _units(key, table.pop("units", None))
        try:
            features, origin = files.read_drawing(
                self._folder / name.replace("\\", "/"), units, self._origin()
            )
            if origin:
                self._site["origin"] = list(origin)
            yield features, layer, name.lower().endswith(".dxf")
        except (ValueError, OSError, InputError) as error:
            raise InputError(f"{key}.file: {name}: {error}") from None

    def _origin(self) -> tuple[float, float] | None:
        origin = self._site.get("origin")
        is_sound = (
            isinstance(origin, list) and len(origin) == 2 and all(isinstance(x, int | float) for x in origin)
        )
        return (origin[0], origin[1]) if origin and is_sound and abs(origin[1]) <= 90 else None

    def embed(self, key: str, tables: Table, name: str, kind: str) -> None:
        table = tables[name]
        with self._reading(key, table) as (features, layer, is_dxf):
            features = files.on_layer(features, layer, is_dxf)
            has_heights = key.startswith(("site.obstacles", "site.vegetation"))
            groups = _by_height(features, table) if has_heights else {None: features}
            del tables[name]
            for height, members in groups.items():
                new_name = name if len(groups) == 1 else f"{name} ({height:g} m)"
                if new_name in tables:
                    raise ValueError(f'its buildings would be named "{new_name}", which is taken')
                tables[new_name] = (
                    table | {"wkt": _text(members, kind)} | ({"height": height} if height else {})
                )

    def embed_site(self) -> None:
        with self._reading("site", self._site) as (features, layer, is_dxf):
            floor = _jupedsim_layer(features, "walkablearea")
            is_jupedsim = floor and layer is None or layer and _plain(layer) == "walkablearea"
            outlines = files.polygons_of(
                floor if floor and not layer else files.on_layer(features, layer, is_dxf)
            )
            area = [files.nested(outlines)] if is_dxf and outlines else outlines
            self._site["wkt"] = files.as_text(area, f"{AREA}; it may have a gap of more than 5 cm")
            if is_jupedsim:
                self._take_jupedsim_layers(features)

    def _take_jupedsim_layers(self, features: list[Feature]) -> None:
        if walls := _jupedsim_layer(features, "obstacle"):
            _tables(self._case, "site.obstacles", create=True).setdefault("walls", {})
            self._offer("site.obstacles", {"walls": {"wkt": _text(walls, EITHER)}}, always=True)
        exits = _jupedsim_layer(features, "exit")
        self._offer(
            "site.exits", {f"exit-{n}": {"wkt": _text([one], EITHER)} for n, one in enumerate(exits, 1)}
        )
        notes = [note for note in features if "text" in note.properties and _plain(note.layer) == "parameter"]
        groups = {}
        for number, area in enumerate(files.polygons_of(_jupedsim_layer(features, "distribution")), 1):
            text = " ".join(note.properties["text"] for note in notes if area.covers(note.geometry))
            count = re.search(r"\bnumber\s*=\s*(\d+)", text)
            groups[f"start-{number}"] = {"wkt": files.as_text([area], AREA)} | (
                {"count": int(count[1])} if count else {}
            )
        self._offer("crowd.groups", groups)

    def _offer(self, key: str, drawn: dict[str, Table], always: bool = False) -> None:
        """The case's own shapes take the drawing's place. A table without a shape adds its keys to the drawn
        one of that name; under any other name, it stands for all of them."""
        tables = _tables(self._case, key, create=True)
        if not drawn or not all(isinstance(table, dict) for table in tables.values()):
            return
        shapeless = [name for name, table in tables.items() if not {*SHAPE_KEYS, "positions"} & set(table)]
        if len(shapeless) < len(tables) and not always:
            if not shapeless:
                return
            drawn = {name: table for name, table in drawn.items() if name in shapeless} or drawn
        if wholes := [name for name in shapeless if name not in drawn and not always]:
            shapes = f"GEOMETRYCOLLECTION ({', '.join(table['wkt'] for table in drawn.values())})"
            for name in wholes:
                tables[name]["wkt"] = shapes
            return
        for name, table in drawn.items():
            if name in tables and name not in shapeless:
                raise ValueError(f'its own "{name}" clashes with {key}.{name}; rename that')
            own = tables.get(name, {})
            tables[name] = {k: v for k, v in table.items() if not (k == "count" and "density" in own)} | own


def _units(key: str, units: str | None) -> str | None:
    if units is None:
        return None
    word = units.strip().lower().replace("meter", "metre")
    word = UNIT_NAMES.get(word.removesuffix("s"), word)
    if word not in (*METRES, "degrees"):
        raise InputError(f'{key}.units: unknown value "{units}"; {suggestion(units, (*METRES, "degrees"))}')
    return word


def _plain(layer: str) -> str:
    return re.sub(r"[^a-z]", "", layer.lower()).removeprefix("jps").removesuffix("s")


def _jupedsim_layer(features: list[Feature], name: str) -> list[Feature]:
    return [feature for feature in features if _plain(feature.layer) == name and feature.geometry.length]


def _text(features: list[Feature], kind: str) -> str:
    shapes = ([] if kind == LINE else files.polygons_of(features)) + (
        [] if kind == AREA else files.lines_of(features)
    )
    return files.as_text(shapes, kind)


def _by_height(features: list[Feature], table: Table) -> dict[float | None, list[Feature]]:
    """The table's own height serves the features that have none."""
    asked = table.pop("height_property", None)
    groups: dict[Any, list[Feature]] = defaultdict(list)
    for feature in features:
        properties = {name.casefold(): value for name, value in feature.properties.items()}
        groups[_metres(properties.get((asked or "height").casefold()))].append(feature)
    if asked and set(groups) <= {None}:
        names = sorted({name for feature in features for name in feature.properties})
        raise ValueError(f'has no property "{asked}"; {suggestion(asked, names)}')
    if len(groups) > 1 and None in groups:
        if not isinstance(table.get("height"), int | float):
            spot = groups[None][0].geometry.centroid
            raise ValueError(
                f"gives no height for the shape at ({spot.x:.1f}, {spot.y:.1f}); add height for such shapes"
            )
        groups[table["height"]] += groups.pop(None)
    return groups or {None: []}


def _metres(value: Any) -> float | None:
    if value in (None, ""):
        return None
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*(m|ft)?", str(value).strip())
    if not match or not (height := float(match[1].replace(",", ".")) * METRES[match[2] or "m"]):
        raise ValueError(f'has a height of "{value}"; it must be a number of metres above 0')
    return height
