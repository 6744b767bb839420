"""The [crowd] table, one class for each model."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from hpcflow.case.people import Group, Inflow, People, Response
from hpcflow.case.values import AnyCase, KeyProblem, NonNegative, Positive, Schedule, Table

# Free speed (m/s) and jam density (people/m²) of each speed law.
LAW_DEFAULTS = {"weidmann": (1.34, 5.4), "sfpe": (1.19, 1 / 0.266), "linear": (1.34, 5.4)}


class CrowdTable(Table):
    """The keys of every crowd model."""

    people_keys: ClassVar[tuple[str, ...]] = ()  # of groups and inflows, which other models do not have

    model: str = Field(description="`continuum` (the default), `social-force`, `hybrid` or `multiphase`.")
    cell: Positive = Field(0.5, description="Grid size, m. Agents refine it to half their narrowest door.")
    speed_law: Annotated[Literal["weidmann", "sfpe", "linear"], AnyCase] = Field(
        "weidmann", description="Speed against density."
    )
    max_speed: Positive = Field(1.34, le=15, description="Free walking speed, m/s; 1.19 for `sfpe`.")
    max_density: Positive = Field(5.4, le=20, description="Jam density, people/m²; 3.76 for `sfpe`.")
    groups: dict[str, Group] = {}
    inflows: dict[str, Inflow] = {}
    response: Response = Field(default_factory=lambda: Response.model_validate({}))

    @property
    def everyone(self) -> dict[str, People]:
        """By their key within [crowd]."""
        groups: dict[str, People] = {f"groups.{name}": group for name, group in self.groups.items()}
        return groups | {f"inflows.{name}": inflow for name, inflow in self.inflows.items()}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, default in zip(("max_speed", "max_density"), LAW_DEFAULTS[self.speed_law], strict=True):
            if key not in self.model_fields_set:
                setattr(self, key, default)
        if not self.everyone:
            raise ValueError("has nobody in it; add a [crowd.groups.NAME] or a [crowd.inflows.NAME]")
        for name, group in self.groups.items():
            if group.density and group.density > self.max_density:
                raise KeyProblem(
                    f"groups.{name}.density",
                    f"{group.density:g} people/m² is above crowd.max_density = {self.max_density:g}",
                )
        for name, people in self.everyone.items():
            for key, is_used in (("informed", people.informed < 1), ("direction", people.direction)):
                if is_used and key not in self.people_keys:
                    models = " or ".join(
                        f'"{model}"' for model, table in CROWD_MODELS.items() if key in table.people_keys
                    )
                    raise KeyProblem(
                        f"{name}.{key}", f"needs crowd.model = {models}; set that, or remove this key"
                    )
        return self


class ContinuumCrowd(CrowdTable):
    """Hughes's continuum: a density that follows the quickest route."""

    model: Literal["continuum"] = "continuum"
    scheme: Annotated[Literal["godunov", "paper"], AnyCase] = Field(
        "godunov", description="Second-order demand-supply, or the paper's Lax-Friedrichs with Radau IA."
    )


class MultiphaseCrowd(CrowdTable):
    """Crossing crowds as the phases of one fluid."""

    people_keys: ClassVar = ("direction",)

    model: Literal["multiphase"]
    cell: Positive = Field(0.25, description="Grid size, m. Lanes need 0.5 or less.")
    relaxation_time: Positive = Field(
        0.1, le=10, description="Of the shared velocity, s. Longer times splash."
    )
    viscosity: NonNegative = Field(0.05, le=2, description="m²/s.")
    separation: NonNegative = Field(
        1.0, le=1, description="Share of its wish to differ from the shared velocity that a species gets."
    )
    sidestep: NonNegative = Field(
        0.5, le=20, description="How keenly people veer from other streams, m³ per person."
    )


class AgentCrowd(CrowdTable):
    """The keys of both agent models."""

    people_keys: ClassVar = ("informed",)

    radius: Positive = Field(0.2, ge=0.1, le=0.3, description="Of a body, m.")
    visibility: Schedule | None = Field(
        None,
        description="For the whole site, m: a number or `[[time, m], ...]`. Without it, 3 / (extinction × C).",
    )
    max_visibility: Positive = Field(30.0, description="In clear air, m.")
    density_radius: NonNegative = Field(
        1.5, le=5, description="The speed law counts the people this near, m. With 0, crowding slows nobody."
    )
    choice_interval: Positive = Field(
        0.5, description="Between the choices of those who do not know the way, s."
    )


class SocialForceCrowd(AgentCrowd):
    """Makmul's social force with guides. Forces are per unit mass."""

    model: Literal["social-force"]
    time_step: Positive = Field(0.02, ge=0.001, le=0.1, description="s. Shortened if the forces need it.")
    relaxation_time: Positive = Field(0.5, ge=0.1, description="τ, s.")
    repulsion: NonNegative = Field(3.0, le=50, description="A, m/s².")
    repulsion_range: Positive = Field(0.1, ge=0.02, le=0.5, description="B, m.")
    anisotropy: NonNegative = Field(0.61, le=1, description="λ: the weight of someone right behind.")
    stiffness: NonNegative = Field(120.0, le=5000, description="kn, 1/s².")
    friction: NonNegative = Field(2.0, le=5000, description="kt, 1/(m s).")
    sidestep: NonNegative = Field(
        1.0, le=5, description="How keenly groups with different exits veer from each other."
    )
    thick_smoke: Positive | None = Field(
        None, description="Routes go round this much smoke, g/m³. Without it, what limits sight to 3 m."
    )
    give_up: NonNegative = Field(0.2, le=1, description="α: the chance of a random direction.")
    approach: NonNegative = Field(
        0.3, le=1, description="β: the chance of walking at the target, not along with it."
    )


class HybridCrowd(AgentCrowd):
    """Richardson's residents and visitors, held to `max_density` by a pressure."""

    model: Literal["hybrid"]
    kernel_radius: Positive = Field(1.5, ge=0.75, le=5, description="Of the interpolation to the grid, m.")
    notice_distance: Positive = Field(5.0, description="From the edge of a fire, m.")
    noise: NonNegative = Field(0.5, le=10, description="In the visitors' velocity, m/s per √s.")


CROWD_MODELS: dict[str, type[CrowdTable]] = {
    "continuum": ContinuumCrowd,
    "social-force": SocialForceCrowd,
    "hybrid": HybridCrowd,
    "multiphase": MultiphaseCrowd,
}
