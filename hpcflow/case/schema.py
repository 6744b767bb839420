"""The whole case, and the checks that need more than one table."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, Self

import shapely
import tomli_w
from pydantic import Field, ValidationInfo, field_validator, model_validator

from hpcflow.case.crowd import (
    CROWD_MODELS,
    ContinuumCrowd,
    CrowdTable,
    HybridCrowd,
    MultiphaseCrowd,
    SocialForceCrowd,
)
from hpcflow.case.gas import RansGas, UniformGas
from hpcflow.case.messages import suggestion
from hpcflow.case.site import Site
from hpcflow.case.smoke import SmokeGas
from hpcflow.case.values import Integer, KeyProblem, Positive, Table, at_most_pure

GAS_MODELS: dict[str, type[Table]] = {"rans": RansGas, "smoke": SmokeGas, "uniform": UniformGas}
CONCENTRATION_KEYS = ("gas.concentration", "crowd.response.reference", "crowd.response.critical")
# The first of each is the default.
MODELS: dict[str, Mapping[str, type[Table]]] = {"gas": GAS_MODELS, "crowd": CROWD_MODELS}


class Output(Table):
    """How often results are written."""

    interval: Positive = Field(1.0, description="Between rows of the curves, s.")
    floor_interval: Positive = Field(10.0, description="Between frames of the crowd's fields, s.")
    volume_interval: Positive | None = Field(
        None, description="Between 3-D gas fields, s. Without it, only the last is written."
    )
    trajectory_interval: Positive | None = Field(
        None, description="Between frames of trajectories, s, rounded up to tenths. Without it, `interval`."
    )
    checkpoint_interval: Positive = Field(600.0, description="Between checkpoints, seconds of wall time.")


class Case(Table):
    """A case needs `duration`, `[site]`, and at least one of `[gas]` and `[crowd]`."""

    title: str = Field("", description="Shown in pictures and reports.")
    duration: Positive = Field(description="Simulated time, s.")
    seed: Integer = Field(0, ge=0, description="For the models that draw random numbers.")
    site: Site
    gas: RansGas | SmokeGas | UniformGas | None = None
    crowd: ContinuumCrowd | SocialForceCrowd | HybridCrowd | MultiphaseCrowd | None = None
    output: Output = Field(default_factory=lambda: Output.model_validate({}))

    @field_validator("gas", "crowd", mode="before")
    @classmethod
    def _choose_model(cls, table: Any, info: ValidationInfo) -> Any:
        if table is None or isinstance(table, Table):
            return table
        if not isinstance(table, dict):
            raise ValueError(f"must be a table, written [{info.field_name}]")
        models = MODELS[str(info.field_name)]
        name = str(table.get("model", next(iter(models)))).strip().lower()
        if name not in models:
            raise KeyProblem("model", f'unknown model "{name}"; {suggestion(name, models)}')
        return models[name].model_validate({**table, "model": name})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gas is None and self.crowd is None:
            raise ValueError("there is nothing to run; add a [gas] or a [crowd] table")
        if self.crowd:
            self._check_exit_names(self.crowd)
            self._check_lines_are_near(self.crowd)
            if (load := self.crowd.response.toxic_load) and not load.exponent:
                if not (self.gas and (chemical := self.gas.chemical) and chemical.probit):
                    raise KeyProblem(
                        "crowd.response.toxic_load.exponent", "is required without a toxic substance; add it"
                    )
                load.exponent = chemical.probit.n
            if self.crowd.response.smoke_speed and self.gas and not self.gas.smoke_extinction:
                raise KeyProblem(
                    "crowd.response.smoke_speed", 'needs smoke: gas.model = "smoke", or a gas.extinction'
                )
        if isinstance(self.gas, RansGas | SmokeGas):
            self._check_gas_is_on_site(self.gas)
        self._check_cells()
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _check_units(cls, data: Any, validate: Any) -> Any:
        case = validate(data)
        for key in CONCENTRATION_KEYS if isinstance(data, dict) and case.gas else ():
            written = reduce(
                lambda table, name: table.get(name) if isinstance(table, dict) else None, key.split("."), data
            )
            try:
                if not case.gas.smoke_extinction:
                    at_most_pure(
                        reduce(lambda table, name: getattr(table, name, None), key.split("."), case) or 0
                    )
                elif isinstance(written, str):
                    raise ValueError(f'is g/m³ for smoke, so write a number, not "{written}"')
            except ValueError as error:
                raise KeyProblem(key, str(error)) from None
        return case

    def _check_exit_names(self, crowd: CrowdTable) -> None:
        if not self.site.exits:
            raise KeyProblem("site.exits", "a crowd needs a way out; add [site.exits.NAME] with a line")
        for key, people in crowd.everyone.items():
            for name in people.exits or []:
                if name not in self.site.exits:
                    hint = suggestion(name, self.site.exits)
                    raise KeyProblem(f"crowd.{key}.exits", f'there is no exit "{name}"; {hint}')

    @property
    def _extent(self) -> float:
        x0, y0, x1, y1 = self.site.geometry.bounds
        return max(x1 - x0, y1 - y0)

    def _check_cells(self) -> None:
        for key, table in (("gas.cell", self.gas), ("crowd.cell", self.crowd)):
            if getattr(table, "cell", 0) > 10 * self._extent:
                raise KeyProblem(
                    key, f"is far larger than the site, which is {self._extent:g} m across; lower it"
                )

    def _check_lines_are_near(self, crowd: CrowdTable) -> None:
        margin = max(self._extent, 100)
        nearby = self.site.geometry.envelope.buffer(margin, join_style="mitre")
        for table, shapes in (("site.exits", self.site.exits), ("crowd.inflows", crowd.inflows)):
            for name, shape in shapes.items():
                if not nearby.covers(shape.geometry):
                    raise KeyProblem(
                        f"{table}.{name}",
                        f"reaches more than {margin:g} m beyond the site; check its coordinates and units",
                    )

    def _check_gas_is_on_site(self, gas: RansGas | SmokeGas) -> None:
        bounds = self.site.geometry.bounds
        domain = shapely.box(*bounds)
        where = "the site; keep it within x = {0:.10g} to {2:.10g} and y = {1:.10g} to {3:.10g}".format(
            *bounds
        )
        for name, release in gas.releases.items():
            if not domain.covers(release.geometry):
                raise KeyProblem(f"gas.releases.{name}", f"reaches outside {where}")
        for name, (x, y, *_) in gas.sensors.items():
            if not domain.covers(shapely.Point(x, y)):
                raise KeyProblem(f"gas.sensors.{name}", f"is outside {where}")
        if (
            isinstance(gas, RansGas)
            and gas.grid.focus
            and not domain.intersects(shapely.box(*gas.grid.focus))
        ):
            raise KeyProblem("gas.grid.focus", f"is outside {where}")

    def to_dict(self) -> dict[str, Any]:
        """The case as TOML would hold it, with every default filled in."""
        return _without_empty_tables(self.model_dump(mode="json", exclude_none=True))

    def to_toml(self) -> str:
        return tomli_w.dumps(self.to_dict())


def _without_empty_tables(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _without_empty_tables(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if value != {}
    }
