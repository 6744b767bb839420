"""The whole case, and the checks that need more than one table."""

from typing import Any, Self

import shapely
import tomli_w
from pydantic import Field, ValidationInfo, field_validator, model_validator

from hpcflow.case.crowd import CROWD_MODELS, ContinuumCrowd
from hpcflow.case.gas import GAS_MODELS, RansGas, UniformGas
from hpcflow.case.messages import suggestion
from hpcflow.case.site import Site
from hpcflow.case.values import Integer, KeyProblem, Positive, Table

MODELS = {"gas": GAS_MODELS, "crowd": CROWD_MODELS}  # the first of each is the default


class Output(Table):
    """How often results are written."""

    interval: Positive = Field(1.0, description="Between rows of the curves, s.")
    floor_interval: Positive = Field(10.0, description="Between frames of the crowd's fields, s.")
    volume_interval: Positive | None = Field(
        None, description="Between 3-D gas fields, s. Without it, only the last is written."
    )
    checkpoint_interval: Positive = Field(600.0, description="Between checkpoints, seconds of wall time.")


class Case(Table):
    """A case needs `duration`, `[site]`, and at least one of `[gas]` and `[crowd]`."""

    title: str = Field("", description="Shown in pictures and reports.")
    duration: Positive = Field(description="Simulated time, s.")
    seed: Integer = Field(0, ge=0, description="For the models that draw random numbers.")
    site: Site
    gas: RansGas | UniformGas | None = None
    crowd: ContinuumCrowd | None = None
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
            if (load := self.crowd.response.toxic_load) and not load.exponent:
                if not (self.gas and (chemical := self.gas.chemical) and chemical.probit):
                    raise KeyProblem(
                        "crowd.response.toxic_load.exponent", "is required without a toxic substance; add it"
                    )
                load.exponent = chemical.probit.n
        if isinstance(self.gas, RansGas):
            self._check_gas_is_on_site(self.gas)
        return self

    def _check_exit_names(self, crowd: ContinuumCrowd) -> None:
        if not self.site.exits:
            raise KeyProblem("site.exits", "a crowd needs a way out; add [site.exits.NAME] with a line")
        chosen = {f"groups.{name}": group.exits for name, group in crowd.groups.items()}
        chosen |= {f"inflows.{name}": inflow.exits for name, inflow in crowd.inflows.items()}
        for key, exits in chosen.items():
            for name in exits or []:
                if name not in self.site.exits:
                    hint = suggestion(name, self.site.exits)
                    raise KeyProblem(f"crowd.{key}.exits", f'there is no exit "{name}"; {hint}')

    def _check_gas_is_on_site(self, gas: RansGas) -> None:
        bounds = self.site.geometry.bounds
        domain = shapely.box(*bounds)
        where = "the site; keep it within x = {0:.10g} to {2:.10g} and y = {1:.10g} to {3:.10g}".format(
            *bounds
        )
        for name, release in gas.releases.items():
            if not domain.covers(release.geometry):
                raise KeyProblem(f"gas.releases.{name}", f"reaches outside {where}")
        for name, (x, y, _) in gas.sensors.items():
            if not domain.covers(shapely.Point(x, y)):
                raise KeyProblem(f"gas.sensors.{name}", f"is outside {where}")
        if gas.grid.focus and not domain.intersects(shapely.box(*gas.grid.focus)):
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
